"""A folder of tables, each a file named after what it holds."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from spillwatch.cli.terminal import say
from spillwatch.errors import EstimationError, InputError

if TYPE_CHECKING:
    import pandas as pd

    from spillwatch.ingest.files.tables import Table

SUFFIXES = (".csv", ".parquet")
# These give way, as a workbook often lies beside the file that was exported from it.
_OTHER_SUFFIXES = (".xlsx", ".xlsb", ".xls", ".ods", ".tsv", ".txt", ".json", ".jsonl")
# Read as text, so that a bank called 007 or NA keeps its name.
_LABELS = {"quarter", "date", "bank", "other", "lender", "borrower", "sovereign"}
_LABELS |= {"issuer", "security", "category", "country", "name"}


def find_tables(path: Path, names: Sequence[str], otherwise: str) -> dict[str, Path]:
    """The tables in a folder, or a file and those beside it.

    A file that is named after none of the tables is the table `otherwise`.
    """
    if not path.exists():
        raise InputError(f"{path}: no such file or folder")
    found = {} if path.is_dir() else {path.stem if path.stem in names else otherwise: path}
    folder = path if path.is_dir() else path.parent
    for name in names:
        usual, others = (
            [file for suffix in suffixes if (file := folder / f"{name}{suffix}").is_file()]
            for suffixes in (SUFFIXES, _OTHER_SUFFIXES)
        )
        files = usual or others
        if len(files) > 1 and name not in found:
            raise InputError(f"{files[0]} and {files[1]} are the same table; keep one")
        if files:
            found.setdefault(name, files[0])
    return found


def require_table(found: Mapping[str, Path], path: Path, method: str, *names: str) -> None:
    """At least one of the named tables must be there."""
    if not any(name in found for name in names):
        raise InputError(
            f"{path if path.is_dir() else path.parent} has no table {' or '.join(names)}"
            f" (.csv, .xlsx or .parquet); `spillwatch simulate {method} FOLDER` writes examples"
        )


def read_table(path: Path) -> "pd.DataFrame":
    """The index is each row's line in the file, or its number from 1 in a Parquet file."""
    import pandas as pd
    import pyarrow

    from spillwatch.ingest.files.tables import naming

    if path.suffix.lower() != ".parquet":
        with naming(path):
            return _read_cells(path)
    try:
        frame = pd.read_parquet(path)
    except (ValueError, OSError, pyarrow.ArrowException) as error:
        raise InputError(f"{path} cannot be read as a table: {str(error).strip()}") from None
    frame = frame.reset_index(drop=not any(frame.index.names))
    return frame.set_axis(frame.index + 1)


def _read_cells(path: Path) -> "pd.DataFrame":
    import pandas as pd

    from spillwatch.ingest.files import tables
    from spillwatch.ingest.files.cells.words import key
    from spillwatch.ingest.files.summary import listed

    def is_header(row: list[str]) -> bool:
        return len(_LABELS.intersection(cell.lower() for cell in row)) > 1

    table = tables.read_table(path, is_header)
    table.check_widths()
    for warning in table.warnings:
        say(f"Warning: {path}: {warning}")
    titles = {column: title for column, title in enumerate(table.titles) if title}
    amounts = [column for column, title in titles.items() if title not in _LABELS]
    columns = dict(zip(amounts, table.numbers(amounts, keep_marks=True), strict=True))
    for column in titles.keys() - columns:
        labels = _labels(table, column)
        columns[column] = labels
        names = labels.categories
        if len(twins := names[names.map(key).duplicated(keep=False)]):
            say(
                f"Warning: {path}: {listed(twins)} are spelled almost alike, but count as different"
            )
    frame = pd.DataFrame({column: columns[column] for column in titles}, index=table.lines)
    return frame.set_axis(list(titles.values()), axis=1)


def _labels(table: "Table", column: int) -> "pd.Categorical":
    """Days and quarters come out as 2007-09-30, and what is unclear stays for its error."""
    import pandas as pd

    from spillwatch.ingest.files.formats.grid import distinct
    from spillwatch.ingest.files.layout.labels import tidy

    cells, index = distinct(table.text(column))
    if table.titles[column] in ("quarter", "date"):
        with suppress(InputError):
            days = table.days(column)[0]
            cells = [str(day or cell) for day, cell in zip(days, cells, strict=True)]
    return pd.Categorical([tidy(cell) or None for cell in cells])[index]


@contextmanager
def blamed(files: Mapping[str, Path]) -> Iterator[None]:
    """Report a refused table under the name of its file."""
    from spillwatch.api.balance_sheets.tables import TableError

    try:
        yield
    except TableError as error:
        raise InputError(f"{files[error.table]}: {error.problem}") from None
    except EstimationError as error:
        raise InputError(str(error)) from None

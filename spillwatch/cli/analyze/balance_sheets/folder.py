"""A folder of tables, each a CSV or Parquet file named after what it holds."""

import csv
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from spillwatch.errors import EstimationError, InputError

if TYPE_CHECKING:
    import pandas as pd

SUFFIXES = (".csv", ".parquet")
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
        files = [file for suffix in SUFFIXES if (file := folder / f"{name}{suffix}").is_file()]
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
            f" (.csv or .parquet); `spillwatch simulate {method} FOLDER` writes examples"
        )


def read_table(path: Path) -> "pd.DataFrame":
    """The index is each row's line in a CSV file, or its number from 1 in a Parquet file."""
    import pandas as pd
    import pyarrow

    try:
        if path.suffix.lower() != ".parquet":
            return _read_csv(path)
        frame = pd.read_parquet(path)
        frame = frame.reset_index(drop=not any(frame.index.names))
        return frame.set_axis(frame.index + 1)
    except UnicodeDecodeError:
        raise InputError(f"{path} is not text in UTF-8; save it as CSV UTF-8") from None
    except (ValueError, OSError, csv.Error, pyarrow.ArrowException) as error:
        raise InputError(f"{path} cannot be read as a table: {str(error).strip()}") from None


def _read_csv(path: Path) -> "pd.DataFrame":
    import pandas as pd

    with path.open(encoding="utf-8-sig", newline="") as file:
        line = file.readline()
    separator = max(",;\t", key=line.count)
    header = next(csv.reader([line], delimiter=separator), [])
    if not header:
        raise ValueError("its first line must name the columns")
    with warnings.catch_warnings():
        # A stray word among numbers is reported later, with its row.
        warnings.simplefilter("ignore", pd.errors.DtypeWarning)
        frame = pd.read_csv(
            path,
            sep=separator,
            dtype={name: "category" for name in header if name.strip().lower() in _LABELS},
            keep_default_na=False,
            na_values=[""],
            skip_blank_lines=False,
        )
    if not isinstance(frame.index, pd.RangeIndex):
        raise ValueError("row 2 has more cells than the first line has names")
    # pandas renames a repeated column, which would hide it.
    frame.columns = [name or given for name, given in zip(header, frame.columns, strict=True)]
    return frame.set_axis(frame.index + 2).dropna(how="all")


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

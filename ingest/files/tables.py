"""Reads a table other than quotes, such as events or weights, however it was saved."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from functools import partial
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from spillwatch.errors import InputError
from spillwatch.ingest.files.cells import words
from spillwatch.ingest.files.cells.dates import DAY_AND_CLOCK, day_of, is_date, order_of
from spillwatch.ingest.files.cells.numbers import common_mark, is_number, read_numbers
from spillwatch.ingest.files.cells.timestamps import numeric_date
from spillwatch.ingest.files.cells.words import key
from spillwatch.ingest.files.formats import limits
from spillwatch.ingest.files.formats.grid import Grid, distinct, is_filled, select
from spillwatch.ingest.files.formats.opening import grids_of
from spillwatch.ingest.files.layout.labels import tidy, unit_of, without_unit
from spillwatch.ingest.files.options import BASIS_POINTS, ReadOptions
from spillwatch.ingest.files.summary import Summary

IsHeader = Callable[[list[str]], bool]

_FOOTER_ROWS = 50


@dataclass(frozen=True)
class Table:
    grid: Grid
    header: list[str]
    """Empty texts, if the table has none."""
    width: int
    """The number of cells that a line of text should have."""
    rows: NDArray[np.bool_]
    warnings: tuple[str, ...]

    @property
    def titles(self) -> list[str]:
        """In lower case and without a unit: "Total assets" is total_assets."""
        return [re.sub(r"[\s-]+", "_", without_unit(cell).lower()) for cell in self.header]

    @property
    def lines(self) -> NDArray[np.intp]:
        """The numbers by which the user knows the rows."""
        return np.flatnonzero(self.rows) + self.grid.first_row

    def text(self, column: int) -> pa.ChunkedArray:
        return select(self.grid.columns[column], self.rows)

    def place(self, column: int, nth: int) -> str:
        return f"row {self.lines[nth]}, {self.grid.column_name(column, self.header[column])}"

    def overlong(self) -> NDArray[np.bool_]:
        """The rows with cells to the right of the header's last."""
        found = np.zeros(len(self.lines), dtype=bool)
        for column in range(self.width, len(self.grid.columns)):
            found |= is_filled(self.text(column))
        return found

    def check_widths(self) -> None:
        if (overlong := self.overlong()).any():
            raise InputError(
                f"row {self.lines[overlong.argmax()]} has more cells than the header's"
                f" {self.width}; put quotes around a cell that holds the separator"
            )

    def days(self, column: int) -> tuple[list[date | None], NDArray[np.int32]]:
        """The day of each different cell, None if it is none, and each row's index into them."""
        cells, index = distinct(self.text(column))
        spellings = [found["day"] if (found := re.match(DAY_AND_CLOCK, c)) else c for c in cells]
        with _without_flags("Write the dates as 2012-06-21"):
            order = order_of(spellings, None)
        return [day_of(text, order) or _serial_day(text) for text in spellings], index

    def numbers(
        self, columns: Iterable[int], *, keep_marks: bool = False
    ) -> Iterator[NDArray[np.float64] | NDArray[np.object_]]:
        """NaN for a missing value, and 0.02 for 2%. What is no number stays as its text.

        With `keep_marks`, so does a mark such as n/a.
        """
        typed = self.grid.typed
        read = {
            column: read_numbers(
                self.text(column), None if typed is None else typed[self.rows, column]
            )
            for column in columns
        }
        shared = common_mark(read.values())
        for column, cells in read.items():
            if not (mark := cells.mark() or shared):
                with _without_flags("Write the numbers without a mark for thousands"):
                    cells.refuse_ambiguity(self.grid.separator, partial(self.place, column))
            title = self.header[column]
            unit = unit_of(title.removeprefix(without_unit(title)).strip(" _,")) or "decimal"
            values = cells.with_comma if mark == "comma" else cells.with_point
            scale = np.where(cells.scale > 0, cells.scale, BASIS_POINTS[unit]).astype(float)
            values = values / (BASIS_POINTS["decimal"] / scale)
            is_text = np.isnan(values) & (is_filled(cells.text) if keep_marks else ~cells.missing)
            if is_text.any():
                values = np.where(is_text, np.asarray(cells.text), values.astype(object))
            yield values


def read_table(path: Path, is_header: IsHeader, *, strict: bool = True) -> Table:
    """The first sheet with a row that `is_header`, from that row down to the notes below it.

    Failing such a row, the header is the first of the usual width, unless that has a date.
    Unless `strict`, a cell of text may go on after its closing quote. Errors do not name the file.
    """
    summary, others = Summary(), []
    for grid in grids_of(path, ReadOptions(), summary, lambda share: None, strict=strict):
        numbers = np.flatnonzero(grid.filled_rows())[: limits.MAX_HEADER_ROWS + 20].tolist()
        head = {number: grid.row(number) for number in numbers}
        for number, row in head.items():
            if is_header(row):
                return _table(grid, number, summary)
        others += [(grid, head)] if head else []
    if not others:
        raise InputError("the file is empty; its first row must name the columns")
    grid, head = max(others, key=lambda each: len(each[1]) * len(each[0].columns))
    sizes = {number: sum(map(bool, row)) for number, row in head.items()}
    usual = Counter(reversed(sizes.values())).most_common(1)[0][0]
    # A matrix leaves its corner empty.
    first = next(number for number, size in sizes.items() if size >= min(usual, max(usual - 1, 2)))
    return _table(grid, first, summary, has_header=not any(map(is_date, head[first])))


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Puts the file's name before whatever goes wrong with it."""
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _table(grid: Grid, first: int, summary: Summary, has_header: bool = True) -> Table:
    filled, header = grid.filled_rows(), grid.row(first)
    is_header = np.ones(grid.height, dtype=bool)
    for column, title in zip(grid.columns, header, strict=True):
        is_header &= np.asarray(pc.equal(column, title))
    rows = filled & ~(is_header & has_header)
    rows[:first] = False
    for row in np.flatnonzero(np.asarray(pc.starts_with(grid.columns[0], "#")) & rows).tolist():
        rows[row] = any(is_number(cell) or is_date(cell) for cell in grid.row(row)[1:])
    for row in np.flatnonzero(rows)[: -_FOOTER_ROWS - 1 : -1].tolist():
        if not _is_footer(grid.row(row), not filled[row - 1]):
            break
        rows[row] = False
    width = len(header) if grid.widths is None else int(grid.widths[first])
    titles = [tidy(cell) if has_header else "" for cell in header]
    warnings = (each.replace("use --encoding", "save it as UTF-8") for each in summary.warnings)
    return Table(grid, titles, width, rows, tuple(warnings))


def _is_footer(row: list[str], is_apart: bool) -> bool:
    """A total, or a line of text such as "Source: ..." that fills no row of the table."""
    cells = [cell for cell in row if cell]
    # In capitals, MAX or SUM may be a bank.
    if cells[0] == "TOTAL" or (key(cells[0]) in words.SUMMARY_ROWS and not cells[0].isupper()):
        return True
    is_note = is_apart or ":" in cells[0] or not key(cells[0]) or cells[0].count(" ") > 1
    return len(cells) == 1 and is_note and not is_date(cells[0]) and not cells[0][0].isdigit()


def _serial_day(text: str) -> date | None:
    micros = numeric_date(text)
    return None if micros is None else np.datetime64(micros, "us").item().date()


@contextmanager
def _without_flags(cure: str) -> Iterator[None]:
    """The flags that settle a doubt are for the file of quotes."""
    try:
        yield
    except InputError as error:
        raise InputError(re.sub(r"Give --.*", cure, str(error))) from None

"""The cells of a text file or of one sheet, as columns of trimmed text."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ingest.files import limits

_BATCH_CELLS = 200_000


@dataclass(frozen=True)
class Grid:
    """Rows and columns count from 0. Blank rows are kept, so that messages give true numbers."""

    columns: Sequence[pa.ChunkedArray]
    sheet: str = ""
    separator: str = ""
    widths: NDArray[np.int32] | None = None
    """The number of cells on each line of a text file."""
    typed: NDArray[np.bool_] | None = None
    """Rows × columns: the cells stored as numbers, whose decimal mark is no question."""
    first_row: int = 1
    """The number by which the user knows row 0."""
    transposed: bool = False

    @property
    def height(self) -> int:
        return len(self.columns[0]) if self.columns else 0

    def cell(self, row: int, column: int) -> str:
        return str(self.columns[column][int(row)].as_py())

    def row(self, row: int) -> list[str]:
        return [self.cell(row, column) for column in range(len(self.columns))]

    def filled_rows(self) -> NDArray[np.bool_]:
        filled = np.zeros(self.height, dtype=bool)
        for column in self.columns:
            filled |= is_filled(column)
        return filled

    def row_name(self, row: int) -> str:
        return f"{'column' if self.transposed else 'row'} {row + self.first_row}"

    def column_name(self, column: int, header: str = "") -> str:
        shown = header if header.isprintable() and 0 < len(header) <= 80 else column + 1
        return f"{'row' if self.transposed else 'column'} {shown}"

    def transpose(self) -> "Grid":
        turned = grid_of(column.to_pylist() for column in self.columns)
        typed = None if self.typed is None else self.typed.T
        return replace(self, columns=turned.columns, typed=typed, widths=None, transposed=True)


def grid_of(rows: Iterable[Sequence[str]]) -> Grid:
    """Gather rows of any lengths, a batch at a time, so that few Python strings live at once."""
    chunks: list[list[pa.Array]] = []
    widths: list[int] = []
    batch: list[Sequence[str]] = []
    widest = 1

    def flush() -> None:
        limits.check(widest, limits.MAX_COLUMNS, "columns")
        limits.check(widest * (len(widths) + len(batch)), limits.MAX_CELLS, "cells")
        columns = list(zip_longest(*batch, fillvalue=""))
        chunks.extend([_blank(len(widths))] for _ in range(len(columns) - len(chunks)))
        for column, cells in zip_longest(chunks, columns):
            text = pa.array(cells, pa.string()) if cells else _blank(len(batch))
            column.append(pc.utf8_trim_whitespace(text))
        widths.extend(map(len, batch))
        batch.clear()

    for row in rows:
        batch.append(row)
        if len(row) > widest:
            widest = len(row)
        if len(batch) * widest >= _BATCH_CELLS:
            flush()
    flush()
    return Grid([pa.chunked_array(column) for column in chunks], widths=np.array(widths, np.int32))


def is_filled(text: pa.ChunkedArray) -> NDArray[np.bool_]:
    return np.asarray(pc.binary_length(text)) > 0


def distinct(text: pa.ChunkedArray) -> tuple[list[str], NDArray[np.int32]]:
    """The different texts in order of appearance, and each cell's index into them."""
    found = pc.unique(text)
    return found.to_pylist(), np.asarray(pc.index_in(text, found))


def _blank(length: int) -> pa.Array:
    return pa.repeat("", length)

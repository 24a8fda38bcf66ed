"""A table of plain values, and its two forms for download."""

import csv
import io
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

from spillwatch.spreadsheet import as_text
from spillwatch.web.pair_rows import PairRows

Cell = str | float | int | bool | date | None


@dataclass(frozen=True)
class Column:
    key: str
    heading: str | None = None
    """On the page. A column without one is in the downloads only."""
    layout: str | None = None
    """The format of a number."""
    is_name: bool = False
    """Whether its cells are names with a history of their own."""


@dataclass(frozen=True)
class Table:
    columns: Sequence[Column]
    rows: Sequence[Sequence[Cell]]

    @classmethod
    def of(cls, columns: Sequence[Column], rows: Iterable[Iterable[Cell]]) -> "Table":
        """With None for every number that does not exist."""
        return cls(columns, [[_existing(cell) for cell in row] for row in rows])

    def about(self, name: str) -> "Table":
        """The rows that mention the name; all rows of a table that has no names."""
        if isinstance(self.rows, PairRows):
            return replace(self, rows=self.rows.about(name))
        places = [place for place, column in enumerate(self.columns) if column.is_name]
        if not places:
            return self
        return replace(self, rows=[row for row in self.rows if name in (row[p] for p in places)])

    def records(self) -> list[dict[str, Any]]:
        keys = [column.key for column in self.columns]
        return [dict(zip(keys, row, strict=True)) for row in self.rows]

    def csv(self) -> str:
        text = io.StringIO()
        writer = csv.writer(text)
        writer.writerow(column.key for column in self.columns)
        writer.writerows(map(_written, row) for row in self.rows)
        return text.getvalue()


def _existing(cell: Cell) -> Cell:
    if isinstance(cell, float):
        return float(cell) if math.isfinite(cell) else None
    return cell


def _written(cell: Cell) -> Cell:
    if isinstance(cell, bool):
        return str(cell).lower()
    return as_text(cell) if isinstance(cell, str) else cell

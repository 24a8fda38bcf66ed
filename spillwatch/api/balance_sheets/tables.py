"""Checks a user's long table, and names the row or column at fault."""

import difflib
import re
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
import pandas as pd

from spillwatch.errors import EstimationError, SettingError
from spillwatch.ingest.files.cells.numbers import is_missing
from spillwatch.monitor.models.arrays import Flags, Floats
from spillwatch.monitor.models.balance_sheets import Codes

_YEAR = r"(?:19|20)\d\d"


class TableError(EstimationError):
    def __init__(self, table: str, problem: str) -> None:
        super().__init__(f"{table}: {problem}")
        self.table, self.problem = table, problem


def day_of(value: object) -> pd.Timestamp:
    """Only year-month-day is read, because 03/06/2007 is in either of two quarters."""
    if found := re.fullmatch(rf"({_YEAR}-\d\d-\d\d)(?:[ T].*)?", str(value).strip()):
        day = pd.to_datetime(found[1], format="%Y-%m-%d", errors="coerce")
        if day is not pd.NaT:
            return day
    raise SettingError(f"{str(value)!r} is not a day such as 2007-09-30")


def quarter_of(value: object) -> pd.Period:
    if found := re.fullmatch(rf"({_YEAR})[- ]?[Qq]([1-4])", str(value).strip()):
        return pd.Period(year=int(found[1]), quarter=int(found[2]), freq="Q")
    try:
        return day_of(value).to_period("Q")
    except SettingError:
        problem = f"{str(value)!r} is not a quarter such as 2007Q3 or 2007-09-30"
        raise SettingError(problem) from None


class InputTable:
    """A row is named by its label in the frame's index."""

    def __init__(self, name: str, frame: pd.DataFrame, *required: str) -> None:
        self.name = name
        if not isinstance(frame, pd.DataFrame):
            raise self.error(f"expected a DataFrame, not {type(frame).__name__}")
        self.frame = frame.set_axis([str(each).strip().lower() for each in frame.columns], axis=1)
        columns = self.frame.columns
        if columns.has_duplicates:
            raise self.error(f"two columns are named {columns[columns.duplicated()][0]}")
        for column in required:
            if column not in columns:
                raise self.error(
                    f"the column {column} is missing; the table needs {', '.join(required)},"
                    f" and has {', '.join(columns[:12])}"
                )
        if frame.empty:
            raise self.error("there are no rows")

    def __contains__(self, column: str) -> bool:
        return column in self.frame.columns

    def error(self, problem: str) -> TableError:
        return TableError(self.name, problem)

    @contextmanager
    def blamed(self) -> Iterator[None]:
        try:
            yield
        except (TableError, SettingError):
            raise
        except EstimationError as error:
            raise self.error(str(error)) from None

    def refuse(self, bad: Flags, column: str, problem: str) -> None:
        if bad.any():
            first, count = int(bad.argmax()), int(bad.sum())
            cell = self.frame[column].iloc[first]
            shown = "" if pd.isna(cell) else f" {str(cell)!r}"
            more = f" ({count} such rows)" if count > 1 else ""
            raise self.error(f"row {self.frame.index[first]}: {column}{shown} {problem}{more}")

    def numbers(self, column: str, *, signed: bool = False, blanks: bool = False) -> Floats:
        cells = self.frame[column]
        blank = cells.isna().to_numpy()
        if blanks and not pd.api.types.is_numeric_dtype(cells):
            blank = blank | np.array([isinstance(cell, str) and is_missing(cell) for cell in cells])
        values = pd.to_numeric(cells, errors="coerce").to_numpy(float, na_value=np.nan)
        self.refuse(~np.isfinite(values) & ~blank, column, "is not a number such as 1234.5")
        self.refuse(blank & (not blanks), column, "is empty")
        self.refuse((values < 0) & (not signed), column, "is negative")
        return values

    def labels(self, column: str) -> tuple[Codes, pd.Index]:
        """Each row's position in the column's sorted, distinct texts, and those texts."""
        codes, cells = pd.factorize(self.frame[column])
        self.refuse(codes < 0, column, "is empty")
        merged, names = pd.factorize(pd.Index([str(cell).strip() for cell in cells]), sort=True)
        self.refuse((names == "")[merged[codes]], column, "is empty")
        return merged[codes], names.rename(column)

    def among(self, column: str, known: pd.Index, where: str) -> Codes:
        """Each row's position in `known`, which must hold it."""
        codes, names = self.labels(column)
        found = known.get_indexer(names)[codes]
        if (found < 0).any():
            near = difflib.get_close_matches(names[codes[found.argmin()]], list(known), 1)
            hint = f"; the nearest is {near[0]!r}" if near else ""
            self.refuse(found < 0, column, f"is not in the {where} table{hint}")
        return found

    def days(self, column: str) -> pd.DatetimeIndex:
        codes, texts = self.labels(column)
        days = pd.to_datetime(texts.str[:10], format="%Y-%m-%d", errors="coerce")
        self.refuse(days.isna()[codes], column, "is not a day such as 2007-09-30")
        return days[codes]

    def quarters(self) -> Codes:
        """Each row's quarter, counted from the first of 1970."""
        codes, texts = self.labels("quarter")
        ordinals = np.zeros(len(texts), dtype=np.intp)
        for code, text in enumerate(texts):
            try:
                ordinals[code] = quarter_of(text).ordinal
            except SettingError:
                self.refuse(codes == code, "quarter", "is not such as 2007Q3 or 2007-09-30")
        return ordinals[codes]

    def calendar(self, fewest: int) -> tuple[Codes, pd.PeriodIndex]:
        """Each row's position in the table's quarters, which must be consecutive."""
        ordinals = self.quarters()
        first = ordinals.min()
        rows = np.bincount(ordinals - first)
        quarters = pd.PeriodIndex.from_ordinals(first + np.arange(len(rows)), freq="Q")
        if not rows.all():
            raise self.error(
                f"the column quarter runs from {quarters[0]} to {quarters[-1]}, but has no row"
                f" for {quarters[rows.argmin()]}"
            )
        if len(rows) < fewest:
            raise self.error(
                f"too few quarters: the column quarter has {len(rows)}, and it takes {fewest}"
            )
        return ordinals - first, quarters.rename("quarter")

    def require_unique(self, what: str, *codes: Codes) -> None:
        key = np.zeros(len(self.frame), dtype=np.int64)
        for each in codes:
            key = key * (np.ptp(each) + 1) + (each - each.min())
        repeated = pd.Index(key).duplicated()
        if repeated.any():
            later = int(repeated.argmax())
            row, earlier = self.frame.index[[later, int((key == key[later]).argmax())]]
            raise self.error(f"row {row} is a duplicate: it has the {what} of row {earlier}")


def gridded(values: Floats, codes: tuple[Codes, ...], shape: tuple[int, ...]) -> Floats:
    """The values at their codes, and NaN elsewhere. Rows outside the shape are not used."""
    inside = np.all([(c >= 0) & (c < size) for c, size in zip(codes, shape, strict=True)], axis=0)
    grid = np.full(shape, np.nan)
    grid[tuple(each[inside] for each in codes)] = values[inside]
    return grid

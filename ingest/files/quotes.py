"""A file's quotes, whole and checked."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from spillwatch.db.quotes.ticks import Ticks
from spillwatch.ingest.files.layout.labels import Contract

if TYPE_CHECKING:
    import pandas as pd

BATCH_TICKS = 100_000


@dataclass(frozen=True)
class Series:
    """One series at one tenor, and what the file says of it; "" where it says nothing."""

    name: str
    """As it is stored, after aliases."""
    tenor: str
    header: str
    """The whole header, which an alias may use."""
    contract: Contract
    sector: str
    country: str
    long_name: str
    """A long table's second name for it, such as Markit's ShortName."""
    sheet: str
    rows: slice
    """Its ticks' place in the file's `ticks`, oldest first."""
    crossed: NDArray[np.datetime64]
    """The days on which its bid was above its ask."""


@dataclass(frozen=True)
class QuoteFile:
    path: Path
    series: tuple[Series, ...]
    """In the file's order, which is also that of `ticks.keys`."""
    ticks: Ticks
    """By series, then time, with no time twice."""
    notes: tuple[str, ...]
    """How it was read, and what was skipped."""
    warnings: tuple[str, ...]
    is_dated: bool = True
    """If not, a tick's time in microseconds is the number of its row."""

    def describe(self) -> str:
        names, tenors = (set(part) for part in zip(*self.ticks.keys, strict=True))
        first, last = (str(day)[:10] for day in (self.ticks.time.min(), self.ticks.time.max()))
        curves = f" at {len(tenors)} tenors" if len(tenors) > 1 else ""
        return f"{len(self.ticks):,} quotes of {len(names):,} series{curves}, {first} to {last}"

    def batches(self, *, by_time: bool = False) -> Iterator[Ticks]:
        """By series, which a database stores fastest; or by time, then name and tenor."""
        ticks, order = self.ticks, None
        if by_time:
            ranks = np.argsort(sorted(range(len(ticks.keys)), key=ticks.keys.__getitem__))
            order = np.lexsort((ranks[ticks.key], ticks.time))
        for start in range(0, len(ticks), BATCH_TICKS):
            span = slice(start, start + BATCH_TICKS)
            rows = span if order is None else order[span]
            columns = ticks.key[rows], ticks.time[rows], ticks.is_close[rows], ticks.value[rows]
            yield Ticks(ticks.keys, *columns)

    def closes(self, timezone: str | None = None) -> "pd.DataFrame":
        """Each day's last tick, by the days of the zone (UTC), with the columns (series, tenor)."""
        import pandas as pd

        ticks = self.ticks
        days = ticks.time
        if self.is_dated and not ticks.is_close.all():
            local = pd.DatetimeIndex(days, tz="UTC").tz_convert(timezone or "UTC").tz_localize(None)
            days = np.where(ticks.is_close, days, local.normalize().to_numpy())
        index, row = np.unique(days, return_inverse=True)
        cell = row * len(ticks.keys) + ticks.key
        # A bare date follows every tick of its day.
        order = np.lexsort((ticks.is_close, cell))
        last = order[np.append(np.diff(cell[order]) != 0, True)]
        values = np.full((len(index), len(ticks.keys)), np.nan)
        values.flat[cell[last]] = ticks.value[last]
        return pd.DataFrame(
            values,
            pd.DatetimeIndex(index, name="day") if self.is_dated else index.view(np.int64),
            pd.MultiIndex.from_tuples(ticks.keys, names=["series", "tenor"]),
        )

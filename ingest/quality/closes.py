"""One series as the detectors see it, and the array operations that they share."""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from spillwatch.db.quotes.quality import Finding

Flags = NDArray[np.bool_]
Floats = NDArray[np.float64]


class Role(StrEnum):
    """What a series is, which decides what counts as a fault in it."""

    SPREAD = "spread"
    LEVEL = "level"
    """A share price or an index: positive, and of any size."""
    RATE = "rate"
    """May be zero or negative, jump by any ratio, and stand still for months."""
    UNKNOWN = "unknown"


@dataclass(frozen=True)
class Closes:
    series: str
    tenor: str
    role: Role
    days: NDArray[np.datetime64]
    """Ascending, each once."""
    values: Floats

    def __len__(self) -> int:
        return len(self.values)

    @cached_property
    def weekday(self) -> NDArray[np.int64]:
        """Each day's number among weekdays. A weekend has its Friday's."""
        weeks, day = np.divmod(self.days.astype(np.int64) + 3, 7)  # 1970-01-01 was a Thursday.
        return 5 * weeks + np.minimum(day, 4)

    @cached_property
    def changes(self) -> Floats:
        """The log change into each close; NaN for the first, and beside a value of zero or less."""
        return np.diff(np.log(np.where(self.values > 0, self.values, np.nan)), prepend=np.nan)

    def finding(self, kind: str, first: int, last: int, detail: str) -> Finding:
        """From the close at position `first` to that at `last`."""
        days = self.days[first].item(), self.days[last].item()
        return Finding(self.series, self.tenor, kind, *days, detail)


def runs(flags: Flags, shortest: int = 1) -> Iterator[tuple[int, int]]:
    """The first and last position of each run of true flags."""
    if flags.any():
        edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)
        for start, stop in edges[edges[:, 1] - edges[:, 0] >= shortest].tolist():
            yield start, stop - 1


def window_sums(values: NDArray[np.float64 | np.bool_], length: int) -> Floats:
    """The sum of each `length` values in a row, at the position of the first."""
    total = np.concatenate(([0.0], np.cumsum(values)))
    return total[length:] - total[:-length]


def covered(starts: Flags, length: int) -> Flags:
    """The positions inside any window of `length` whose first position is flagged."""
    padding = np.zeros(length - 1, bool)
    return window_sums(np.concatenate((padding, starts, padding)), length) > 0


def shown(value: float) -> str:
    return f"{value:,.0f}" if 1000 <= abs(value) < 1e15 else f"{value:.4g}"

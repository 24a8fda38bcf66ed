"""Term structures of CDS spreads and of interest rates."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Self

import numpy as np

from spillwatch.monitor.models.arrays import Flags, Floats

_TENOR = re.compile(r"(\d+(?:\.\d+)?)([DWMY])")
_PER_YEAR = {"D": 365, "W": 52, "M": 12, "Y": 1}
_LONGEST_YEARS = 100


@dataclass(frozen=True)
class Curves:
    names: tuple[str, ...]
    tenors: tuple[str, ...]
    years: Floats  # (k,), rising
    spreads_bp: Floats  # (T, p, k); NaN where a name has no quote

    def of(self, names: Sequence[str]) -> Self:
        columns = [self.names.index(name) for name in names]
        return replace(self, names=tuple(names), spreads_bp=self.spreads_bp[:, columns])

    def rows(self, rows: slice | Flags) -> Self:
        return replace(self, spreads_bp=self.spreads_bp[rows])


@dataclass(frozen=True)
class Rates:
    """Continuously compounded zero rates per year, with flat forward rates between maturities.

    Before the first maturity and after the last, the zero rate is flat.
    """

    years: Floats  # (m,), rising
    zero: Floats  # (T, m)

    @classmethod
    def constant(cls, rate: float, days: int) -> Self:
        return cls(np.ones(1), np.full((days, 1), rate))

    def rows(self, rows: slice) -> Self:
        return replace(self, zero=self.zero[rows])

    def integrated(self, years: Floats) -> Floats:
        """−log D(t), of shape (T, n), for (n,) times above zero."""
        inside = np.clip(years, self.years[0], self.years[-1])
        shares = np.array([np.interp(inside, self.years, one) for one in np.eye(len(self.years))])
        return (self.zero * self.years) @ shares * (years / inside)


@lru_cache(maxsize=256)
def tenor_years(tenor: str) -> float | None:
    """The length of a tenor such as "6M" or "5Y", or None for anything else."""
    found = _TENOR.fullmatch(tenor)
    years = float(found[1]) / _PER_YEAR[found[2]] if found else 0.0
    return years if 0 < years <= _LONGEST_YEARS else None

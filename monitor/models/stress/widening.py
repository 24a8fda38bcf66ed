"""How unusual each name's move is, and the day's score of joint widening."""

import math
from dataclasses import dataclass

import numpy as np

from spillwatch.monitor.models.arrays import Floats

HORIZONS = (1, 2, 3, 5, 10, 20)
"""The numbers of days over which moves are measured."""
WEEK = 5
"""The longest horizon of a joint widening."""
FEWEST_CHANGES = 20
"""A name has a usual move once so many of its changes precede the move."""
# A sum of k days varies √k times as much as one, but has thinner tails. With the lower power, a
# move of one day and one of five that score alike are about equally rare.
_POWER = 0.4
# From a mean absolute change to a standard deviation, for a normal distribution.
_TO_DEVIATION = 1.25
# Quotes that seldom move would otherwise make every move unusual.
_SMALLEST_USUAL = 0.012
_QUARTER = 60


@dataclass(frozen=True)
class Moves:
    """Each array is HORIZONS × names, and NaN where a name lacks the changes."""

    log: Floats
    bp: Floats
    usual: Floats
    """The name's usual log move over as many days."""

    @property
    def unusual(self) -> Floats:
        """Each move as a multiple of the usual one."""
        return self.log / self.usual

    def over(self, days: int) -> tuple[Floats, Floats]:
        """Each name's move over one of the HORIZONS: in bp, and as a multiple of its usual one."""
        return self.bp[HORIZONS.index(days)], self.unusual[HORIZONS.index(days)]

    def counted(self, min_bp: float) -> Floats:
        """`unusual` at the horizons up to a week, and 0 for a widening of less than `min_bp`."""
        rows = slice(HORIZONS.index(WEEK) + 1)
        return np.where(self.bp[rows] >= min_bp, np.nan_to_num(self.unusual[rows]), 0.0)


@dataclass(frozen=True)
class Widening:
    score: float
    """At least `needed` names widened by so many times their usual move."""
    days: int
    """The horizon that gives the score."""
    needed: int
    names: tuple[int, ...]
    """Those names, the most unusual first. None if too few widened at all."""


def moves_of(changes: Floats, spread_bp: Floats, half_life: float) -> Moves:
    """The moves that end on the last row of log changes (T, n).

    A usual day is 1.25 × the mean absolute change before the move began, with weights that halve
    every `half_life` days. A usual move over k days is k^0.4 usual days.
    """
    known, sizes = ~np.isnan(changes), np.abs(np.nan_to_num(changes))
    weights = 0.5 ** (np.arange(len(changes))[::-1] / half_life)
    log, usual = np.array([changes[-days:].sum(axis=0) for days in HORIZONS]), []
    for days in HORIZONS:
        enough = known[:-days].sum(axis=0) >= FEWEST_CHANGES
        total = np.where(enough, weights[:-days] @ known[:-days], np.nan)
        day = _TO_DEVIATION * weights[:-days] @ sizes[:-days] / total
        usual.append(days**_POWER * np.maximum(day, _SMALLEST_USUAL))
    return Moves(log, -spread_bp * np.expm1(-log), np.array(usual))


def moved_share(changes: Floats, absent: int = 0) -> float:
    """How many names moved on the last row of changes (T, n), over the median of a quarter's rows.

    It is 0 if none did, as when a vendor repeats the day before. `absent` names, which have no
    column, count as names that usually move and did not.
    """
    counts = (np.abs(changes[-_QUARTER - 1 :]) > 0).sum(axis=1)
    return float(counts[-1] / max(np.median(counts[:-1]) + absent, 1))


def joint_widening(moves: Moves, share: float, min_bp: float) -> Widening:
    """The largest multiple of their usual move that `share` of the names reach within a week.

    It takes at least three names, or two of fewer than five. A move under `min_bp` counts as none.
    """
    count = int(np.isfinite(moves.unusual[0]).sum())
    needed = max(math.ceil(share * count - 1e-9), 3 if count >= 5 else 2)
    counted = moves.counted(min_bp)
    order = np.argsort(-counted, axis=1, kind="stable")[:, :needed]
    scores = np.take_along_axis(counted, order, axis=1)[:, -1]
    best = int(scores.argmax())
    names = tuple(order[best].tolist()) if scores[best] > 0 else ()
    return Widening(float(scores[best]), HORIZONS[best], needed, names)

"""How far each name has widened beyond its own past and beyond the market."""

from dataclasses import dataclass

import numpy as np

from spillwatch.monitor.models.arrays import Floats
from spillwatch.monitor.models.stress.widening import HORIZONS, Moves

# From a median absolute deviation to a standard deviation, for a normal distribution.
_TO_DEVIATION = 1.48
_FEWEST_MOVED = 3


@dataclass(frozen=True)
class NameScores:
    score: Floats
    """(n,). It is 0 for a name with no rise that counts, and NaN for one that cannot be judged."""
    days: Floats
    """(n,). The horizon that gives the score."""
    change_bp: Floats
    """(n,). The name's whole change over that horizon."""
    market: Floats
    """The median name's log change over each of the HORIZONS."""


def score_names(moves: Moves, spread_bp: Floats, min_rise: float, min_bp: float) -> NameScores:
    """Each name's largest excess rise at any horizon, as a multiple of its usual move.

    The excess is the name's log change, less the median name's if that rose. It counts if it is
    at least `min_rise` (a share) and `min_bp`, and if half of it still shows over the longest
    horizon: a quote that returns from a dip, or catches up with the market, has not blown out.

    In a common shock all names scatter. Where the deviations from the median name are larger
    than usual moves, by their own median, every score is divided by that ratio. Both
    medians pass over the names without a new quote on the day, unless hardly any has one.
    """
    moved = np.abs(moves.log[0]) > 0
    others = np.where(moved | (moved.sum() < _FEWEST_MOVED), moves.log, np.nan)
    market = _lower_medians(others)
    scatter = _TO_DEVIATION * _lower_medians(np.abs(others - market) / moves.usual)
    excess = moves.log - np.maximum(market, 0.0)
    large = (excess >= np.log1p(min_rise)) & (-spread_bp * np.expm1(-excess) >= min_bp)
    counts = large & ~(excess[-1] < excess / 2)
    scores = np.where(counts, np.nan_to_num(excess / moves.usual / np.maximum(scatter, 1.0)), 0.0)
    best, names = scores.argmax(axis=0), np.arange(len(spread_bp))
    return NameScores(
        score=np.where(np.isnan(moves.unusual[0]), np.nan, scores[best, names]),
        days=np.array(HORIZONS, dtype=float)[best],
        change_bp=moves.bp[best, names],
        market=market[:, 0],
    )


def _lower_medians(values: Floats) -> Floats:
    """Each row's median as a column, skipping NaN. Of two names, the calmer one is the market."""
    middle = np.maximum((~np.isnan(values)).sum(axis=1, keepdims=True) - 1, 0) // 2
    return np.take_along_axis(np.sort(values, axis=1), middle, axis=1)

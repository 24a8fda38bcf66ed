"""Compiled loops of the hazard bootstrap. Importing this module imports Numba."""

import math

import numpy as np
from numpy.typing import NDArray

from spillwatch.monitor.models.arrays import Floats
from spillwatch.monitor.models.compile_kernel import compile_kernel

NEGATIVE, UNATTAINABLE = 1, 2

_HIGHEST_HAZARD = 1000.0  # per year: default within hours
_TOLERANCE = 1e-12  # of a spread over the loss rate, which is about 1e-8 bp


@compile_kernel()
def _segment(hazard: float, lengths: Floats, forwards: Floats) -> tuple[float, float, float]:
    """∫ D Q dt over a segment that starts at D Q = 1, its slope in the hazard, and the last D Q."""
    annuity, slope, value, elapsed = 0.0, 0.0, 1.0, 0.0
    for piece in range(len(lengths)):
        length = lengths[piece]
        decay = (hazard + forwards[piece]) * length
        lost = -math.expm1(-decay)
        if abs(decay) < 1e-6:
            mean, moment = 1 - decay / 2, 0.5
        else:
            mean = lost / decay
            moment = (mean - 1 + lost) / decay
        annuity += value * length * mean
        slope -= value * length * (elapsed * mean + length * moment)
        value *= 1 - lost
        elapsed += length
    return annuity, slope, value


@compile_kernel()
def strip(
    flat: Floats,
    stops: NDArray[np.int64],
    lengths: Floats,
    forwards: Floats,
    hazards: Floats,
    verdicts: NDArray[np.int8],
) -> None:
    """Fill `hazards` and `verdicts` from `flat`, the spreads over the loss rate; all are (T, p, k).

    Time is cut into pieces with one forward rate each, and tenor j ends before piece `stops[j]`.
    Protection less premium is concave and rising in a segment's hazard, so Newton's method
    either converges, or stops at zero, or runs away upwards. It is 170 times as fast as SciPy's
    `brentq` on `_segment`, and within 2e-12 of it, on 5,000 simulated curves.
    """
    days, names, tenors = flat.shape
    for day in range(days):
        for name in range(names):
            premium, protection, value, hazard, start, done = 0.0, 0.0, 1.0, np.nan, 0, 0
            for tenor in range(tenors):
                quote, stop = flat[day, name, tenor], stops[tenor]
                if np.isnan(quote):
                    continue
                trial = hazard if done else quote
                verdict, annuity, left = UNATTAINABLE, 0.0, 1.0
                for _ in range(100):
                    annuity, slope, left = _segment(
                        trial, lengths[start:stop], forwards[day, start:stop]
                    )
                    gap = protection - quote * premium + value * annuity * (trial - quote)
                    if abs(gap) <= _TOLERANCE * (premium + value * annuity):
                        verdict = 0
                        break
                    if gap > 0 and trial == 0:
                        verdict = NEGATIVE
                        break
                    trial = max(trial - gap / (value * (annuity + slope * (trial - quote))), 0.0)
                    if not trial <= _HIGHEST_HAZARD:
                        break
                verdicts[day, name, tenor] = verdict
                if verdict == UNATTAINABLE:
                    continue
                hazard = trial
                premium += value * annuity
                protection += value * annuity * hazard
                value *= left
                for later in range(done, tenors):
                    hazards[day, name, later] = hazard
                start, done = stop, tenor + 1

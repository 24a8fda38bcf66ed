"""Finds the maximum of a DCC likelihood, from the data of its window alone.

Derivatives are differences: one pass of the kernel takes eight points, which is enough for the
gradient and the Hessian, where the analytic gradient alone needs every day's inverse.
`benchmarks/numerics.py` measures the gain over SciPy, most of which is the choice of starts.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from spillwatch.monitor.models.arrays import Floats
from spillwatch.monitor.models.dcc.likelihood import CEILING, Likelihood
from spillwatch.monitor.models.dcc.newton_kernel import propose

TOLERANCE = 1e-5
# Below 1 − CEILING, so that a difference taken on the edge still has a + b < 1.
DIFFERENCE = 1e-5
FEWEST_DEGREES, MOST_DEGREES = 2.1, 100.0
BOX = np.array([[0, 0, 1 / MOST_DEGREES], [CEILING, 1, 1 / FEWEST_DEGREES]])
# Values of c at which to look for peaks: the likelihood often has one with a short memory and
# one with a long memory.
SHARES = np.array([0.0, 0.4, 0.7, 0.86, 0.94, 0.975, 0.99, 0.998])
FIRST_A = np.array([0.036, 0.036, 0.028, 0.018, 0.011, 0.007, 0.005, 0.003])
SMALLEST_A = 2e-4
# Log likelihoods this close count as level.
LEVEL_TOP = 1.0


@dataclass(frozen=True)
class Optimum:
    point: Floats
    value: float
    """The negative log likelihood."""
    converged: bool


def maximise(likelihood: Likelihood, student: bool, iterations: int) -> Optimum:
    """Climb each peak of the profile over c, and keep the highest."""
    # With a = 0 correlations are constant whatever b is, so that case is reported as b = 0.
    if student:
        best = _descend(likelihood, np.array([0, 0, 0.2]), BOX * [0, 0, 1], iterations)
    else:
        best = Optimum(np.zeros(2), likelihood.constant_normal(), True)
    if not math.isfinite(best.value):
        return best
    box = np.ascontiguousarray(BOX[:, : len(best.point)])
    for start in _starts(likelihood, best):
        found = _descend(likelihood, start, box, iterations)
        if found.value < best.value - TOLERANCE and found.point[0] > 0:
            best = found
    return best


def derivatives(
    likelihood: Likelihood, point: Floats, step: float = DIFFERENCE
) -> tuple[float, Floats, Floats]:
    """The negative log likelihood at `point` (P), its gradient (P) and its Hessian (P × P)."""
    size = len(point)
    unit, pairs = np.eye(size), list(combinations(range(size), 2))
    both = np.array([unit[i] + unit[j] for i, j in pairs])
    values = likelihood.total(point + step * np.vstack([np.zeros(size), unit, -unit, both, -both]))
    with np.errstate(invalid="ignore"):
        rises = values[1:] - values[0]
        up, down = rises[:size], rises[size : 2 * size]
        curvature = np.diag(up + down)
        for (i, j), rise in zip(pairs, rises[2 * size :].reshape(2, -1).sum(axis=0), strict=True):
            curvature[i, j] = curvature[j, i] = (rise - curvature[i, i] - curvature[j, j]) / 2
        return float(values[0]), (up - down) / (2 * step), curvature / step**2


def _starts(likelihood: Likelihood, constant: Optimum) -> Iterator[Floats]:
    """Look closely around each peak of the profile, since a level top can hide two."""
    points, ridge = _profile(likelihood, constant)
    grid = np.arange(len(SHARES))
    for peak in _peaks(ridge):
        lower = grid[ridge > ridge[peak] + LEVEL_TOP]
        first, last = lower[lower < peak].max(initial=0), lower[lower > peak].min(initial=grid[-1])
        places = np.linspace(first, last, len(SHARES) + 2)[1:-1]
        closer = np.tile(constant.point, (len(places), 1))
        closer[:, 0] = np.interp(places, grid, points[:, 0])
        closer[:, 1] = 1 - np.exp(np.interp(places, grid, np.log(1 - SHARES)))
        values = likelihood.total(closer) - constant.value
        yield from closer[_peaks(values)]
        if ridge[peak] < values.min() - LEVEL_TOP / 10 or peak in (0, grid[-1]):
            yield points[peak]


def _peaks(values: Floats) -> NDArray[np.intp]:
    """Where a negative log likelihood is below both of its neighbours."""
    padded = np.concatenate([[math.inf], values, [math.inf]])
    return np.flatnonzero((values < padded[:-2]) & (values <= padded[2:]))


def _profile(likelihood: Likelihood, constant: Optimum) -> tuple[Floats, Floats]:
    """For each of SHARES, roughly the best point (8 × P) and its value (8) less the constant's.

    Each round fits f(a) = a (m + k ∛a) to the last two tries and moves to its minimum. That
    follows the likelihood more closely than a parabola does, which bends too little near 0.
    """
    points = np.tile(constant.point, (len(SHARES), 1))
    points[:, 1] = SHARES

    def mean_slope(a: Floats) -> Floats:
        points[:, 0] = a
        return (np.minimum(likelihood.total(points), 1e30) - constant.value) / a

    before, slope_before, a = FIRST_A, mean_slope(FIRST_A), FIRST_A / 2
    for _ in range(8):
        slope = mean_slope(a)
        k = (slope - slope_before) / (np.cbrt(a) - np.cbrt(before))
        m = slope - k * np.cbrt(a)
        root = np.divide(-0.75 * m, k, out=np.where(slope < 0, 1.0, 0.0), where=k > 0)
        least, most = np.minimum(a, before), np.maximum(a, before)
        best = np.clip(root**3, np.maximum(least / 4, SMALLEST_A), np.minimum(2 * most, 0.9))
        ridge = best * (m + k * np.cbrt(best))
        # A value of c that stays far from the best needs no exact answer.
        hopeless = ridge > ridge.min() / 2 + LEVEL_TOP
        if ((best < 1.3 * most) & (hopeless | (1.5 * best > least))).all():
            break
        # Two tries that nearly coincide would give a curve of rounding errors.
        before, slope_before, a = a, slope, np.where(np.abs(best / a - 1) < 0.01, 1.02 * a, best)
    points[:, 0] = best
    return points, ridge


def _descend(likelihood: Likelihood, point: Floats, box: Floats, iterations: int) -> Optimum:
    """Damped Newton steps inside `box` (2 × P)."""
    value, slope, curvature = derivatives(likelihood, point)
    damping, room = 0.0, np.empty((len(point), len(point) + 2))
    for _ in range(iterations):
        trial = np.empty(len(point))
        promise, damping = propose(point, slope, curvature, box, damping, trial, room)
        if not promise > TOLERANCE:
            return Optimum(point, value, promise <= TOLERANCE)
        tried = derivatives(likelihood, trial)
        if tried[0] < value:
            point, (value, slope, curvature) = trial, tried
            damping /= 8
        else:
            damping = 4 * damping + 0.01
    return Optimum(point, value, False)

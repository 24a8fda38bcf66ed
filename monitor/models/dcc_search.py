"""Finds the maximum of a DCC likelihood, from the data of its window alone.

Derivatives are differences: one pass of the kernel takes eight points, which is enough for the
gradient and the Hessian, where the analytic gradient alone needs every day's inverse.
"""

import math
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from monitor.models.arrays import Floats
from monitor.models.dcc_likelihood import CEILING, Likelihood
from monitor.models.newton_kernel import propose

TOLERANCE = 1e-5
# Below 1 − CEILING, so that a difference taken on the edge still has a + b < 1.
DIFFERENCE = 1e-5
FEWEST_DEGREES, MOST_DEGREES = 2.1, 100.0
BOX = np.array([[0, 0, 1 / MOST_DEGREES], [CEILING, 1, 1 / FEWEST_DEGREES]])
# Values of c at which to look for peaks: the likelihood often has one with a short memory and
# one with a long memory.
SHARES = np.array([0.0, 0.4, 0.7, 0.86, 0.94, 0.975, 0.99, 0.998])
FIRST_A = np.array([0.03, 0.03, 0.025, 0.02, 0.013, 0.009, 0.006, 0.004])
SMALLEST_A = 2e-4


@dataclass(frozen=True)
class Summit:
    point: Floats
    value: float
    """The negative log likelihood."""
    converged: bool


def maximise(likelihood: Likelihood, student: bool, iterations: int) -> Summit:
    """Climb each peak of the profile over c, and keep the highest."""
    # With a = 0 correlations are constant whatever b is, so that case is reported as b = 0.
    if student:
        best = _descend(likelihood, np.array([0, 0, 0.2]), BOX * [0, 0, 1], iterations)
    else:
        best = Summit(np.zeros(2), float(likelihood.total(np.zeros((1, 2)))[0]), True)
    if not math.isfinite(best.value):
        return best
    points, ridge = _profile(likelihood, best)
    padded = np.concatenate([[math.inf], ridge, [math.inf]])
    box = np.ascontiguousarray(BOX[:, : len(best.point)])
    for peak in np.flatnonzero((ridge < padded[:-2]) & (ridge <= padded[2:])):
        found = _descend(likelihood, points[peak], box, iterations)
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


def _profile(likelihood: Likelihood, constant: Summit) -> tuple[Floats, Floats]:
    """For each of SHARES, roughly the best point (8 × P) and its value (8).

    Each round moves a to the vertex of the parabola through a = 0 and the last two tries.
    """
    points = np.tile(constant.point, (len(SHARES), 1))
    points[:, 1] = SHARES

    def mean_slope(a: Floats) -> Floats:
        points[:, 0] = a
        return (np.minimum(likelihood.total(points), 1e30) - constant.value) / a

    before, slope_before = FIRST_A, mean_slope(FIRST_A)
    a = np.where(slope_before < 0, 1.6, 0.4) * before
    for _ in range(8):
        slope = mean_slope(a)
        bend = (slope - slope_before) / (a - before)
        vertex = np.where(slope < 0, math.inf, 0)
        np.divide(bend * a - slope, 2 * bend, out=vertex, where=bend > 0)
        vertex = np.clip(vertex, np.maximum(a / 4, SMALLEST_A), np.minimum(3 * a, 0.9))
        ridge = vertex * (slope + bend * (vertex - a))
        near = np.abs(np.log(vertex / a)) < 0.25
        # A value of c that stays far from the best needs no exact answer.
        hopeless = (vertex < 1.5 * a) & (ridge > ridge.min() / 2 + 2)
        if (near | hopeless).all():
            break
        # Two tries that nearly coincide would give a parabola of rounding errors.
        before, slope_before = a, slope
        a = np.where(np.abs(vertex / a - 1) < 0.01, 1.02 * a, vertex)
    points[:, 0] = vertex
    return points, ridge


def _descend(likelihood: Likelihood, point: Floats, box: Floats, iterations: int) -> Summit:
    """Damped Newton steps inside `box` (2 × P)."""
    value, slope, curvature = derivatives(likelihood, point)
    damping = 0.0
    for _ in range(iterations):
        trial = np.empty(len(point))
        promise, damping = propose(point, slope, curvature, box, damping, trial)
        if not promise > TOLERANCE:
            return Summit(point, value, promise <= TOLERANCE)
        tried = derivatives(likelihood, trial)
        if tried[0] < value:
            point, (value, slope, curvature) = trial, tried
            damping /= 8
        else:
            damping = 4 * damping + 0.01
    return Summit(point, value, False)

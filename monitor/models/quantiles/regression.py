"""Koenker and Bassett's regression quantiles, by the simplex method."""

from collections.abc import Iterator

import numpy as np

from spillwatch.errors import EstimationError, SettingError
from spillwatch.monitor.models.arrays import Floats
from spillwatch.monitor.models.compile_kernel import compile_kernel

_NUDGE = 1e-10
_FLAT = 1e-9
_FRESH_START = 32
"""Runs after which the rounding errors of the updates are thrown away."""


def regress_quantile(regressors: Floats, targets: Floats, quantile: float) -> Floats:
    """For each of m problems, the b that minimises Σ e (τ − 1[e < 0]) with e = y − b′x: (m, k).

    `targets` is (m, rows). `regressors` is (m, k, rows), or (k, rows) if all share them, and
    includes any intercept. A regressor that those before it explain gets the coefficient 0.
    """
    return next(roll_quantile(regressors, targets, quantile, targets.shape[1]))


def roll_quantile(
    regressors: Floats, targets: Floats, quantile: float, rows: int
) -> Iterator[Floats]:
    """`regress_quantile` of each run of `rows` rows. Each starts from the answer before it."""
    if not 0 < quantile < 1:
        raise SettingError(f"the quantile must lie between 0 and 1, not {quantile}")
    x = regressors.reshape(-1, *regressors.shape[-2:])
    (count, days), k = targets.shape, x.shape[1]
    size = np.abs(x).max(axis=2)
    size[size == 0] = 1
    x, work, problems = x / size[:, :, None], np.empty((4, max(rows, k))), np.arange(count)[:, None]
    # Unchanged quotes put many rows on one plane, where the simplex could circle. Nudged targets
    # choose the rows that the fit passes through, and the true ones then give the coefficients.
    nudges = _NUDGE * np.sin(np.arange(1.0, days + 1) ** 2)
    both = np.stack([targets, targets + np.abs(targets).max(axis=1, keepdims=True) * nudges], 1)
    for start in range(days - rows + 1):
        if start % _FRESH_START == 0:
            inverse, basis = np.tile(np.eye(k), (count, 1, 1)), np.full((count, k), -1)
            fits = np.zeros((count, 2, k))
        own, y = x[:, :, start : start + rows].copy(), both[:, :, start : start + rows]
        residuals = np.ascontiguousarray((y[:, 1:] - fits[:, 1:] @ own)[:, 0])
        if not _solve(own, residuals, float(quantile), inverse, basis, work):
            raise EstimationError("the quantile regression did not converge")
        fits = (y[problems, :, basis] * (basis >= 0)[:, :, None]).mT @ inverse
        yield fits[:, 0] / size
        basis = np.maximum(basis - 1, -1)


@compile_kernel(fastmath={"reassoc", "contract"})
def _solve(
    xs: Floats, residuals: Floats, tau: float, inverses: Floats, bases: np.ndarray, work: Floats
) -> bool:
    """Row j of an inverse is the change of b that lifts the fit at basis row j, and at no other."""
    k, rows = xs.shape[1], xs.shape[2]
    z, steps, sizes, small = work[0], work[1], work[2], work[3]
    for problem in range(len(residuals)):
        x, r = xs[problem % len(xs)], residuals[problem]
        inverse, basis = inverses[problem], bases[problem]
        for j in range(k):
            if basis[j] >= 0:
                r[basis[j]] = 0.0
        for pivot in range(k + 20 * rows + 1):
            if pivot < k and basis[pivot] >= 0:
                continue
            for i in range(rows):
                z[i] = tau * (r[i] > 0) + (tau - 1) * (r[i] < 0)
            for a in range(k):
                total = 0.0
                for i in range(rows):
                    total += z[i] * x[a, i]
                small[a] = total
            # The first k pivots fill the basis. Each later one takes the steepest edge.
            leaving, sign, slope, steepest = -1, 1.0, 0.0, 0.0
            for j in range(k):
                pull, length = 0.0, 0.0
                for a in range(k):
                    pull += small[a] * inverse[j, a]
                    length += inverse[j, a] * inverse[j, a]
                if j == pivot:
                    leaving, sign, slope = j, 1.0 if pull > 0 else -1.0, -abs(pull)
                elif pivot >= k and basis[j] >= 0:
                    edge = min(1 - tau - pull, tau + pull)
                    if edge < -_FLAT and edge * edge > steepest * length:
                        leaving, sign, slope = j, 1.0 if pull > 0 else -1.0, edge
                        steepest = edge * edge / length
            if leaving < 0:
                break
            if pivot == k + 20 * rows:
                return False
            for i in range(rows):
                z[i] = 0.0
            for a in range(k):
                along = sign * inverse[leaving, a]
                for i in range(rows):
                    z[i] += along * x[a, i]
            count = 0
            for i in range(rows):
                steps[count], sizes[count] = r[i] / z[i], abs(z[i])
                count += (r[i] * z[i] > 0) & (abs(z[i]) > _FLAT)
            if count == 0:
                continue
            step = _turning_point(steps, sizes, count, -slope)
            entering, nearest = 0, np.inf
            for i in range(rows):
                if r[i] != 0 and abs(z[i]) > _FLAT and abs(r[i] / z[i] - step) < nearest:
                    entering, nearest = i, abs(r[i] / z[i] - step)
            for i in range(rows):
                r[i] -= step * z[i]
            basis[leaving] = entering
            for j in range(k):
                if basis[j] >= 0:
                    r[basis[j]] = 0.0
                total = 0.0
                for a in range(k):
                    total += inverse[j, a] * x[a, entering]
                small[j] = total
            for a in range(k):
                lift = inverse[leaving, a] / small[leaving]
                for j in range(k):
                    inverse[j, a] -= small[j] * lift
                inverse[leaving, a] = lift
    return True


@compile_kernel()
def _turning_point(steps: Floats, sizes: Floats, count: int, needed: float) -> float:
    """The least step such that the sizes of the steps up to it reach `needed`. Reorders both."""
    while True:
        trial, below, equal = steps[count // 2], 0.0, 0.0
        for i in range(count):
            below += sizes[i] * (steps[i] < trial)
            equal += sizes[i] * (steps[i] == trial)
        lower = below >= needed
        if not lower:
            needed -= below + equal
            if needed <= 0:
                return trial
        kept = 0
        for i in range(count):
            step = steps[i]
            steps[kept], sizes[kept] = step, sizes[i]
            kept += step < trial if lower else step > trial
        if kept == 0:
            return trial
        count = kept

"""The Kalman filter with forgetting factors. The observation matrix I ⊗ z′ is never formed."""

import math

import numpy as np

from spillwatch.monitor.models.arrays import Floats
from spillwatch.monitor.models.compile_kernel import compile_kernel

_SQUARINGS = 40


def run_filter(
    x: Floats,
    seen: int,
    coefficients: Floats,
    variance: Floats,
    sigma: Floats,
    forgetting: float,
    decay: float,
    slopes_out: Floats,
    sigma_out: Floats,
) -> None:
    """Update the state in place by the last rows of `x`, one for each row of the outputs."""
    n, size = slopes_out.shape[1:]
    lags, new = size // n, len(slopes_out)
    padded = np.vstack([np.zeros((lags, x.shape[1])), x])
    past = [padded[len(padded) - new - lag : len(padded) - lag, :n] for lag in range(1, lags + 1)]
    today = x[len(x) - new :]
    regressors, series = np.hstack([*past, today[:, n:]]), today[:, :n].copy()
    work = np.empty((n, len(variance) + 1)), np.empty((n, n)), np.empty((2, size, size))
    state = coefficients.reshape(3, -1), variance, sigma
    _filter(series, regressors, seen, *state, forgetting, decay, *work, slopes_out, sigma_out)


@compile_kernel(fastmath={"contract"})
def _filter(
    xs: Floats,
    zs: Floats,
    seen: int,
    coefficients: Floats,
    variance: Floats,
    sigma: Floats,
    forgetting: float,
    decay: float,
    u: Floats,
    root: Floats,
    powers: Floats,
    slopes_out: Floats,
    sigma_out: Floats,
) -> None:
    n, m, size, k = len(sigma), zs.shape[1], slopes_out.shape[2], len(variance)
    state, candidate, accepted = coefficients[0], coefficients[1], coefficients[2]
    lags = size // n
    for row in range(len(xs)):
        x, z, t = xs[row], zs[row], seen + row + 1
        settled = t > lags + 1
        inflation, weight = (1 / forgetting, 1 - decay) if settled else (1.0, 0.1 * (1 - decay))
        for i in range(n):
            root[0, i] = x[i]
            for a in range(m * settled):
                root[0, i] -= candidate[i * m + a] * z[a]
        for i in range(n * (t > 1)):
            for j in range(n):
                sigma[i, j] = decay * sigma[i, j] + weight * (root[0, i] * root[0, j])
        for a in range(k):
            candidate[a] = state[a]
        # With Σ + Z V Z′ = L L′, row by row: u = L⁻¹ [Z V, x − Z b].
        for i in range(n * (t > lags)):
            own = u[i]
            for b in range(k):
                own[b] = 0.0
            own[k] = x[i]
            for a in range(m):
                own[k] -= state[i * m + a] * z[a]
                factor, line = inflation * z[a], variance[i * m + a]
                for b in range(k):
                    own[b] += factor * line[b]
            for j in range(i + 1):
                total = sigma[i, j]
                for a in range(m):
                    total += own[j * m + a] * z[a]
                for a in range(j):
                    total -= root[i, a] * root[j, a]
                root[i, j] = math.sqrt(total) if i == j else total / root[j, j]
            for j in range(i):
                factor, line = root[i, j], u[j]
                for b in range(k + 1):
                    own[b] -= factor * line[b]
            factor = 1 / root[i, i]
            for b in range(k + 1):
                own[b] *= factor
        for a in range(k * (t > lags)):
            own = variance[a]
            for b in range(k):
                own[b] *= inflation
            for i in range(n):
                factor, line = u[i, a], u[i]
                candidate[a] += factor * line[k]
                for b in range(k):
                    own[b] -= factor * line[b]
        for i in range(size):
            for j in range(size):
                powers[0, i, j] = candidate[i * m + j] if i < n else 1.0 * (j == i - n)
        stable = _is_stable(powers)
        for a in range(k):
            state[a] = candidate[a] if stable else 0.99 * state[a]
            accepted[a] = candidate[a] if stable else accepted[a]
        for i in range(n):
            for j in range(size):
                slopes_out[row, i, j] = accepted[i * m + j]
            for j in range(n):
                sigma_out[row, i, j] = sigma[i, j]


@compile_kernel(fastmath={"contract"})
def _is_stable(powers: Floats) -> bool:
    """Whether no eigenvalue of `powers[0]` exceeds 1: whether squaring it leads to 0 or to ∞."""
    size = powers.shape[1]
    for squaring in range(_SQUARINGS):
        now, then, norm = powers[squaring % 2], powers[1 - squaring % 2], 0.0
        for i in range(size):
            for j in range(size):
                norm += now[i, j] * now[i, j]
                then[i, j] = 0.0
        if not 1 <= norm < 1e100:
            return norm < 1
        for i in range(size):
            for a in range(size):
                factor = now[i, a]
                for j in range(size):
                    then[i, j] += factor * now[a, j]
    return True

"""Whether a VARX's residuals changed between two windows (Alter and Beyer, section 5.1)."""

from dataclasses import dataclass

import numpy as np
from scipy import special, stats

from spillwatch.monitor.models.arrays import Floats

# Shuffling stops at this many larger statistics: the p-value is then known to be large.
_ENOUGH = 10
_BATCH = 20


@dataclass(frozen=True)
class ResidualShift:
    """The moments are those of the later window's residuals, pooled over the nodes."""

    variance: float
    skewness: float
    kurtosis: float  # 3 for a normal distribution
    statistic: float
    p_value: float
    textbook_p_value: float  # takes the pooled residuals for independent draws


def compare_residuals(
    changes: Floats, controls: Floats, lags: int, rng: np.random.Generator, shuffles: int = 199
) -> ResidualShift:
    """The two-sample Kolmogorov-Smirnov test between the two halves of a sample.

    `changes` is (lags + 2 w, n) and `controls` is (lags + 2 w, m). Each half has its own VARX, and
    the statistic is sup |F_1 − F_2| over their pooled residuals. Those are correlated across nodes
    and tied together by the fit, so the p-value comes from dealing the regression rows at random
    into two halves and fitting both again, with Besag and Clifford's early stop.
    """
    days = len(changes)
    blocks = [changes[lags - lag : days - lag] for lag in range(1, lags + 1)]
    regressors = np.hstack([controls[lags:], *blocks])
    regressors = regressors - regressors.mean(axis=0)
    lengths = np.linalg.norm(regressors, axis=0)
    regressors = regressors / np.where(lengths > 0, lengths, 1.0)
    rows = np.arange(days - lags)

    def halves(orders: np.ndarray) -> Floats:
        chosen = orders.reshape(len(orders), 2, -1)
        return _residuals(changes[lags:][chosen], regressors[chosen]).reshape(len(orders), 2, -1)

    observed = halves(rows[None])
    statistic = _distances(observed)[0]
    larger = np.zeros(0, dtype=bool)
    while len(larger) < shuffles and larger.sum() < _ENOUGH:
        orders = rng.permuted(np.tile(rows, (min(_BATCH, shuffles - len(larger)), 1)), axis=1)
        larger = np.append(larger, _distances(halves(orders)) >= statistic)
    if larger.sum() >= _ENOUGH:
        p_value = _ENOUGH / (np.flatnonzero(larger)[_ENOUGH - 1] + 1)
    else:
        p_value = (larger.sum() + 1) / (shuffles + 1)
    later = observed[0, 1]
    return ResidualShift(
        variance=float(later.var()),
        skewness=float(stats.skew(later)),
        kurtosis=float(stats.kurtosis(later, fisher=False)),
        statistic=float(statistic),
        p_value=float(p_value),
        textbook_p_value=float(special.kolmogorov(statistic * np.sqrt(len(later) / 2))),
    )


def _residuals(y: Floats, x: Floats) -> Floats:
    """Of least squares with a constant: (…, w, n) on (…, w, k)."""
    y, x = y - y.mean(axis=-2, keepdims=True), x - x.mean(axis=-2, keepdims=True)
    # The tiny ridge lets a control be constant within one half.
    return y - x @ np.linalg.solve(x.mT @ x + 1e-12 * np.eye(x.shape[-1]), x.mT @ y)


def _distances(samples: Floats) -> Floats:
    """sup |F_1 − F_2| for each pair of equally long samples: (draws, 2, size) to (draws,)."""
    draws, _, size = samples.shape
    steps = np.where(samples.reshape(draws, -1).argsort(axis=1) < size, 1, -1)
    return np.abs(steps.cumsum(axis=1)).max(axis=1) / size

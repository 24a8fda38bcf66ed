"""Engle and Sheppard's test that correlations are constant."""

from dataclasses import dataclass

import numpy as np

from spillwatch.errors import EstimationError, SettingError
from spillwatch.monitor.models.arrays import Floats
from spillwatch.monitor.models.dcc.fit import rescale

LAGS = 5


@dataclass(frozen=True)
class ConstantCorrelationTest:
    statistic: float
    degrees_of_freedom: int
    p_value: float
    """Small where correlations move."""


def engle_sheppard(shocks: Floats, lags: int = LAGS) -> ConstantCorrelationTest:
    """Test standardised residuals z (T × N), as in Rahman's section 3.2 but in the χ² form.

    With u_t = R̄^−½ z_t, each product u_it u_jt (i < j) is regressed on a constant and `lags` of
    its own lags, with the same coefficients δ for all pairs. δ′ X′X δ / σ² is χ²(lags + 1).

    Whitening within the sample biases each lag's coefficient by −1 / (T − 1), and narrows its
    spread by 1 − N / T. Both are undone: pooled over hundreds of pairs, the bias alone rejects.
    """
    from scipy.special import chdtrc

    days, names = shocks.shape
    if lags < 1:
        raise SettingError(f"the test needs at least 1 lag, not {lags}")
    if days <= (needed := max(2 * names, 4 * lags)):
        raise EstimationError(
            f"testing {names} series at {lags} lags takes more than {needed} returns, not {days}"
        )
    values, vectors = np.linalg.eigh(rescale(shocks.T @ shocks))
    if values[0] < 1e-8:
        raise EstimationError("the series' correlation matrix is too close to singular")
    white = shocks @ (vectors / np.sqrt(values)) @ vectors.T

    # Moments of (1, lag 1, …, lag p, today), without ever forming the T × N² products.
    shifted = [white[lags - lag : days - lag] for lag in (*range(1, lags + 1), 0)]
    moments = np.empty((lags + 2, lags + 2))
    moments[0, 0] = rows = (days - lags) * names * (names - 1) / 2
    for i, one in enumerate(shifted, 1):
        moments[0, i] = moments[i, 0] = _sum_of_products(one)
        for j, other in enumerate(shifted[:i], 1):
            moments[i, j] = moments[j, i] = _sum_of_products(one * other)
    gram, cross = moments[:-1, :-1], moments[-1, :-1]
    delta = np.linalg.lstsq(gram, cross)[0]
    variance = (moments[-1, -1] - delta @ cross) / rows
    delta[1:] = (delta[1:] + 1 / (days - 1)) / (1 - names / days)
    statistic = float(delta @ gram @ delta / variance)
    return ConstantCorrelationTest(statistic, lags + 1, float(chdtrc(lags + 1, statistic)))


def _sum_of_products(rows: Floats) -> float:
    """Σ_t Σ_{i<j} x_ti x_tj."""
    return float(np.square(rows.sum(axis=1)).sum() - np.square(rows).sum()) / 2

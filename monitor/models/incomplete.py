"""Second moments of series that lack some days, by normal maximum likelihood (EM).

Correlations taken pair by pair, each on its own days, need not make a valid matrix. These do, and
the moments among the complete series stay exactly as they are.
"""

import numpy as np

from spillwatch.monitor.models.arrays import Floats

_STEPS = 200
_TOLERANCE = 1e-4
_RIDGE = 1e-8
"""Keeps the precision finite where one series copies another."""


def second_moments(values: Floats) -> Floats:
    """The mean of x x′ over the rows of `values` (days × names), where NaN is unknown."""
    if np.isfinite(values).all():
        return values.T @ values / len(values)
    weights = np.full(len(values), 1 / len(values))
    scale = np.sqrt(np.nanmean(values**2, axis=0))
    scale[scale == 0] = 1
    standard, moments = values / scale, np.eye(len(scale))
    for _ in range(_STEPS):
        before, moments = moments, expected_products(standard, moments, weights)
        if np.abs(moments - before).max() < _TOLERANCE:
            break
    return moments * np.outer(scale, scale)


def covariance_of(values: Floats) -> Floats:
    """About each series' own mean, divided by the number of days."""
    mean = values.mean(axis=0)
    return second_moments(values - (np.nanmean(values, axis=0) if np.isnan(mean).any() else mean))


def correlation_of(values: Floats) -> Floats:
    return rescale(covariance_of(values))


def rescale(q: Floats) -> Floats:
    """diag(Q)^−½ Q diag(Q)^−½."""
    deviation = np.sqrt(np.diag(q))
    correlation = q / np.outer(deviation, deviation)
    np.fill_diagonal(correlation, 1.0)
    return correlation


def expected_products(values: Floats, moments: Floats, weights: Floats) -> Floats:
    """Σ_t weights_t E[x_t x_t′ | the known part of x_t], for x of these `moments` and mean zero.

    With K their inverse, the unknown part u has the mean −K_uu⁻¹ K_uk x_k and the variance K_uu⁻¹.
    """
    expected, total = values, np.zeros_like(moments)
    if (unknown := np.isnan(values)).any():
        expected = np.nan_to_num(values)
        precision = np.linalg.inv(moments + _RIDGE * np.eye(len(moments)))
        starts = np.flatnonzero(np.r_[True, (unknown[1:] != unknown[:-1]).any(axis=1)])
        for start, stop in zip(starts, [*starts[1:], len(values)], strict=True):
            if (lacking := unknown[start]).any():
                block, rows = np.ix_(lacking, lacking), slice(start, stop)
                variance = np.linalg.inv(precision[block])
                expected[rows, lacking] = -expected[rows] @ precision[:, lacking] @ variance
                total[block] += weights[rows].sum() * variance
    total += (expected.T * weights) @ expected
    return (total + total.T) / 2

"""What estimation error leaves certain: the indices' intervals and the assured spillovers."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr, stdtrit

from spillwatch.monitor.models.arrays import Flags, Floats
from spillwatch.monitor.models.spillover.contagion import index_pairs
from spillwatch.monitor.models.spillover.responses import (
    Sensitivity,
    Spillovers,
    sensitivity,
    spillover_matrix,
)
from spillwatch.monitor.models.spillover.varx import Varx


@dataclass(frozen=True)
class Interval:
    lower: float
    upper: float


def interval_z(fit: Varx) -> float:
    """How many standard errors a 95% interval reaches to each side: Student's t quantile."""
    return float(stdtrit(fit.degrees_of_freedom, 0.975))


def assured_spillovers(
    matrix: Floats,
    evidence: Spillovers,
    degrees_of_freedom: int,
    confidence: float,
    significance: float,
) -> Floats:
    """How much of each spillover in `matrix` the evidence vouches for, (n, n), from 0 up.

    It is the evidence's one-sided lower bound at `confidence`, and at most the spillover itself.
    It is 0 unless the evidence is positive at `significance` over all pairs (Bonferroni).
    """
    n = len(matrix)
    estimate, error = evidence.matrix, evidence.standard_error
    real = estimate > -stdtrit(degrees_of_freedom, significance / (n * (n - 1))) * error
    lower = estimate - stdtrit(degrees_of_freedom, confidence) * error
    return np.where(real, np.maximum(np.minimum(lower, matrix), 0.0), 0.0)


def index_intervals(
    fit: Varx,
    spillovers: Spillovers,
    is_sovereign: Flags,
    horizons: Sequence[int],
    groups: Sequence[str] = (),
) -> dict[str, Interval]:
    """95% intervals, 0 to 100, for each index as it would read without estimation error.

    Clipping at 0 lifts the estimate and clipping at 1 lowers it. So the index ± z standard errors
    is stretched downwards by the first bias and upwards by the second. It holds the estimate,
    and on independent series it reaches down to 0. An index with no pairs gets NaN.
    """
    matrix, error = spillovers.matrix, np.maximum(spillovers.standard_error, 1e-12)
    clipped = np.clip(matrix, 0.0, 1.0)
    lifted, lowered = _clipping_bias(matrix, error), _clipping_bias(matrix - 1, error)
    unclipped = ndtr((1 - matrix) / error) - ndtr(-matrix / error)
    slopes, z = sensitivity(fit, horizons), interval_z(fit)
    shrunk = np.clip(matrix + _lost_momentum(fit, horizons), 0.0, 1.0) - clipped
    intervals = {}
    for name, pairs in index_pairs(is_sovereign, groups).items():
        if not pairs.any():
            intervals[name] = Interval(np.nan, np.nan)
            continue
        margin = z * _error_of_sum(fit, slopes, unclipped * pairs / pairs.sum())
        bias = float(shrunk[pairs].mean())
        intervals[name] = Interval(
            lower=100 * max(float((clipped - lifted)[pairs].mean()) - margin + min(bias, 0), 0.0),
            upper=100 * min(float((clipped + lowered)[pairs].mean()) + margin + max(bias, 0), 1.0),
        )
    return intervals


def _lost_momentum(fit: Varx, horizons: Sequence[int]) -> Floats | float:
    """What shrinking took from each spillover, where all nodes share a momentum.

    One penalty for thousands of empty lags shrinks the nodes' own too. What it took stays in the
    residuals as autocorrelation, whose mean over the nodes is measured well.
    """
    if fit.unshrunk_variance is None or fit.residuals is None:
        return 0.0
    u = fit.residuals
    left = np.mean((u[1:] * u[:-1]).sum(axis=0) / (u**2).sum(axis=0)) + 1 / len(u)
    restored = replace(fit, coefficients=fit.coefficients + left * np.eye(*fit.coefficients.shape))
    return spillover_matrix(restored, horizons) - spillover_matrix(fit, horizons)


def _clipping_bias(distance: Floats, error: Floats) -> Floats:
    """E max(d + error × Z, 0) − max(d, 0), scaled to be unbiased where the true d is 0.

    There the bias is largest, and putting the estimate in for d would find only √2 − 1 of it.
    """
    a = np.abs(distance) / error
    return error * (np.exp(-(a**2) / 2) / np.sqrt(2 * np.pi) - a * ndtr(-a)) / (np.sqrt(2) - 1)


def _error_of_sum(fit: Varx, slopes: Sensitivity, weights: Floats) -> float:
    """The standard error of Σ_ij weights[i, j] × spillover[i, j], by the delta method.

    Σ's part comes from each day's influence, since a common fat-tailed shock moves all pairs.
    """
    if fit.residuals is None:
        raise ValueError("an index's interval needs the fit's residuals")
    by_target, by_source = slopes.by_target, slopes.by_source
    gradient = np.tensordot(np.tensordot(weights, by_target, 1), by_source, ([0, 1], [0, 1]))
    variance = ((fit.covariance @ gradient) * (gradient @ fit.regressor_precision)).sum()
    if fit.unshrunk_variance is not None:
        variance += (fit.unshrunk_variance * gradient**2).sum()
    u = fit.residuals
    surprise = u @ (weights @ by_target[:, 0]).T - u * (weights * slopes.matrix).sum(axis=1)
    influence = (u / (u**2).mean(axis=0) * surprise).sum(axis=1)
    return float(np.sqrt(variance + (influence**2).mean() / fit.degrees_of_freedom))

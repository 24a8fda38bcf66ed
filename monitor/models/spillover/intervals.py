"""What estimation error leaves certain: the indices' intervals and the assured spillovers."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.special import ndtr, stdtrit

from spillwatch.monitor.models.arrays import Floats
from spillwatch.monitor.models.spillover.contagion import Indices
from spillwatch.monitor.models.spillover.responses import (
    Sensitivity,
    Spillovers,
    spillover_matrix,
)
from spillwatch.monitor.models.spillover.varx import Varx

_MANY_PAIRS = 200 * 200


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
    Among very many pairs some share their largest jumps, which Student's t does not expect. So
    beyond `_MANY_PAIRS`, the level falls with the cube of their number.
    """
    pairs = len(matrix) * (len(matrix) - 1)
    level = significance / pairs / max(pairs / _MANY_PAIRS, 1) ** 2
    estimate, error = evidence.matrix, evidence.standard_error
    real = estimate > -stdtrit(degrees_of_freedom, level) * error
    lower = estimate - stdtrit(degrees_of_freedom, confidence) * error
    return np.where(real, np.maximum(np.minimum(lower, matrix), 0.0), 0.0)


def index_intervals(
    fit: Varx,
    slopes: Sensitivity,
    spillovers: Spillovers,
    indices: Indices,
    horizons: Sequence[int],
) -> tuple[dict[str, float], dict[str, float]]:
    """The lower and upper ends, 0 to 100, of each index's 95% interval without estimation error.

    Clipping at 0 lifts the estimate and clipping at 1 lowers it. So the index ± z standard errors
    is stretched downwards by the first bias and upwards by the second. It holds the estimate,
    and on independent series it reaches down to 0. An index with no pairs gets NaN.
    """
    matrix, error = spillovers.matrix, np.maximum(spillovers.standard_error, 1e-12)
    clipped = np.clip(matrix, 0.0, 1.0)
    lifted, lowered = _clipping_bias(matrix, error), _clipping_bias(matrix - 1, error)
    unclipped = ndtr((1 - matrix) / error) - ndtr(-matrix / error)
    bias = indices.means(
        np.clip(matrix + _lost_momentum(fit, matrix, horizons), 0.0, 1.0) - clipped
    )
    margin = interval_z(fit) * _errors_of_sums(fit, slopes, unclipped, indices) / indices.pairs
    lower = indices.means(clipped - lifted) - margin + np.minimum(bias, 0)
    upper = indices.means(clipped + lowered) + margin + np.maximum(bias, 0)
    return indices.percent(np.maximum(lower, 0.0)), indices.percent(np.minimum(upper, 1.0))


def _lost_momentum(fit: Varx, matrix: Floats, horizons: Sequence[int]) -> Floats | float:
    """What shrinking took from each spillover, where all nodes share a momentum.

    One penalty for thousands of empty lags shrinks the nodes' own too. What it took stays in the
    residuals as autocorrelation, whose mean over the nodes is measured well.
    """
    if fit.unshrunk_variance is None or fit.residuals is None:
        return 0.0
    u = fit.residuals
    left = np.mean((u[1:] * u[:-1]).sum(axis=0) / (u**2).sum(axis=0)) + 1 / len(u)
    restored = replace(fit, coefficients=fit.coefficients + left * np.eye(*fit.coefficients.shape))
    return spillover_matrix(restored, horizons) - matrix


def _clipping_bias(distance: Floats, error: Floats) -> Floats:
    """E max(d + error × Z, 0) − max(d, 0), scaled to be unbiased where the true d is 0.

    There the bias is largest, and putting the estimate in for d would find only √2 − 1 of it.
    """
    a = np.abs(distance) / error
    return error * (np.exp(-(a**2) / 2) / np.sqrt(2 * np.pi) - a * ndtr(-a)) / (np.sqrt(2) - 1)


def _errors_of_sums(fit: Varx, slopes: Sensitivity, weights: Floats, indices: Indices) -> Floats:
    """The standard error of each index's Σ_ij weights[i, j] × spillover[i, j], by the delta method.

    Σ's part comes from each day's influence, since a common fat-tailed shock moves all pairs.
    The coefficients' part is tr(G′ Σ G (Z′Z)⁻¹) for the gradient G. It is taken through a root of
    Σ, which has no more rows than the window, however many nodes there are.
    """
    if (u := fit.residuals) is None:
        raise ValueError("an index's interval needs the fit's residuals")
    x, n, squares = slopes.by_source, len(weights), (u**2).mean(axis=0)
    root = u if n > len(u) else np.asarray(np.linalg.qr(u, mode="r"))
    root = root * np.sqrt(fit.covariance.trace() / (root**2).sum())
    rooted = (slopes.by_target.reshape(-1, n) @ root.T).reshape(n, -1)
    unshrunk = np.zeros((0, 0)) if fit.unshrunk_variance is None else fit.unshrunk_variance
    equations, regressors = np.nonzero(unshrunk)
    strong = slopes.by_target[:, :, equations].reshape(n, -1)
    weights, responses = weights * (1 - np.eye(n)), slopes.total @ u.T
    weighted, scaled, variances = weights * slopes.matrix, (u / squares).T, []
    for sources, targets in zip(indices.sources > 0, indices.targets > 0, strict=True):
        block, own = weights[sources][:, targets], x[sources].reshape(-1, x.shape[2])
        gradient = (block @ rooted[targets]).reshape(-1, len(root)).T @ own
        variance = np.vdot(gradient @ fit.regressor_precision, gradient)
        if len(equations):
            through = (block @ strong[targets]).reshape(-1, len(equations)) * own[:, regressors]
            variance += through.sum(axis=0) ** 2 @ unshrunk[equations, regressors]
        surprise = (
            block @ responses[targets] - (weighted[sources] @ targets)[:, None] * u.T[sources]
        )
        influence = (scaled[sources] * surprise).sum(axis=0)
        variances.append(variance + influence @ influence / len(u) / fit.degrees_of_freedom)
    return np.sqrt(variances)

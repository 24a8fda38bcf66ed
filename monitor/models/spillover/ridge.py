"""The VARX with shrunk lags, which fits any number of nodes to a short window."""

from collections.abc import Sequence

import numpy as np

from spillwatch.errors import SettingError
from spillwatch.monitor.models.arrays import Flags, Floats
from spillwatch.monitor.models.degeneracy import DegenerateSeriesError
from spillwatch.monitor.models.spillover.varx import REDUNDANT, REDUNDANT_NODE, Varx, require_sample

# Regressors have unit length, so a penalty of 1 halves a lone regressor's coefficient.
_PENALTIES = np.geomspace(1e-3, 1e4, 43)
_SPARE_ROWS = 4
# Strong lags are sought among changes cut off at this many times their median size.
_CUT_OFF = 3.0


def fit_ridge_varx(changes: Floats, controls: Floats, names: Sequence[str], lags: int = 2) -> Varx:
    """Fit the model of `fit_varx`, from the same arguments, with the lags shrunk towards zero.

    1. The constant and the controls are regressed out, unpenalised.
    2. An equation's strongest lag is fitted by least squares if chance cannot explain it. Ridge
       alone would shrink one real link among thousands of empty ones to nothing.
    3. What is left, Y, is fitted by A′ = (Z′Z + λI)⁻¹ Z′Y, with the lags Z scaled to unit length.

    With M the matrix that makes residuals U = M Y, Σ = U′U / tr(M²), on tr(M²)² / tr(M⁴) degrees
    of freedom. Σ is singular when nodes outnumber rows, which does no harm: a generalised response
    divides by its diagonal only. `regressor_precision` is the posterior's (Z′Z + λI)⁻¹, which
    unlike the sampling variance allows for the bias of shrinking.
    """
    days, n = changes.shape
    needed = 1 + controls.shape[1] + _SPARE_ROWS
    if days - lags < needed:
        raise SettingError(
            f"{controls.shape[1]} controls need a window of at least {needed} days, "
            f"and it is {days - lags}: lengthen the window, or use fewer controls"
        )
    require_sample(changes, controls, names, lags)
    basis, redundant = _control_basis(controls[lags:])
    raw = np.hstack([changes[lags - lag : days - lag] for lag in range(lags + 1)])
    columns = raw - basis @ (basis.T @ raw)
    lengths = np.linalg.norm(columns, axis=0)
    _require_distinct(columns[:, :n], lengths <= REDUNDANT * np.linalg.norm(raw, axis=0), names)
    y, z, scale = columns[:, :n], columns[:, n:] / lengths[n:], lengths[n:]
    rows = len(y) - basis.shape[1]

    strong, strong_variance = _strong_lags(y, z, rows)
    y = y - z @ strong
    directions, singular, _ = np.linalg.svd(z, full_matrices=False)
    eigenvalues, scores = singular**2, directions.T @ y
    penalty = _likeliest_penalty(eigenvalues, scores, (y**2).sum(axis=0), rows)
    loadings = z.T @ directions
    damped = loadings / (eigenvalues + penalty)
    shrunk = damped @ scores
    residuals = y - z @ shrunk
    kept = penalty / (eigenvalues + penalty)
    trace2, trace4 = (rows - (1 - kept**power).sum() for power in (2, 4))
    precision = (np.eye(len(scale)) - damped @ loadings.T) / penalty
    return Varx(
        coefficients=(strong + shrunk).T / scale,
        covariance=residuals.T @ residuals / trace2,
        regressor_precision=precision / np.outer(scale, scale),
        degrees_of_freedom=round(trace2**2 / trace4),
        redundant_controls=redundant,
        residuals=residuals,
        unshrunk_variance=strong_variance.T / scale**2,
    )


def _control_basis(controls: Floats) -> tuple[Floats, tuple[int, ...]]:
    """Orthonormal columns that span the constant and the controls, and the redundant controls."""
    kept = list(range(controls.shape[1]))
    while True:
        columns = np.column_stack([np.ones(len(controls)), controls[:, kept]])
        basis, r = np.linalg.qr(columns)
        redundant = np.abs(r.diagonal()) <= REDUNDANT * np.linalg.norm(columns, axis=0)
        if not redundant.any():
            return basis, tuple(c for c in range(controls.shape[1]) if c not in kept)
        del kept[int(np.argmax(redundant)) - 1]


def _require_distinct(y: Floats, explained: Flags, names: Sequence[str]) -> None:
    """Refuse a node that the controls explain fully at some lag, or that copies an earlier one."""
    degenerate = explained.reshape(-1, len(names)).any(axis=0)
    if not degenerate.any():
        unit = y / np.linalg.norm(y, axis=0)
        degenerate = (np.triu(unit.T @ unit, 1) ** 2 > 1 - 1e-12).any(axis=0)
    if degenerate.any():
        raise DegenerateSeriesError(names[int(np.argmax(degenerate))], REDUNDANT_NODE)


def _strong_lags(y: Floats, z: Floats, rows: int) -> tuple[Floats, Floats]:
    """Least-squares slopes of each node on its strong lag, and their variances; both (p n, n).

    A lag is strong when its Fisher z exceeds √(2 log K), about the largest that K = p n²
    coefficients of zero would show.
    """
    correlation = np.abs(_tamed(z).T @ _tamed(y))
    limit = np.tanh(np.sqrt(2 * np.log(max(correlation.size, 100)) / (rows - 2)))
    nodes = np.flatnonzero(correlation.max(axis=0) > limit)
    best = correlation.argmax(axis=0)[nodes]
    lagged = z[:, best]
    slopes, variances = np.zeros_like(correlation), np.zeros_like(correlation)
    slopes[best, nodes] = (lagged * y[:, nodes]).sum(axis=0)
    squares = (y[:, nodes] - lagged * slopes[best, nodes]) ** 2
    jackknife = (squares * (lagged / (1 - lagged**2)) ** 2).sum(axis=0)
    variances[best, nodes] = np.maximum(squares.sum(axis=0) / (rows - 1), jackknife)
    return slopes, variances


def _tamed(columns: Floats) -> Floats:
    """The columns with their outliers cut off, at unit length."""
    limit = _CUT_OFF * np.sort(np.abs(columns), axis=0)[len(columns) // 2]
    cut = np.clip(columns, -limit, limit)
    return cut / np.maximum(np.linalg.norm(cut, axis=0), np.finfo(float).tiny)


def _likeliest_penalty(eigenvalues: Floats, scores: Floats, squares: Floats, rows: int) -> float:
    """The λ of highest marginal likelihood, among those that spend at most half of the rows.

    If equation j's coefficients are N(0, σ_j² / λ), then with σ_j at its best value, −2 log L is
    rows × log(y_j′ M y_j) − log det M. The equations share λ, and their likelihoods are multiplied.
    """
    fitted = eigenvalues / (eigenvalues + _PENALTIES[:, None])
    unexplained = np.log(np.maximum(squares - fitted @ scores**2, np.finfo(float).tiny))
    deviance = rows * unexplained.mean(axis=1) - np.log1p(-fitted).sum(axis=1)
    return float(_PENALTIES[np.argmin(np.where(fitted.sum(axis=1) <= rows / 2, deviance, np.inf))])

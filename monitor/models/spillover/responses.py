"""The spillover matrix of a fitted VARX, and its standard errors. Rows send, columns receive."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from spillwatch.errors import SettingError
from spillwatch.monitor.models.arrays import Floats
from spillwatch.monitor.models.spillover.varx import Varx

HORIZONS = (0, 1, 5)


@dataclass(frozen=True)
class Spillovers:
    """Both are (n, n) with row = source, and zero on the diagonal."""

    matrix: Floats  # unclipped: the target's log change per unit log change of the source
    standard_error: Floats


@dataclass(frozen=True)
class Sensitivity:
    """How the spillovers move with the coefficients: row i moves by Σ_t U_t dA x_t.

    U_t = Σ_m w_{t+m} Φ_m, and x_t = (Φ_{t−1} b, …, Φ_{t−p} b) with b = Σ[:, i] / Σ[i, i]. The two
    factors stay apart, because their product has p n⁴ cells.
    """

    matrix: Floats  # (n, n): the spillovers, with each node's response to itself on the diagonal
    total: Floats  # W, which is U_0
    by_target: Floats  # U as (target, t, equation), from t = 1
    by_source: Floats  # x as (source, t, regressor)


def spillover_matrix(fit: Varx, horizons: Sequence[int] = HORIZONS) -> Floats:
    """The mean over `horizons` of the cumulated generalised impulse responses, shape (n, n).

    The response of j to i after h days is ψ_h = (Φ_h Σ)[j, i] / Σ[i, i] (Alter and Beyer,
    equation 2), and entry [i, j] is the mean of ψ_0 + … + ψ_h (equation 3).
    """
    weights = horizon_weights(horizons)
    total = _mix(weights, fit.moving_average(len(weights) - 1))
    matrix = fit.covariance @ total.T / fit.covariance.diagonal()[:, None]
    np.fill_diagonal(matrix, 0.0)
    return matrix


def with_errors(fit: Varx, slopes: Sensitivity, robust: bool = False) -> Spillovers:
    """The spillover matrix with standard errors by the delta method.

    Write row i as s = W b, with W = Σ_h w_h Φ_h and b = Σ[:, i] / Σ[i, i]. The estimates of Σ
    and of the coefficients A are independent, so their parts of the variance of s_j add:

    - b is a regression slope, which gives ((W Σ W′)[j, j] / Σ[i, i] − s_j²) / df. With `robust`,
      the slope's jackknife (HC3) variance is taken where that is larger, so that one day on
      which two names jump together is not mistaken for strong evidence.
    - ds = Σ_t U_t dA x_t (see `Sensitivity`) gives Σ_t Σ_u (U_t Σ U_u′)[j, j] x_t′ (Z′Z)⁻¹ x_u.
    """
    sigma, n = fit.covariance, len(fit.covariance)
    u, x, matrix = slopes.by_target, slopes.by_source, slopes.matrix.copy()
    by_target, by_source = _forms(u, sigma), _forms(x, fit.regressor_precision)

    own = (slopes.total @ sigma * slopes.total).sum(axis=1)
    variance = (own / sigma.diagonal()[:, None] - matrix**2) / fit.degrees_of_freedom
    if robust and fit.residuals is not None:
        variance = np.maximum(variance, _jackknife_variance(fit.residuals, slopes.total, matrix))
    if fit.unshrunk_variance is not None:
        equations, regressors = np.nonzero(fit.unshrunk_variance)
        lagged = x[:, :, regressors]
        scaled = u[:, :, equations] * np.sqrt(fit.unshrunk_variance[equations, regressors])
        # Each such coefficient adds (Σ_t U_t x_t)², which is a sum over t and u, too.
        for t in range(u.shape[1] if len(equations) else 0):
            sources, targets = (each[:, t, None] * each for each in (lagged, scaled))
            variance += sources.reshape(n, -1) @ targets.reshape(n, -1).T
    variance += by_source.reshape(n, -1) @ by_target.reshape(n, -1).T
    np.fill_diagonal(matrix, 0.0)
    np.fill_diagonal(variance, 0.0)
    return Spillovers(matrix, np.sqrt(np.maximum(variance, 0.0)))


def sensitivity(fit: Varx, horizons: Sequence[int] = HORIZONS) -> Sensitivity:
    weights = horizon_weights(horizons)
    steps, n = len(weights) - 1, len(fit.covariance)
    phi = fit.moving_average(steps)
    impact = fit.covariance / fit.covariance.diagonal()
    ahead = np.zeros((steps + 1, steps + 1))
    for t in range(steps + 1):
        ahead[t, : steps + 1 - t] = weights[t:]
    total, x = _mix(weights, phi), np.zeros((n, steps, fit.lags * n))
    responses = (phi[:-1] @ impact).transpose(2, 0, 1)
    for lag in range(min(fit.lags, steps)):
        x[:, lag:, lag * n : (lag + 1) * n] = responses[:, : steps - lag]
    by_target = np.ascontiguousarray(_mix(ahead[1:], phi).transpose(1, 0, 2))
    return Sensitivity((total @ impact).T, total, by_target, x)


def _mix(weights: Floats, matrices: Floats) -> Floats:
    """Σ_h weights[…, h] matrices[h]."""
    flat = weights @ matrices.reshape(len(matrices), -1)
    return flat.reshape(*weights.shape[:-1], *matrices.shape[1:])


def _forms(rows: Floats, middle: Floats) -> Floats:
    """rows[i] middle rows[i]′ for each i, with one large product in place of many small ones."""
    return (rows.reshape(-1, len(middle)) @ middle).reshape(rows.shape) @ rows.transpose(0, 2, 1)


def _jackknife_variance(residuals: Floats, total: Floats, slopes: Floats) -> Floats:
    """Σ_t (u_ti (v_tj − s_ij u_ti) / (Σ_r u_ri² − u_ti²))², with v_t = W u_t and W = `total`."""
    u, v = residuals, residuals @ total.T
    squares = (u**2).sum(axis=0)
    weight = (u / np.maximum(squares - u**2, 1e-12 * squares)) ** 2
    own = (weight * u**2).sum(axis=0)[:, None]
    return weight.T @ v**2 - 2 * slopes * ((weight * u).T @ v) + slopes**2 * own


def horizon_weights(horizons: Sequence[int]) -> Floats:
    """w_h, the share of the cumulated responses that include day h."""
    if len(horizons) == 0 or min(horizons) < 0:
        raise SettingError(f"horizons must be days from 0 up, not {list(horizons)}")
    return (np.arange(max(horizons) + 1)[:, None] <= np.asarray(horizons)).mean(axis=1)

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
    by_target: Floats  # U as (target, t, equation)
    by_source: Floats  # x as (source, t, regressor)


def spillover_matrix(fit: Varx, horizons: Sequence[int] = HORIZONS) -> Floats:
    """The mean over `horizons` of the cumulated generalised impulse responses, shape (n, n).

    The response of j to i after h days is ψ_h = (Φ_h Σ)[j, i] / Σ[i, i] (Alter and Beyer,
    equation 2), and entry [i, j] is the mean of ψ_0 + … + ψ_h (equation 3).
    """
    weights = horizon_weights(horizons)
    total = np.tensordot(weights, fit.moving_average(len(weights) - 1), axes=1)
    matrix = fit.covariance @ total.T / fit.covariance.diagonal()[:, None]
    np.fill_diagonal(matrix, 0.0)
    return matrix


def estimate_spillovers(
    fit: Varx, horizons: Sequence[int] = HORIZONS, robust: bool = False
) -> Spillovers:
    """The spillover matrix with standard errors by the delta method.

    Write row i as s = W b, with W = Σ_h w_h Φ_h and b = Σ[:, i] / Σ[i, i]. The estimates of Σ
    and of the coefficients A are independent, so their parts of the variance of s_j add:

    - b is a regression slope, which gives ((W Σ W′)[j, j] / Σ[i, i] − s_j²) / df. With `robust`,
      the slope's jackknife (HC3) variance is taken where that is larger, so that one day on
      which two names jump together is not mistaken for strong evidence.
    - ds = Σ_t U_t dA x_t (see `Sensitivity`) gives Σ_t Σ_u (U_t Σ U_u′)[j, j] x_t′ (Z′Z)⁻¹ x_u.
    """
    sigma, n = fit.covariance, len(fit.covariance)
    slopes = sensitivity(fit, horizons)
    u, x, matrix = slopes.by_target, slopes.by_source, slopes.matrix
    by_target = u @ sigma @ u.transpose(0, 2, 1)
    by_source = (x.reshape(-1, x.shape[2]) @ fit.regressor_precision).reshape(x.shape)
    by_source = by_source @ x.transpose(0, 2, 1)

    variance = (by_target[:, 0, 0] / sigma.diagonal()[:, None] - matrix**2) / fit.degrees_of_freedom
    if robust and fit.residuals is not None:
        variance = np.maximum(variance, _jackknife_variance(fit.residuals, u[:, 0], matrix))
    variance += by_source.reshape(n, -1) @ by_target.reshape(n, -1).T
    if fit.unshrunk_variance is not None:
        for equation, regressor in np.argwhere(fit.unshrunk_variance):
            slope = x[:, :, regressor] @ u[:, :, equation].T
            variance += fit.unshrunk_variance[equation, regressor] * slope**2
    np.fill_diagonal(matrix, 0.0)
    np.fill_diagonal(variance, 0.0)
    return Spillovers(matrix, np.sqrt(np.maximum(variance, 0.0)))


def sensitivity(fit: Varx, horizons: Sequence[int] = HORIZONS) -> Sensitivity:
    weights = horizon_weights(horizons)
    steps, n = len(weights) - 1, len(fit.covariance)
    phi = fit.moving_average(steps)
    responses = phi @ (fit.covariance / fit.covariance.diagonal())
    shifted = np.zeros((steps + 1, steps + 1))
    for t in range(steps + 1):
        shifted[t, : steps + 1 - t] = weights[t:]
    x = np.zeros((n, steps + 1, fit.lags * n))
    for lag in range(1, min(fit.lags, steps) + 1):
        x[:, lag:, (lag - 1) * n : lag * n] = responses[:-lag].transpose(2, 0, 1)
    return Sensitivity(
        matrix=np.tensordot(weights, responses, axes=1).T,
        by_target=np.tensordot(shifted, phi, axes=1).transpose(1, 0, 2),
        by_source=x,
    )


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

"""The length of the rolling window (Alter and Beyer, appendix A5)."""

import numpy as np
from scipy.special import fdtrc, stdtr

from spillwatch.monitor.models.arrays import Floats
from spillwatch.monitor.models.spillover.varx import Varx


def lag_p_values(fit: Varx) -> Floats:
    """Tests that all p lags of i are zero in j's equation: (n, n), row = source, NaN diagonal.

    With b those coefficients and V their block of (Z′Z)⁻¹, b′ V⁻¹ b / (p Σ[j, j]) is F(p, df).
    """
    n, lags = len(fit.covariance), fit.lags
    columns = np.arange(n)[:, None] + n * np.arange(lags)
    b = fit.coefficients.T[columns]  # source, lag, target
    blocks = fit.regressor_precision[columns[:, :, None], columns[:, None, :]]
    statistic = (b * np.linalg.solve(blocks, b)).sum(axis=1) / (lags * fit.covariance.diagonal())
    p_values: Floats = fdtrc(lags, fit.degrees_of_freedom, statistic)
    np.fill_diagonal(p_values, np.nan)
    return p_values


def mean_squared_residual(fit: Varx, window: int) -> float:
    """The residual sum of squares per row, averaged over the equations: the paper's MRSS."""
    return float(fit.covariance.diagonal().mean() * fit.degrees_of_freedom / window)


def crossing(windows: Floats, rising: Floats, falling: Floats) -> float:
    """Where two curves first meet once each is scaled to [0, 1], by linear interpolation.

    All are (m,). It is NaN unless `rising` starts below `falling` and ends above it.
    """
    if np.ptp(rising) == 0 or np.ptp(falling) == 0:
        return float("nan")
    gap = (rising - rising.min()) / np.ptp(rising) - (falling - falling.min()) / np.ptp(falling)
    if not gap[0] < 0 < gap[-1]:
        return float("nan")
    after = int(np.argmax(gap >= 0))
    return float(np.interp(0.0, gap[after - 1 : after + 1], windows[after - 1 : after + 1]))


def later_errors(fit: Varx, changes: Floats, controls: Floats, held: int) -> Floats:
    """The errors on the last `held` days, of a fit to the days before them."""
    lags, days = fit.lags, len(changes)
    earlier = np.hstack([changes[lags - lag : days - lag] for lag in range(1, lags + 1)])
    net = changes[lags:] - earlier @ fit.coefficients.T
    others = np.column_stack([np.ones(days), controls])[lags:]
    return net[-held:] - others[-held:] @ np.linalg.lstsq(others[:-held], net[:-held])[0]


def forecast_loss(fit: Varx, errors: Floats, scale: Floats) -> float:
    """How badly a fit foretells later days' `errors` (days × n) of one node from another's.

    It is the log of the mean over pairs of ((e_j − ψ_ij e_i) / scale_j)², with the same-day
    spillover ψ_ij = Σ[j, i] / Σ[i, i]. Poor lags and poor spillovers both raise it.
    """
    spillovers = fit.covariance / fit.covariance.diagonal()[:, None]
    misses = (errors[:, None, :] - errors[:, :, None] * spillovers) / scale
    return float(np.log(np.mean(misses**2) + np.finfo(float).tiny))


def excess_p_values(losses: Floats) -> Floats:
    """For each window, the p-value of "it forecasts as well as the best", from days × windows.

    Neighbouring days share most of their windows, so the t test is on the means of up to 10
    stretches. The best was picked from the others, so Bonferroni's bound applies.
    """
    stretches = min(10, len(losses) // 2)
    if stretches < 3:
        return np.ones(losses.shape[1])
    excess = losses - losses[:, [losses.mean(axis=0).argmin()]]
    means = np.array([part.mean(axis=0) for part in np.array_split(excess, stretches)])
    error = np.maximum(means.std(axis=0, ddof=1) / np.sqrt(stretches), 1e-12)
    return np.minimum(stdtr(stretches - 1, -means.mean(axis=0) / error) * (len(error) - 1), 1)

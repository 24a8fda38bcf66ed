"""The length of the rolling window (Alter and Beyer, appendix A5)."""

import numpy as np
from scipy.special import fdtrc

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

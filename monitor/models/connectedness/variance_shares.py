"""Diebold and Yilmaz's table of forecast error variance shares. Rows receive, columns send."""

from collections.abc import Sequence

import numpy as np

from spillwatch.errors import EstimationError, SettingError
from spillwatch.monitor.models.arrays import Floats
from spillwatch.monitor.models.degeneracy import DegenerateSeriesError
from spillwatch.monitor.models.spillover.varx import Varx, fit_varx


def fit_var(changes: Floats, names: Sequence[str], lags: int) -> Varx:
    """A VAR with a constant on (T, n) changes."""
    days, n = changes.shape
    needed = lags + 1 + (lags + 1) * n
    if days < needed:
        raise EstimationError(
            f"too few days: {n} series with {lags} lags need {needed} changes, and there are {days}"
        )
    return fit_varx(changes, np.empty((days, 0)), names, lags)


def variance_shares(fit: Varx, horizon: int = 10, cholesky: bool = False) -> Floats:
    """The percentage of i's forecast error variance that comes from j, shape (n, n).

    Entry [i, j] is proportional to Σ_h (Φ_h B)[i, j]² over h = 0 … horizon − 1, and each row adds
    up to 100. B is Σ with column j divided by √Σ[j, j] (Diebold and Yilmaz 2012), or the lower
    Cholesky factor of Σ (2009).
    """
    if horizon < 1:
        raise SettingError(f"the horizon must be at least 1, not {horizon}")
    sigma = fit.covariance
    impact = np.linalg.cholesky(sigma) if cholesky else sigma / np.sqrt(sigma.diagonal())
    with np.errstate(over="ignore", invalid="ignore"):
        parts = ((fit.moving_average(horizon - 1) @ impact) ** 2).sum(axis=0)
        return 100 * (parts / parts.sum(axis=1, keepdims=True))


def rolling_shares(
    changes: Floats, names: Sequence[str], window: int, lags: int, horizon: int, cholesky: bool
) -> Floats:
    """The shares of each run of `window` rows, lags included: shape (T − window + 1, n, n).

    A window in which a series is constant, or a combination of the others, is NaN.
    """
    days, n = changes.shape
    needed = lags + 1 + (lags + 1) * n
    if window < needed:
        raise SettingError(
            f"{n} series with {lags} lags need a window of at least {needed}, and it is {window}"
        )
    if window > days:
        raise EstimationError(f"too few days: the window is {window}, and there are {days} changes")
    shares = np.full((days - window + 1, n, n), np.nan)
    for start in range(len(shares)):
        try:
            fit = fit_var(changes[start : start + window], names, lags)
        except DegenerateSeriesError:
            continue
        shares[start] = variance_shares(fit, horizon, cholesky)
    return shares


def directional(shares: Floats) -> tuple[Floats, Floats]:
    """What each series gives to the others and takes from them: (…, n, n) to two of (…, n)."""
    own = np.diagonal(shares, axis1=-2, axis2=-1)
    return shares.sum(axis=-2) - own, shares.sum(axis=-1) - own

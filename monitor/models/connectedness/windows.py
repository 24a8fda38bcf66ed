"""VARs of a sample's windows, by least squares or at a quantile, and those of pure noise."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from spillwatch.errors import EstimationError, SettingError
from spillwatch.monitor.models.arrays import Floats
from spillwatch.monitor.models.connectedness.variance_shares import Dynamics
from spillwatch.monitor.models.degeneracy import DegenerateSeriesError
from spillwatch.monitor.models.spillover.varx import fit_varx


@dataclass(frozen=True)
class Fits:
    dynamics: Dynamics
    centred: Dynamics | None = None
    """At a quantile, the same with Σ from residuals less their mean."""


def fit_windows(
    changes: Floats,
    controls: Floats,
    names: Sequence[str],
    lags: int,
    quantile: float | None = None,
    window: int | None = None,
) -> Fits:
    """A VAR with a constant and same-day controls, on each run of `window` rows or on all.

    Rows include the lags. At a `quantile` (after Ando, Greenwood-Nimmo and Shin), Σ is the mean
    square of the residuals. A window with a constant or redundant series is NaN.
    """
    days, n = changes.shape
    needed = lags + 1 + (lags + 1) * n + controls.shape[1]
    what = f"{n} series with {lags} lags need"
    if days < needed:
        raise EstimationError(f"too few days: {what} {needed} changes, and there are {days}")
    if (length := days if window is None else window) < needed:
        raise SettingError(f"{what} a window of at least {needed}, and it is {window}")
    if length > days:
        raise EstimationError(f"too few days: the window is {window}, and there are {days} changes")
    slopes = np.full((days - length + 1, n, max(lags, 0) * n), np.nan)
    sigma, centred = np.full((2, len(slopes), n, n), np.nan)
    for start in range(len(slopes)):
        rows = slice(start, start + length)
        try:
            fit = fit_varx(changes[rows], controls[rows], names, lags)
        except DegenerateSeriesError:
            if window is None:
                raise
            continue
        slopes[start], sigma[start] = fit.coefficients, fit.covariance
    if quantile is None:
        return Fits(Dynamics(slopes, sigma))
    for start, (own, errors) in enumerate(_at_quantile(changes, controls, lags, quantile, length)):
        if np.isfinite(sigma[start, 0, 0]):
            mean = errors.mean(axis=1)
            slopes[start], sigma[start] = own, errors @ errors.T / errors.shape[1]
            centred[start] = sigma[start] - np.outer(mean, mean)
    return Fits(Dynamics(slopes, sigma), Dynamics(slopes, centred))


def fit_noise(rows: int, n: int, controls: int, lags: int, quantile: float | None) -> Fits:
    """Seeded fits to independent normal series. No table depends on their volatilities."""
    rng, fits = np.random.default_rng(0), []
    for _ in range(max(min(2000 // n**2, 200_000 // rows), 1)):
        draws = rng.standard_normal((rows, n + controls))
        fits.append(fit_windows(draws[:, :n], draws[:, n:], [""] * n, lags, quantile))
    centred = [fit.centred for fit in fits if fit.centred]
    return Fits(_stacked([fit.dynamics for fit in fits]), _stacked(centred) if centred else None)


def _stacked(each: Sequence[Dynamics]) -> Dynamics:
    return Dynamics(
        np.concatenate([one.coefficients for one in each]),
        np.concatenate([one.covariance for one in each]),
    )


def _at_quantile(
    changes: Floats, controls: Floats, lags: int, quantile: float, length: int
) -> Iterator[tuple[Floats, Floats]]:
    """For each window, the lags' slopes, and series × rows residuals."""
    from spillwatch.monitor.models.quantiles.regression import roll_quantile

    (days, n), rows = changes.shape, length - lags
    past = [changes[lags - lag : days - lag].T for lag in range(1, lags + 1)]
    x, y = np.vstack([np.ones(days - lags), *past, controls[lags:].T]), changes[lags:].T
    for start, fitted in enumerate(roll_quantile(x, y, quantile, rows)):
        own = slice(start, start + rows)
        yield fitted[:, 1 : 1 + lags * n], y[:, own] - fitted @ x[:, own]

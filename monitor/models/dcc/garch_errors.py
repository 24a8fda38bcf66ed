"""Bollerslev and Wooldridge's robust standard errors of a GARCH(1,1) fit."""

from dataclasses import dataclass

import numpy as np

from spillwatch.monitor.models.arrays import Floats
from spillwatch.monitor.models.dcc import garch_kernel
from spillwatch.monitor.models.dcc.garch import GarchFit

STEP = 1e-6


@dataclass(frozen=True)
class GarchErrors:
    """K is the number of parameters that were estimated and are not on a bound."""

    standard_errors: Floats
    """(4) of μ, ω, α and β; NaN for one that is fixed or on a bound, or if the fit is flat."""
    influence: Floats
    """(T × K) each day's contribution to the estimates' error."""
    residual_slopes: Floats
    """(T × K) how z_t changes with those estimates."""


def garch_errors(fit: GarchFit, *, fit_mean: bool) -> GarchErrors:
    """The sandwich H⁻¹ (Σ s_t s_t′) H⁻¹ of the Hessian H and the daily scores s_t.

    A constraint that binds is taken as known, so with α + β = 1 the two share one error.
    """
    shocks = fit.residuals * np.sqrt(fit.variance)
    scale = float(np.sqrt(np.mean(shocks**2)))
    shocks = shocks / scale
    room = garch_kernel.CEILING - fit.alpha
    share = fit.beta / room if room else 0.0
    point = np.array([0, fit.omega / scale**2, fit.alpha, share])
    free = np.array(
        [
            fit_mean,
            "omega = 0" not in fit.bounds,
            fit.alpha > 0 and room > 0,
            fit.beta > 0 and "alpha + beta = 1" not in fit.bounds,
        ]
    )

    _, found = evaluate(shocks, point)
    lower = found[:4]
    hessian = (lower + np.tril(lower, -1).T)[np.ix_(free, free)]

    steps = STEP * np.array([1, point[1], 1, 1])
    means, omegas, alphas, shares = point[:, None] + np.hstack([np.diag(steps), -np.diag(steps)])
    betas = shares * (garch_kernel.CEILING - alphas)
    variance = garch_kernel.variances(shocks - means[:, None], omegas, alphas, betas).T

    def slopes(values: Floats) -> Floats:
        return ((values[:, :4] - values[:, 4:]) / (2 * steps))[:, free]

    with np.errstate(invalid="ignore"):
        residuals = (shocks[:, None] - means) / np.sqrt(variance[:-1])
        scores = slopes((np.log(variance[:-1]) + residuals**2) / 2)
    influence = influence_of(scores, hessian)
    to_reported = np.diag([scale, scale**2, 1, room])
    to_reported[3, 2] = -share
    errors = np.linalg.norm(influence @ to_reported[:, free].T, axis=0)
    return GarchErrors(np.where(errors > 0, errors, np.nan), influence, slopes(residuals))


def evaluate(returns: Floats, point: Floats) -> tuple[Floats, Floats]:
    """The kernel's `variance` and `found` at one point, with the derivatives in μ."""
    lanes, given = garch_kernel.WIDTH, (returns, [returns.mean(), np.mean(returns**2)], point)
    held, moments, points = (np.outer(each, np.ones(lanes)) for each in given)
    variance, found = np.empty((len(returns) + 1, lanes)), np.zeros((6, 4, lanes))
    garch_kernel.objective(held, moments, points, variance, found)
    garch_kernel.mean_derivatives(held, moments, points, variance, found)
    return variance[:, -1], found[..., -1]


def influence_of(scores: Floats, hessian: Floats) -> Floats:
    """(T × K) −H⁻¹ s_t for a minimised objective; NaN unless H is positive definite."""
    if not (np.isfinite(hessian).all() and (np.linalg.eigvalsh(hessian) > 0).all()):
        return np.full(scores.shape, np.nan)
    return -scores @ np.linalg.inv(hessian)

"""Robust standard errors of both stages of a DCC fit, after Engle and Sheppard."""

from dataclasses import dataclass

import numpy as np

from spillwatch.monitor.models.arrays import Floats
from spillwatch.monitor.models.dcc.fit import DccFit
from spillwatch.monitor.models.dcc.garch_errors import garch_errors, influence_of
from spillwatch.monitor.models.dcc.likelihood import CEILING, Likelihood
from spillwatch.monitor.models.dcc.search import BOX, DIFFERENCE, derivatives

# How far the shocks are moved, in root mean square, to see how the second stage responds.
NUDGE = 1e-4


@dataclass(frozen=True)
class DccErrors:
    """NaN stands for a parameter that is fixed or on a bound, or whose likelihood is flat."""

    margins: Floats
    """(N × 4) of each name's μ, ω, α and β."""
    correlation: Floats
    """(2) of a and b, or (3) with ν."""


def dcc_errors(fit: DccFit, *, fit_mean: bool) -> DccErrors:
    """The sandwich H⁻¹ (Σ g_t g_t′) H⁻¹, with g_t = s_t + Σ_i C_i m_it.

    H and s_t are the second stage's Hessian and scores, m_it is day t's influence on name i's
    GARCH parameters, and C_i is the derivative of Σ s_t in those, through both z and Q̄. The
    sampling error of Q̄ itself is ignored.
    """
    margins = [garch_errors(margin, fit_mean=fit_mean) for margin in fit.margins]
    margin_errors = np.array([margin.standard_errors for margin in margins])
    if fit.core:
        return DccErrors(margin_errors, dcc_errors(fit.core, fit_mean=fit_mean).correlation)
    room = CEILING - fit.a
    nu, share = fit.degrees_of_freedom, fit.b / room if room else 0.0
    point = np.array([fit.a, share] if nu is None else [fit.a, share, 1 / nu])
    size = len(point)
    free = (point > BOX[0, :size] + 1e-12) & (point < BOX[1, :size] - 1e-12)
    if not free.any():
        return DccErrors(margin_errors, np.full(size, np.nan))
    steps = DIFFERENCE * np.eye(size)[free]

    def scores(likelihood: Likelihood) -> Floats:
        up, down = np.hsplit(likelihood.daily(point + np.vstack([steps, -steps])), 2)
        return (up - down) / (2 * DIFFERENCE)

    def summed_scores(shocks: Floats) -> Floats:
        target = shocks.T @ shocks / len(shocks)
        return scores(Likelihood(shocks, target, fit.composite, first_name_only=True)).sum(axis=0)

    shocks = fit.shocks
    whole = Likelihood(shocks, fit.target, fit.composite)
    corrected = scores(whole)
    for name, margin in enumerate(margins):
        # A margin with no maximum of its own is taken as known, so that it spoils no other error.
        if not np.isfinite(margin.influence).all():
            continue
        # With this name first, a composite likelihood can skip the pairs that do not move.
        rolled = np.roll(shocks, -name, axis=1)
        for slope, influence in zip(margin.residual_slopes.T, margin.influence.T, strict=True):
            step = NUDGE / np.sqrt(np.mean(slope**2))
            nudge = np.zeros_like(rolled)
            nudge[:, 0] = step * slope
            response = (summed_scores(rolled + nudge) - summed_scores(rolled - nudge)) / (2 * step)
            corrected += np.outer(influence, response)

    influence = influence_of(corrected, derivatives(whole, point)[2][np.ix_(free, free)])
    to_reported = np.diag([1, room] if nu is None else [1, room, -(nu**2)])
    to_reported[1, 0] = -share
    errors = np.linalg.norm(influence @ to_reported[:, free].T, axis=0)
    return DccErrors(margin_errors, np.where(errors > 0, errors, np.nan))

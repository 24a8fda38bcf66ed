"""The specification check: do the names' taus with the systemic shock lie on the model's line?"""

from dataclasses import dataclass

import numpy as np

from spillwatch.monitor.models.arrays import Floats
from spillwatch.monitor.models.copula.defaults import log_pooled
from spillwatch.monitor.models.copula.fit import CopulaFit
from spillwatch.monitor.models.copula.inference import LEVEL
from spillwatch.monitor.models.copula.shocks import flat_times, systemic_taus
from spillwatch.monitor.models.copula.taus import taus_with

TOLERANCE = 0.1
"""A miss of this much in tau puts the fit in doubt, even where noise could explain it."""
DRAWS = 1000


@dataclass(frozen=True)
class LineCheck:
    systemic_taus: Floats
    """The sample's tau of each name's intensity with λ̂_0."""
    line: Floats
    gap: float
    """Root mean square over names of the distance from the line."""
    model_gap: float
    """The same for intensities drawn from the fitted model."""


def check_line(fit: CopulaFit, intensities: Floats, seed: int) -> LineCheck:
    """Compare τ_i0 with 1 − 1/θ + α_i/θ. `intensities` is days × names.

    λ̂_0 is a sum over the names and not the shock itself, so the points miss the line even when
    the model is true. To measure by how much, the fitted copula is drawn with the sample's margins.
    Taus do not say whether intensities rise or fall with default times, so both are tried.
    """
    line = systemic_taus(fit.theta, fit.alpha)
    uniforms = np.random.default_rng(seed).random((DRAWS, len(line) + 3))
    survival = np.exp(-flat_times(fit.theta, fit.alpha, uniforms))
    ordered = np.sort(intensities, axis=0)
    places = np.minimum(survival * len(ordered), len(ordered) - 1).astype(int)
    drawn = [np.take_along_axis(margins, places, axis=0) for margins in (ordered, ordered[::-1])]
    taus = np.array([taus_with(log_pooled(fit.theta, x), x) for x in (intensities, *drawn)])
    gaps = np.sqrt(np.mean((taus - line) ** 2, axis=1))
    return LineCheck(taus[0], line, float(gaps[0]), float(gaps[1:].max()))


def verdict(fit: CopulaFit, check: LineCheck | None) -> tuple[str, str]:
    """One of "rejected", "doubtful" and "consistent", and the reason in words."""
    pairs = f"the pairs' taus miss the model's by {fit.tau_error:.3f}"
    if fit.p_value < LEVEL:
        return "rejected", f"{pairs}, more than noise explains (p = {fit.p_value:.3f})"
    pairs += f", which noise can explain (p = {fit.p_value:.2f})"
    word = "doubtful" if fit.tau_error > TOLERANCE else "consistent"
    if check is None:
        return word, pairs
    line = (
        f"the taus with the systemic shock miss the line by {check.gap:.2f},"
        f" against {check.model_gap:.2f} in draws from the model"
    )
    word = "doubtful" if check.gap > check.model_gap + TOLERANCE else word
    return word, f"{line}; {pairs}"

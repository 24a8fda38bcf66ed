"""The specification check: do the names' taus with the systemic shock lie on the model's line?"""

from dataclasses import dataclass

import numpy as np

from spillwatch.monitor.models.arrays import Floats
from spillwatch.monitor.models.copula.defaults import log_pooled, pooled_intensity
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
    pooled: float
    """The paper's estimate of the systemic intensity on the last day."""
    safest: float
    """The lowest intensity of any name on that day, which no systemic one can exceed."""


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
    pooled = float(pooled_intensity(fit.theta, fit.alpha, intensities[-1:])[0])
    safest = float(intensities[-1].min())
    return LineCheck(taus[0], line, float(gaps[0]), float(gaps[1:].max()), pooled, safest)


def verdict(fit: CopulaFit, check: LineCheck | None) -> tuple[str, str]:
    """One of "rejected", "doubtful" and "consistent", and the reasons in words."""
    pairs = f"the pairs' taus miss the model's by {fit.tau_error:.3f}"
    rejected = fit.p_value < LEVEL
    if rejected:
        pairs += f", more than noise explains (p = {fit.p_value:.3f})"
    else:
        pairs += f", which noise can explain (p = {fit.p_value:.2f})"
    # Each finding, and whether it speaks against the fit.
    findings = {pairs: rejected or fit.tau_error > TOLERANCE}
    if fit.undecided:
        findings[fit.undecided] = True
    if check is not None:
        line = (
            f"the taus with the systemic shock miss the line by {check.gap:.2f},"
            f" against {check.model_gap:.2f} in draws from the model"
        )
        findings[line] = check.gap > check.model_gap + TOLERANCE
        if check.pooled > check.safest * (1 + 1e-9):
            impossible = (
                f"the paper's estimate of the systemic intensity, {check.pooled:.2%} a year, is"
                f" impossible beside the safest name's {check.safest:.2%}"
            )
            findings[impossible] = True
    if against := [finding for finding, adverse in findings.items() if adverse]:
        return "rejected" if rejected else "doubtful", "; ".join(against)
    return "consistent", "; ".join(findings)


def doubts(fit: CopulaFit, check: LineCheck | None) -> tuple[str, ...]:
    """The verdict, unless it is "consistent", and the fit's own warnings."""
    word, reason = verdict(fit, check)
    return fit.warnings if word == "consistent" else (f"the fit is {word}: {reason}", *fit.warnings)

"""Fits one cluster of names."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from spillwatch.errors import EstimationError
from spillwatch.monitor.models.arrays import Floats
from spillwatch.monitor.models.copula.calibration import calibrate, theta_given
from spillwatch.monitor.models.copula.inference import FEWEST_INDEPENDENT_ROWS, alphas_differ, infer
from spillwatch.monitor.models.copula.shocks import MAX_THETA
from spillwatch.monitor.models.copula.taus import sample_taus
from spillwatch.monitor.models.degeneracy import DegenerateSeriesError

MIN_NAMES = 4
MIN_DAYS = 30
NEGLIGIBLE_THETA = 1.25
"""A range from 1 that stops short of this, a tau of 0.2, does rule out much contagion."""
MEASURES = ("theta", "theta_low", "theta_high", "mean_alpha", "p_value")
_MOST_NAMED = 30


class UnidentifiedError(EstimationError):
    """Many values of θ fit the taus equally well."""


@dataclass(frozen=True)
class CopulaFit:
    names: tuple[str, ...]
    theta: float
    theta_range: tuple[float, float]
    alpha: Floats
    taus: Floats
    """The sample's, names × names."""
    tau_error: float
    """Root mean square over pairs of the sample's tau less the model's."""
    p_value: float
    independent_rows: float
    warnings: tuple[str, ...]

    @property
    def undecided(self) -> str | None:
        """Why the data cannot tell whether there is contagion, if they cannot."""
        low, high = self.theta_range
        start = "the data cannot tell contagion from none"
        if self.independent_rows < FEWEST_INDEPENDENT_ROWS:
            return (
                f"{start}: the rows are so persistent that they count as"
                f" {self.independent_rows:.0f} independent ones, and a range for theta takes"
                f" {FEWEST_INDEPENDENT_ROWS}"
            )
        if low == 1 and high > NEGLIGIBLE_THETA:
            return f"{start}: theta may be anything from 1 to {high:.2f}"
        return None

    @property
    def mean_alpha(self) -> float:
        """The harmonic mean, which is zero if any α is."""
        return float(1 / np.mean(1 / self.alpha)) if self.alpha.all() else 0.0

    @property
    def measures(self) -> dict[str, float]:
        low, high = self.theta_range
        values = (self.theta, low, high, self.mean_alpha, self.p_value)
        return dict(zip(MEASURES, values, strict=True))


def fit_copula(values: Floats, names: Sequence[str]) -> CopulaFit:
    """θ and the αs from the ranks of `values`, days × names."""
    _require_usable(values, names)
    taus = sample_taus(values)
    pairs = taus.matrix[np.triu_indices(len(names), 1)]
    if not alphas_differ(taus):
        raise UnidentifiedError(
            "theta is not identified: the alphas (or all but one) are equal within sampling error,"
            " and equal alphas cannot be told from theta. Contagion and the systemic shock together"
            f" give a mean tau of {pairs.mean():.2f}. Add days, or names that differ more"
        )
    found = calibrate(taus.matrix)
    if np.count_nonzero(found.alpha) < 2:
        raise UnidentifiedError(
            "theta is not identified: the best fit gives every pair the same tau, as equal alphas"
            f" do, and equal alphas cannot be told from theta. The mean tau is {pairs.mean():.2f}"
        )
    inference = infer(taus, found)
    warnings = [] if found.converged else ["the fit did not converge"]
    if found.theta in (1, MAX_THETA):
        warnings.append(f"theta is on its bound of {found.theta:g}")
    for bound in (0, 1):
        if held := [name for name, a in zip(names, found.alpha, strict=True) if a == bound]:
            who = ", ".join(held) if len(held) <= _MOST_NAMED else f"{len(held):,} names"
            warnings.append(f"alpha is on its bound of {bound} for {who}")
    if not found.alpha.all():
        warnings.append("an alpha of 0 makes the mean alpha and the systemic intensity 0")
    return CopulaFit(
        names=tuple(names),
        theta=found.theta,
        theta_range=inference.theta_range,
        alpha=found.alpha,
        taus=taus.matrix,
        tau_error=float(np.sqrt(found.squares / len(pairs))),
        p_value=inference.p_value,
        independent_rows=taus.independent_rows,
        warnings=tuple(warnings),
    )


def fit_theta(values: Floats, names: Sequence[str], alpha: Floats) -> float:
    """θ alone, with the αs held. Equal αs are no obstacle here."""
    _require_usable(values, names)
    if np.all(alpha == 1):
        raise UnidentifiedError("theta is not identified when every alpha is 1")
    return theta_given(sample_taus(values).matrix, alpha)


def _require_usable(values: Floats, names: Sequence[str]) -> None:
    if len(names) < MIN_NAMES:
        raise EstimationError(f"the copula needs at least {MIN_NAMES} names, and has {len(names)}")
    if len(values) < MIN_DAYS:
        raise EstimationError(f"too few days: the copula needs {MIN_DAYS}, and has {len(values)}")
    seen: dict[bytes, str] = {}
    for name, ranks in zip(names, scipy.stats.rankdata(values, axis=0).T, strict=True):
        if np.ptp(ranks) == 0:
            raise DegenerateSeriesError(name, "it is constant")
        if (twin := seen.setdefault(ranks.tobytes(), name)) != name:
            raise DegenerateSeriesError(name, f"its ranks are a duplicate of those of {twin}")

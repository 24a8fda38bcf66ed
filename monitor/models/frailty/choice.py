"""Chooses the number of factors and the form of the shocks' covariance."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import scipy

from spillwatch.monitor.models.frailty import least_squares, likelihood
from spillwatch.monitor.models.frailty.coordinates import Coordinates, Shocks
from spillwatch.monitor.models.frailty.kalman import Smoother
from spillwatch.monitor.models.frailty.rank import LEVEL, MAX_FACTORS, most_factors
from spillwatch.monitor.models.frailty.regression import Regression
from spillwatch.monitor.models.frailty.sandwich import Errors, deviation
from spillwatch.monitor.models.frailty.search import TIE, Optimum, distinct, preferred, starts
from spillwatch.monitor.models.frailty.system import System

Estimator = Literal["likelihood", "als"]
_COMOVEMENT = 0.3
"""Names whose changes have a higher mean correlation share a move that a factor must follow."""
_FOLLOWING = 0.7
"""The least correlation with the names' mean change of a factor that does."""
_TRIAL_STEPS, _FINAL_STEPS = 80, 2000
"""A form with a needless factor converges slowly, so only the chosen form is run to the end."""


@dataclass(frozen=True)
class Candidate:
    coordinates: Coordinates
    optima: list[Optimum]
    """The distinct ends of the searches, the preferred one first."""
    log_likelihood: float


@dataclass(frozen=True)
class Choice:
    fit: Candidate
    errors: Errors
    evident: int
    """The number of factors that show beyond the first lag."""


class Forms:
    """Fits of one sample by one estimator, each form at most once."""

    def __init__(self, regression: Regression, estimator: Estimator) -> None:
        self.regression = regression
        self.rows, self.names = regression.residuals.shape
        self._method = {"likelihood": likelihood, "als": least_squares}[estimator]
        self._trials: dict[tuple[int, Shocks], Candidate] = {}

    def trial(self, factors: int, shocks: Shocks) -> Candidate:
        if (factors, shocks) not in self._trials:
            coordinates = Coordinates.of(self.regression, factors, shocks)
            fit = self._search if factors else self._least_squares
            self._trials[factors, shocks] = fit(coordinates)
        return self._trials[factors, shocks]

    def finished(self, fit: Candidate) -> tuple[Candidate, Errors]:
        """Continue the searches that stopped early and may yet win, and add the errors."""
        regression, coordinates = self.regression, fit.coordinates
        if not coordinates.factors:
            residuals = regression.residuals * regression.inflation[:, None]
            weights = regression.lagged @ regression.whitening / self.rows
            spread = deviation(residuals[:, :, None] * weights[:, None, :])
            return fit, Errors(spread, np.empty((self.names, 0)), np.empty((0, 0)))
        ends = [
            end
            if end.converged or end.loss > fit.optima[0].loss + 2 * TIE
            else self._method.optimum(regression, coordinates, end.system, _FINAL_STEPS)
            for end in fit.optima
        ]
        fit = self._candidate(coordinates, ends)
        return fit, self.errors(fit)

    def errors(self, fit: Candidate) -> Errors:
        return self._method.errors(self.regression, fit.coordinates, fit.optima[0])

    def bic(self, fit: Candidate) -> float:
        return fit.coordinates.parameters * float(np.log(self.rows)) - 2 * fit.log_likelihood

    def _least_squares(self, coordinates: Coordinates) -> Candidate:
        covariance = coordinates.root @ coordinates.root.T
        none = np.empty((self.names, 0))
        system = System(self.regression.coefficients, none, none[:0], covariance)
        value = -self.rows / 2 * float(np.linalg.slogdet(2 * np.pi * np.e * covariance)[1])
        return Candidate(coordinates, [Optimum(system, np.empty(0), -value, True)], value)

    def _search(self, coordinates: Coordinates) -> Candidate:
        ends = [
            self._method.optimum(self.regression, coordinates, start, _TRIAL_STEPS)
            for start in starts(self.regression, coordinates)
        ]
        return self._candidate(coordinates, ends)

    def _candidate(self, coordinates: Coordinates, ends: list[Optimum]) -> Candidate:
        first = preferred(ends)
        value = Smoother(first.system, self.regression).log_likelihood(first.system.contagion)[0]
        others = [end for end in distinct(ends) if end is not first]
        return Candidate(coordinates, [first, *others], value)


def choose(forms: Forms, found: int, factors: int | None, shocks: Shocks | None) -> Choice:
    """The form with the lowest BIC, given that the lag-2 test has `found` so many factors.

    On real quotes that form often books the names' common move as correlated shocks, and has no
    factor, or one that is a single name's stale quotes. Independent shocks then take its place.
    """
    if not found and factors != 0 and shocks != "independent" and _one_factor_helps(forms):
        found = 1
    count = found if factors is None else factors
    # Beside correlated shocks, a factor is identified only by its trace beyond the first lag.
    allowed: list[Shocks] = ["independent", "correlated"] if count <= found else ["independent"]
    best = min((forms.trial(count, s) for s in ([shocks] if shocks else allowed)), key=forms.bic)
    if factors is None and shocks != "correlated":
        # A strong factor leaves almost no such trace, since Y_{t−1} all but reveals it. It counts
        # if it is persistent; if not, it is only a correlation between the shocks.
        for more in range(count + 1, min(MAX_FACTORS, most_factors(forms.names)) + 1):
            larger = forms.trial(more, "independent")
            if forms.bic(larger) < forms.bic(best):
                larger, errors = forms.finished(larger)
                least = np.abs(np.linalg.eigvals(larger.optima[0].system.persistence)).min()
                if least > 3 * np.diag(errors.persistence).max():
                    return Choice(larger, errors, found)
                break
            if best.coordinates.shocks == "independent":
                break
    free = shocks is None and factors != 0
    if free and not _holds_the_common_move(forms.regression, best):
        best = forms.trial(factors or 1, "independent")
    return Choice(*forms.finished(best), found)


def rival(forms: Forms, chosen: Candidate) -> Candidate | None:
    """The fit with the other form of shocks, unless the chosen ones are independent and suffice.

    An error in the factor shows as links between all names, and the two forms err differently.
    """
    factors, shocks = chosen.coordinates.factors, chosen.coordinates.shocks
    if shocks == "correlated" or not factors:
        return forms.trial(factors or 1, "independent")
    other = forms.trial(factors, "correlated")
    extra = other.coordinates.parameters - chosen.coordinates.parameters
    gain = max(other.log_likelihood - chosen.log_likelihood, 0)
    return other if scipy.special.chdtrc(extra, 2 * gain) < LEVEL else None


def _holds_the_common_move(regression: Regression, fit: Candidate) -> bool:
    changes, system = regression.changes, fit.optima[0].system
    mean, names = changes.mean(axis=1), changes.shape[1]
    if (names * mean.var() - 1) / (names - 1) < _COMOVEMENT:
        return True
    if not system.factors:
        return False
    path = Smoother(system, regression).filtered(system.contagion)
    return bool(np.corrcoef(path @ np.linalg.lstsq(path, mean[1:])[0], mean[1:])[0, 1] > _FOLLOWING)


def _one_factor_helps(forms: Forms) -> bool:
    """A likelihood ratio against the VAR(1), which is more powerful than the lag-2 test.

    A factor adds n + 1 parameters, and one more degree of freedom allows for the search over a
    Φ that the null leaves undefined. The ratio is deflated where volatility clusters.
    """
    regression = forms.regression
    none, one = (forms.trial(factors, "correlated") for factors in (0, 1))
    shocks = np.linalg.solve(none.coordinates.root, regression.residuals.T)
    clustering = (shocks**2).mean(axis=0) @ (regression.lagged**2).mean(axis=1) / forms.rows
    spare = 1 - 2 * forms.names / forms.rows
    ratio = 2 * (one.log_likelihood - none.log_likelihood) * spare / max(clustering, 1)
    return bool(scipy.special.chdtrc(forms.names + 2, max(ratio, 0)) < LEVEL)

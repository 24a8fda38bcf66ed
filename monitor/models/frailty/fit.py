"""Chooses the form of the frailty model, fits it, and says what is doubtful about the fit."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from monitor.models.arrays import Floats
from monitor.models.errors import EstimationError, SpecificationError
from monitor.models.frailty import likelihood, moments
from monitor.models.frailty.coordinates import Coordinates, Shocks
from monitor.models.frailty.doubts import doubts
from monitor.models.frailty.kalman import Smoother
from monitor.models.frailty.links import LEVEL, Links, find_links
from monitor.models.frailty.rank import MAX_FACTORS, Rank, find_rank, most_factors
from monitor.models.frailty.regression import Regression, regress
from monitor.models.frailty.sandwich import Errors, deviation
from monitor.models.frailty.search import TIE, Optimum, distinct, preferred, starts
from monitor.models.frailty.system import System

Estimator = Literal["likelihood", "als"]
MIN_NAMES = 3
MAX_NAMES = 40
_TRIAL_STEPS, _FINAL_STEPS = 80, 2000
"""A form with a needless factor converges slowly, so only the chosen form is run to the end."""
_ESTIMATORS = {"likelihood": likelihood, "als": moments}


@dataclass(frozen=True)
class FrailtyFit:
    """In the units of the changes."""

    names: tuple[str, ...]
    system: System
    errors: Errors
    shocks: Shocks
    links: Links
    rank: Rank
    path: Floats
    """The filtered factors, from the second row on."""
    log_likelihood: float
    converged: bool
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class _Candidate:
    coordinates: Coordinates
    optima: list[Optimum]
    """The preferred one first."""
    log_likelihood: float

    def bic(self, rows: int) -> float:
        return self.coordinates.parameters * float(np.log(rows)) - 2 * self.log_likelihood


def rows_needed(names: int) -> int:
    """The regressions on three lags take 3 n degrees of freedom."""
    return 3 * names + 12


def fit_frailty(
    changes: Floats,
    names: Sequence[str],
    *,
    factors: int | None = None,
    shocks: Shocks | None = None,
    estimator: Estimator = "likelihood",
    sign: float = 1.0,
    level: float = LEVEL,
    seed: int = 0,
) -> FrailtyFit:
    """Fit equation 2.1 to changes (rows × names), choosing what is None from the data.

    Each factor is signed so that its loadings, in standard deviations, sum to `sign`.
    """
    _require_size(changes, factors)
    regression = regress(changes, names)
    rank = find_rank(changes, seed)
    chosen, errors = _choose(regression, rank.factors, factors, shocks, estimator)
    best, scale = chosen.optima[0], regression.scale
    system = best.system.oriented(sign)
    path = np.empty((len(changes) - 1, 0))
    if system.factors:
        path = Smoother(system, regression).filtered(system.contagion)
    return FrailtyFit(
        names=tuple(names),
        system=system.scaled(scale),
        errors=Errors(
            errors.contagion * np.outer(scale, 1 / scale),
            errors.loadings * scale[:, None],
            errors.persistence,
        ),
        shocks=chosen.coordinates.shocks,
        links=find_links(system.contagion, errors.contagion, level),
        rank=rank,
        path=path,
        log_likelihood=chosen.log_likelihood - len(path) * float(np.log(scale).sum()),
        converged=best.converged,
        warnings=doubts(chosen.optima, errors, chosen.coordinates, rank, names, len(changes)),
    )


def _require_size(changes: Floats, factors: int | None) -> None:
    rows, names = changes.shape
    if names < MIN_NAMES:
        raise EstimationError(f"the frailty model needs at least {MIN_NAMES} series, not {names}")
    if names > MAX_NAMES:
        raise SpecificationError(
            f"{names} series are too many for a full contagion matrix; choose at most {MAX_NAMES}"
        )
    if factors is not None and not 0 <= factors <= most_factors(names):
        raise EstimationError(
            f"{factors} factors cannot be identified from {names} series; "
            f"ask for 0 to {most_factors(names)}"
        )
    if rows < rows_needed(names):
        fitting = (rows - rows_needed(0)) // 3
        remedy = f" or choose at most {fitting} series" if fitting >= MIN_NAMES else ""
        raise EstimationError(
            f"too few days: {names} series need {rows_needed(names)} changes, and there are "
            f"{rows}; use a longer period{remedy}"
        )
    if not np.isfinite(changes).all():
        raise EstimationError("the changes must all be finite")


def _choose(
    regression: Regression,
    found: int,
    factors: int | None,
    shocks: Shocks | None,
    estimator: Estimator,
) -> tuple[_Candidate, Errors]:
    """The form with the lowest BIC, given that the lag-2 test has `found` so many factors."""
    rows, names = regression.residuals.shape
    count = found if factors is None else factors
    # Beside correlated shocks, a factor is identified only by its trace at lag 2.
    forms: list[Shocks] = ["independent", "correlated"] if count <= found else ["independent"]
    fits = [_fit(regression, count, form, estimator) for form in ([shocks] if shocks else forms)]
    best = min(fits, key=lambda fit: fit.bic(rows))
    if factors is None and shocks != "correlated" and count < min(MAX_FACTORS, most_factors(names)):
        # A strong factor leaves almost no such trace, since Y_{t−1} all but reveals it. It counts
        # if it is persistent; if not, it is only a correlation between the shocks.
        larger = _fit(regression, count + 1, "independent", estimator)
        if larger.bic(rows) < best.bic(rows):
            larger = _finished(regression, larger, estimator)
            errors = _errors(regression, larger, estimator)
            least = np.abs(np.linalg.eigvals(larger.optima[0].system.persistence)).min()
            if least > 3 * np.diag(errors.persistence).max():
                return larger, errors
    best = _finished(regression, best, estimator)
    return best, _errors(regression, best, estimator)


def _fit(regression: Regression, factors: int, shocks: Shocks, estimator: Estimator) -> _Candidate:
    coordinates = Coordinates.of(regression, factors, shocks)
    if not factors:
        rows, names = regression.residuals.shape
        covariance = coordinates.root @ coordinates.root.T
        system = System(regression.coefficients, np.empty((names, 0)), np.empty((0, 0)), covariance)
        value = -rows / 2 * float(np.linalg.slogdet(2 * np.pi * np.e * covariance)[1])
        return _Candidate(coordinates, [Optimum(system, np.empty(0), -value, True)], value)
    search = _ESTIMATORS[estimator].optimum
    guesses = starts(regression, coordinates)
    optima = [search(regression, coordinates, start, _TRIAL_STEPS) for start in guesses]
    return _candidate(regression, coordinates, optima)


def _finished(regression: Regression, fit: _Candidate, estimator: Estimator) -> _Candidate:
    """Continue the searches that stopped early and may yet win."""
    if all(optimum.converged for optimum in fit.optima):
        return fit
    search = _ESTIMATORS[estimator].optimum
    optima = [
        optimum
        if optimum.converged or optimum.loss > fit.optima[0].loss + 2 * TIE
        else search(regression, fit.coordinates, optimum.system, _FINAL_STEPS)
        for optimum in fit.optima
    ]
    return _candidate(regression, fit.coordinates, optima)


def _candidate(regression: Regression, coordinates: Coordinates, ends: list[Optimum]) -> _Candidate:
    first = preferred(ends)
    value = Smoother(first.system, regression).log_likelihood(first.system.contagion)[0]
    others = [optimum for optimum in distinct(ends) if optimum is not first]
    return _Candidate(coordinates, [first, *others], value)


def _errors(regression: Regression, fit: _Candidate, estimator: Estimator) -> Errors:
    system = fit.optima[0].system
    if system.factors:
        return _ESTIMATORS[estimator].errors(regression, fit.coordinates, fit.optima[0])
    residuals = regression.residuals * regression.inflation[:, None]
    weights = regression.lagged @ regression.whitening / len(residuals)
    spread = deviation(residuals[:, :, None] * weights[:, None, :])
    return Errors(spread, system.loadings, system.persistence)

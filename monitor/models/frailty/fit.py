"""The frailty model from a sample of changes to its labelled results."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from spillwatch.errors import EstimationError, SettingError
from spillwatch.monitor.models.arrays import Floats
from spillwatch.monitor.models.frailty.choice import Estimator, Forms, choose, rival
from spillwatch.monitor.models.frailty.coordinates import Shocks
from spillwatch.monitor.models.frailty.fit_warnings import fit_warnings
from spillwatch.monitor.models.frailty.kalman import Smoother
from spillwatch.monitor.models.frailty.links import LEVEL, Links, confirmed_by, find_links
from spillwatch.monitor.models.frailty.rank import Rank, find_rank, most_factors
from spillwatch.monitor.models.frailty.regression import regress
from spillwatch.monitor.models.frailty.sandwich import Errors
from spillwatch.monitor.models.frailty.system import System

MIN_NAMES = 3
MAX_NAMES = 40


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


def rows_needed(names: int) -> int:
    """The regression on two lags takes 2 n degrees of freedom."""
    return 2 * names + 6


def rows_for_a_choice(names: int) -> int:
    """Fewer carry neither correlated shocks nor the three lags of asymptotic least squares."""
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
    short = len(changes) < (enough := rows_for_a_choice(len(names)))
    if short and (estimator == "als" or shocks == "correlated"):
        raise EstimationError(
            f"too few days: {len(names)} series need {enough} changes for correlated shocks or"
            f" asymptotic least squares, and there are {len(changes)}"
        )
    if short:
        factors, shocks = 1 if factors is None else factors, "independent"
    regression = regress(changes, names)
    rank = find_rank(changes, seed)
    forms = Forms(regression, estimator)
    choice = choose(forms, rank.factors, factors, shocks)
    chosen, errors = choice.fit, choice.errors
    best, scale = chosen.optima[0], regression.scale
    system = best.system.oriented(sign)
    degrees = len(changes) - len(names) - 2
    links = find_links(system.contagion, errors.contagion, level, degrees)
    if short:
        links = replace(links, confirmed=np.zeros_like(links.confirmed))
    if links.confirmed.any() and factors != 0 and (other := rival(forms, chosen)):
        contagion, spread = other.optima[0].system.contagion, forms.errors(other).contagion
        links = confirmed_by(links, find_links(contagion, spread, level, degrees), level)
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
        links=links,
        rank=rank,
        path=path,
        log_likelihood=chosen.log_likelihood - len(path) * float(np.log(scale).sum()),
        converged=best.converged,
        warnings=fit_warnings(choice, links, names, len(changes), short),
    )


def _require_size(changes: Floats, factors: int | None) -> None:
    rows, names = changes.shape
    if names < MIN_NAMES:
        raise EstimationError(f"the frailty model needs at least {MIN_NAMES} series, not {names}")
    if names > MAX_NAMES:
        raise SettingError(
            f"{names} series are too many for a full contagion matrix; choose at most {MAX_NAMES}"
        )
    if factors is not None and not 0 <= factors <= most_factors(names):
        raise EstimationError(
            f"{factors} factors cannot be identified from {names} series; "
            f"ask for 0 to {most_factors(names)}"
        )
    if rows < rows_needed(names):
        fitting = (rows - rows_needed(0)) // 2
        remedy = f" or choose at most {fitting} series" if fitting >= MIN_NAMES else ""
        raise EstimationError(
            f"too few days: {names} series need {rows_needed(names)} changes, and there are "
            f"{rows}; use a longer period{remedy}"
        )
    if not np.isfinite(changes).all():
        raise EstimationError("the changes must all be finite")

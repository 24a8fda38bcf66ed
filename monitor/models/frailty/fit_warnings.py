"""What a reader must know before trusting a fit, in plain words."""

from collections.abc import Iterator, Sequence

import numpy as np

from spillwatch.monitor.models.frailty.choice import Choice
from spillwatch.monitor.models.frailty.coordinates import Coordinates
from spillwatch.monitor.models.frailty.links import Links
from spillwatch.monitor.models.frailty.search import TIE
from spillwatch.monitor.models.frailty.system import System, radius

_ROWS_PER_NAME = 10
_NO_VARIANCE = 1e-4


def fit_warnings(
    choice: Choice, links: Links, names: Sequence[str], rows: int, short: bool
) -> tuple[str, ...]:
    optima, coordinates = choice.fit.optima, choice.fit.coordinates
    found = []
    if not optima[0].converged:
        found.append("the fit did not converge")
    if short:
        found.append(
            f"{rows} changes are very few for {len(names)} series: the estimates are rough, their "
            "errors and p-values cannot be trusted, and no link is confirmed"
        )
    elif rows < _ROWS_PER_NAME * len(names):
        found.append(
            f"{rows} changes are few for {len(names)} series, so the estimates and their errors "
            f"are rough; use at most {max(rows // _ROWS_PER_NAME, 3)} series, or a longer period"
        )
    found += _bounds(optima[0].system, coordinates, names)
    if coordinates.factors:
        found += _identification(choice)
    elif links.confirmed.any():
        found.append(
            "without a factor, a common cause counts as contagion; see whether the links remain "
            "with one factor"
        )
    return tuple(found)


def _bounds(system: System, coordinates: Coordinates, names: Sequence[str]) -> Iterator[str]:
    if radius(system.contagion) > 0.98 or radius(system.persistence) > 0.98:
        yield "the fit is on or near a bound (a unit root); are the values levels, not changes?"
    relative = coordinates.relative(system.covariance)
    if coordinates.shocks == "independent":
        for position in np.flatnonzero(np.diag(relative) < _NO_VARIANCE).tolist():
            yield f"the fit is on a bound: {names[position]} has no shock besides the frailty"
    elif np.linalg.eigvalsh(relative)[0] < _NO_VARIANCE:
        yield "the fit is on a bound: some portfolio has no shock besides the frailty"


def _identification(choice: Choice) -> Iterator[str]:
    optima, coordinates, errors = choice.fit.optima, choice.fit.coordinates, choice.errors
    best = optima[0].system.oriented()
    if coordinates.shocks == "correlated" and choice.evident < coordinates.factors:
        yield (
            "the frailty cannot be identified beside correlated shocks: the data show "
            f"{choice.evident} of {coordinates.factors} factors; use independent shocks, or fewer "
            "factors"
        )
    if (np.abs(best.loadings) < 3 * errors.loadings).all(axis=0).any():
        yield "a factor cannot be identified: none of its loadings is clearly different from zero"
    elif errors.persistence.max() > 0.5:
        yield "the persistence cannot be identified: its standard error is over 0.5"
    for rival in optima[1:]:
        if rival.loss < optima[0].loss + TIE:
            yield (
                f"a persistence of {rival.persistence:.2f} with more contagion fits about as well "
                f"as {optima[0].persistence:.2f}; the fit with less contagion is reported"
            )
            return

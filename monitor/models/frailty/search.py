"""Starting points and the local search that both estimators share."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from spillwatch.monitor.models.arrays import Floats
from spillwatch.monitor.models.frailty.coordinates import Coordinates
from spillwatch.monitor.models.frailty.rank import lag_two_directions
from spillwatch.monitor.models.frailty.regression import Regression
from spillwatch.monitor.models.frailty.system import System

TIE = 5.0
"""A gap in log likelihood that is too small to choose between two optima."""
_PERSISTENCES = (0.85, 0.5, 0.15, -0.5)
"""None is zero: there, with correlated shocks, the criterion is flat in B."""
_FLAT = 1e-4
"""The largest slope of the criterion, per row, at which a search has converged."""


@dataclass(frozen=True)
class Optimum:
    system: System
    point: Floats
    loss: float
    """Lower is better, on the scale of a log likelihood."""
    converged: bool

    @property
    def persistence(self) -> float:
        """The mean eigenvalue of Φ, which no rotation changes."""
        return float(np.trace(self.system.persistence)) / max(self.system.factors, 1)


def starts(regression: Regression, coordinates: Coordinates) -> list[System]:
    """The factor can trade its persistence for an eigenvalue of C, and each trade is a local
    optimum. So every guess at the loadings is tried with persistences across the range.
    """
    k, covariance = coordinates.factors, regression.covariance
    values, axes = np.linalg.eigh(covariance)
    guesses = [(axes * np.sqrt(values))[:, ::-1][:, :k]]
    if coordinates.shocks == "correlated":
        directions = lag_two_directions(regression.changes)[:, :k]
        root = np.linalg.cholesky(covariance)
        guesses.append(root @ np.linalg.qr(np.linalg.solve(root, directions))[0])
    persistences = [np.diag(first * 0.8 ** np.arange(k)) for first in _PERSISTENCES]
    if k > 1:
        persistences += [np.diag(first * (-0.8) ** np.arange(k)) for first in (0.6, -0.6)]
    systems = []
    for guess in guesses:
        loadings = 0.8 * guess
        rest = covariance - loadings @ loadings.T
        if coordinates.shocks == "independent":
            rest = np.diag(np.diag(rest))
        for phi in persistences:
            taken = loadings @ phi @ np.linalg.solve(guess.T @ guess, guess.T)
            systems.append(System(regression.coefficients - 0.8 * taken, loadings, phi, rest))
    return systems


def preferred(optima: Sequence[Optimum]) -> Optimum:
    """The best optimum or, of distinct ones that tie with it, the one with the least contagion.

    Where B is nearly an eigenvector of C, the trade described under `starts` leaves the law of Y
    nearly unchanged. Chance would then decide, and report a common cause as links between all.
    """
    ranked = distinct(optima)
    tied = [optimum for optimum in ranked if optimum.loss < ranked[0].loss + TIE]
    return min(tied, key=lambda optimum: float(np.linalg.norm(optimum.system.contagion)))


def distinct(optima: Sequence[Optimum]) -> list[Optimum]:
    """The best of each group of searches that ended at the same persistence, the best first."""
    kept: list[Optimum] = []
    for optimum in sorted(optima, key=lambda optimum: optimum.loss):
        if all(abs(optimum.persistence - other.persistence) > 0.05 for other in kept):
            kept.append(optimum)
    return kept


def descend(
    criterion: Callable[[Floats], tuple[float, Floats]], start: Floats, steps: int
) -> tuple[Floats, float, bool]:
    """Minimise a criterion per row, given with its gradient: the point, value and convergence."""

    def guarded(point: Floats) -> tuple[float, Floats]:
        try:
            return criterion(point)
        except np.linalg.LinAlgError:
            # A trial step far outside the sensible range; the line search then steps back.
            return 1e6, np.zeros_like(point)

    options = {"maxiter": steps, "maxcor": 30, "ftol": 1e-13, "gtol": 2e-6}
    found = scipy.optimize.minimize(guarded, start, jac=True, method="L-BFGS-B", options=options)
    return found.x, float(found.fun), bool(np.abs(found.jac).max() < _FLAT)

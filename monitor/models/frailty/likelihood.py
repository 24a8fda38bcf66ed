"""Gaussian pseudo-maximum likelihood (section 4.1), with sandwich standard errors."""

import numpy as np

from spillwatch.monitor.models.arrays import Floats
from spillwatch.monitor.models.frailty.coordinates import Coordinates
from spillwatch.monitor.models.frailty.kalman import Smoother, remembered
from spillwatch.monitor.models.frailty.regression import Regression
from spillwatch.monitor.models.frailty.sandwich import Errors, errors_of, influences, jacobian
from spillwatch.monitor.models.frailty.search import Optimum, descend
from spillwatch.monitor.models.frailty.system import System


def optimum(regression: Regression, coordinates: Coordinates, start: System, steps: int) -> Optimum:
    """The local maximum from `start`. C is solved for at each step, and so never searched."""
    rows = len(regression.residuals)

    def criterion(point: Floats) -> tuple[float, Floats]:
        smoother = Smoother(coordinates.system(point, start.contagion), regression)
        value, slopes = smoother.log_likelihood(smoother.best_contagion())
        return -value / rows, -coordinates.gradient(point, slopes) / rows

    point, loss, converged = descend(criterion, coordinates.point(start), steps)
    contagion = Smoother(coordinates.system(point, start.contagion), regression).best_contagion()
    return Optimum(coordinates.system(point, contagion), point, loss * rows, converged)


def errors(regression: Regression, coordinates: Coordinates, found: Optimum) -> Errors:
    """H⁻¹ (Σ s_t s_t′) H⁻¹, with the observed Hessian H and the filter's scores s_t.

    It allows fat tails and changing volatility.
    """
    contagion, whitening = found.system.contagion, regression.whitening
    rows, cells = len(regression.residuals), contagion.size

    def derivatives(point: Floats) -> Floats:
        """Each row's log likelihood, then the gradient in C, then that in the point."""
        smoother = Smoother(coordinates.system(point, contagion), regression)
        slopes = smoother.log_likelihood(contagion)[1]
        surprises, weighted = _surprises(smoother)
        size = np.linalg.slogdet(smoother.steady_state().variance)[1]
        return np.concatenate(
            [
                -0.5 * (size + (surprises * weighted).sum(axis=1)),
                (slopes.contagion @ whitening.T).ravel(),
                coordinates.gradient(point, slopes),
            ]
        )

    scores, cross, own = np.split(jacobian(derivatives, found.point, 1e-4), [rows, rows + cells])
    smoother = Smoother(found.system, regression)
    curvature = np.block([[smoother.contagion_curvature(), -cross], [-cross.T, -own]])
    scores = np.hstack([_contagion_scores(smoother), scores]) * regression.inflation[:, None]
    influence = influences(curvature, scores, coordinates.rotations)
    on_contagion = influence[:, :cells].reshape(rows, *contagion.shape) @ whitening
    return errors_of(on_contagion, influence[:, cells:], coordinates, found.point)


def _surprises(smoother: Smoother) -> tuple[Floats, Floats]:
    """The steady-state filter's errors of prediction e_t, and V⁻¹ e_t."""
    system, steady = smoother.system, smoother.steady_state()
    surprises = smoother.net(system.contagion)
    path = remembered(steady.memory, surprises @ steady.gain.T)
    surprises[1:] -= path[:-1] @ (system.loadings @ system.persistence).T
    return surprises, surprises @ np.linalg.inv(steady.variance)


def _contagion_scores(smoother: Smoother) -> Floats:
    """−(∂e_t / ∂c)′ V⁻¹ e_t, as rows × n². A cell moves e_t directly and through the filter."""
    system, steady, lagged = smoother.system, smoother.steady_state(), smoother.regression.lagged
    weighted = _surprises(smoother)[1]
    on_factor = weighted[1:] @ system.loadings @ system.persistence
    echoes = remembered(steady.memory, lagged[:-1, :, None, None] * np.eye(system.factors))
    scores = weighted[:, :, None] * lagged[:, None, :]
    scores[1:] -= steady.gain.T @ np.einsum("tjab,tb->taj", echoes, on_factor)
    return scores.reshape(len(scores), -1)

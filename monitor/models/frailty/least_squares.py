"""Asymptotic least squares (section 4.2), with Newey-West standard errors.

With W_t = Y_t − C Y_{t−1} and Θ = Cov(F, Y), Proposition 2 gives

    Cov(W_t, Y_{t−h}) = B Φ^h Θ for h = 1, 2, 3;   V(W) = B V(F) B′ + Σ;   Θ = Φ Θ C′ + V(F) B′.

The paper leaves Θ free and stops at h = 2. Any Φ then fits equally well, so Θ is held to the
last equation. The gaps are weighted by the inverse variances of W and of the lags.
"""

import numpy as np

from spillwatch.monitor.models.arrays import Floats
from spillwatch.monitor.models.frailty.coordinates import Coordinates, Slopes
from spillwatch.monitor.models.frailty.regression import Regression
from spillwatch.monitor.models.frailty.sandwich import Errors, errors_of, influences, jacobian
from spillwatch.monitor.models.frailty.search import Optimum, descend
from spillwatch.monitor.models.frailty.system import System

LAGS = 3


class Moments:
    """The criterion at a point made of c, where C = R c × whitening, and the coordinates."""

    def __init__(self, regression: Regression, coordinates: Coordinates) -> None:
        self.coordinates, self.whitening = coordinates, regression.whitening
        changes = regression.changes
        self.n, self.rows = changes.shape[1], len(changes) - LAGS
        self.stack = np.hstack([changes[LAGS - h : len(changes) - h] for h in range(LAGS + 1)])
        self.gram = self.stack.T @ self.stack / self.rows
        self.root = np.linalg.cholesky(regression.covariance)
        self.left = np.linalg.inv(self.root)
        self.right = np.linalg.inv(np.linalg.cholesky(self.gram[self.n :, self.n :])).T

    def point(self, system: System) -> Floats:
        c = self.left @ system.contagion @ np.linalg.inv(self.whitening)
        return np.append(c, self.coordinates.point(system))

    def system(self, point: Floats) -> System:
        c, rest = np.split(point, [self.n**2])
        return self.coordinates.system(rest, self.root @ c.reshape(self.n, -1) @ self.whitening)

    def gaps(self, system: System) -> tuple[Floats, Floats]:
        """The weighted gaps at the lags (n × 3n) and in V(W) (n × n)."""
        n, b, net = self.n, system.loadings, self._net(system)
        lagged = net @ self.gram[: 2 * n, n:] - b @ np.hstack(self._theta(system)[1:])
        same = net @ self.gram[: 2 * n, : 2 * n] @ net.T
        same -= b @ system.factor_variance() @ b.T + system.covariance
        return self.left @ lagged @ self.right, self.left @ same @ self.left.T / np.sqrt(2)

    def criterion(self, point: Floats) -> tuple[float, Floats]:
        """Half the sum of the squared gaps, and its gradient by the adjoint of Θ's equation."""
        system, n = self.system(point), self.n
        b, phi, variance = system.loadings, system.persistence, system.factor_variance()
        lagged, same = self.gaps(system)
        by_lagged = self.left.T @ lagged @ self.right.T
        by_same = self.left.T @ same @ self.left / np.sqrt(2)
        thetas = self._theta(system)
        by_phi, by_theta = np.zeros_like(phi), np.zeros_like(b.T)
        for lag, part in reversed(list(enumerate(np.hsplit(by_lagged, LAGS)))):
            by_theta = by_theta - b.T @ part
            by_phi += by_theta @ thetas[lag].T
            by_theta = phi.T @ by_theta
        adjoint = np.linalg.solve(self._operator(system).T, by_theta.ravel()).reshape(b.T.shape)
        slopes = Slopes(
            contagion=adjoint.T @ phi @ thetas[0]
            - by_lagged @ self.gram[n:, n : 2 * n]
            - 2 * by_same @ self._net(system) @ self.gram[: 2 * n, n : 2 * n],
            loadings=(adjoint.T - 2 * by_same @ b) @ variance - by_lagged @ np.hstack(thetas[1:]).T,
            persistence=by_phi + adjoint @ system.contagion @ thetas[0].T,
            factor_variance=adjoint @ b - b.T @ by_same @ b,
            covariance=-by_same,
        )
        gradient = np.append(
            self.root.T @ slopes.contagion @ self.whitening.T,
            self.coordinates.gradient(point[n * n :], slopes),
        )
        return float(np.vdot(lagged, lagged) + np.vdot(same, same)) / 2, gradient

    def contributions(self, system: System) -> Floats:
        """Each row's part in the weighted gaps, about their mean."""
        net = self.stack[:, : 2 * self.n] @ (self.left @ self._net(system)).T
        others = self.stack[:, self.n :] @ self.right, net / np.sqrt(2)
        parts = np.hstack([(net[:, :, None] * x[:, None]).reshape(self.rows, -1) for x in others])
        return (parts - parts.mean(axis=0)) / self.rows

    def _net(self, system: System) -> Floats:
        return np.hstack([np.eye(self.n), -system.contagion])

    def _operator(self, system: System) -> Floats:
        return np.eye(system.loadings.size) - np.kron(system.persistence, system.contagion)

    def _theta(self, system: System) -> list[Floats]:
        """Φ^h Θ for h = 0 … LAGS."""
        source = system.factor_variance() @ system.loadings.T
        theta = np.linalg.solve(self._operator(system), source.ravel()).astype(float)
        powers = [theta.reshape(source.shape)]
        for _ in range(LAGS):
            powers.append(system.persistence @ powers[-1])
        return powers


def optimum(regression: Regression, coordinates: Coordinates, start: System, steps: int) -> Optimum:
    moments = Moments(regression, coordinates)
    point, loss, converged = descend(moments.criterion, moments.point(start), steps)
    return Optimum(moments.system(point), point, loss * moments.rows, converged)


def errors(regression: Regression, coordinates: Coordinates, found: Optimum) -> Errors:
    """The sandwich of the method of moments. The gaps are autocorrelated, as W is."""
    moments = Moments(regression, coordinates)
    n, rows = moments.n, moments.rows
    slopes = jacobian(lambda point: np.append(*moments.gaps(moments.system(point))), found.point)
    curvature = jacobian(lambda point: moments.criterion(point)[1], found.point)
    scores = moments.contributions(found.system) @ slopes * regression.inflation[-rows:, None]
    influence = influences(rows * curvature, rows * scores, coordinates.rotations)
    on_contagion = moments.root @ influence[:, : n * n].reshape(rows, n, n) @ regression.whitening
    lags = int(rows ** (1 / 3))
    return errors_of(on_contagion, influence[:, n * n :], coordinates, found.point[n * n :], lags)

"""The Kalman filter and smoother of section 2.2, as one banded Cholesky factorisation.

With W_t = Y_t − C Y_{t−1}, the factors given all of W are normal with a block-tridiagonal
precision Q. Forward substitution in Q's factor is the filter and back substitution the smoother,
so LAPACK runs both recursions. The likelihood is conditional on the first row of Y, with the
first factor drawn from its stationary law.
"""

from dataclasses import dataclass

import numpy as np
import scipy

from spillwatch.monitor.models.arrays import Floats
from spillwatch.monitor.models.frailty.coordinates import Slopes
from spillwatch.monitor.models.frailty.regression import Regression
from spillwatch.monitor.models.frailty.system import System


@dataclass(frozen=True)
class SteadyState:
    """e_t = W_t − B Φ f_{t−1} has the variance `variance`; f_t = memory f_{t−1} + gain W_t."""

    variance: Floats
    gain: Floats
    memory: Floats


class Smoother:
    """All that depends on B, Φ and Σ but not on C."""

    def __init__(self, system: System, regression: Regression) -> None:
        self.system, self.regression = system, regression
        self.rows, self.k = len(regression.residuals), system.factors
        self.precision = np.linalg.inv(system.covariance)
        self.weights = self.precision @ system.loadings
        self.signal = system.loadings.T @ self.weights
        self.prior = np.linalg.inv(system.factor_variance())
        self._band = scipy.linalg.cholesky_banded(self._banded(), lower=True, check_finite=False)

    def best_contagion(self) -> Floats:
        """The C that maximises the likelihood: least squares plus B A, with A by GLS."""
        lagged, k = self.regression.lagged, self.k
        design = self._forward(_kron(lagged, self.signal))
        target = self._forward((self.regression.residuals @ self.weights).reshape(-1, 1))
        normal = self.rows * _kron(np.eye(lagged.shape[1]), self.signal) - design.T @ design
        # The ridge only matters for a factor that has lost its loadings.
        shift = np.linalg.solve(normal + 1e-10 * np.eye(len(normal)), -design.T @ target)
        correction = self.system.loadings @ shift.reshape(-1, k).T @ self.regression.whitening
        return self.regression.coefficients + correction

    def contagion_curvature(self) -> Floats:
        """Minus the Hessian in vec(c), where C = c × whitening, with c in row order."""
        n, k = self.weights.shape
        design = self._forward(_kron(self.regression.lagged, np.eye(k)))
        gram = (design.T @ design).reshape(n, k, n, k)
        absorbed = np.einsum("ia,jalb,mb->ijml", self.weights, gram, self.weights, optimize=True)
        return self.rows * np.kron(self.precision, np.eye(n)) - absorbed.reshape(n * n, n * n)

    def log_likelihood(self, contagion: Floats) -> tuple[float, Slopes]:
        """The exact Gaussian value, and its derivatives by Fisher's identity."""
        loadings, phi, precision = self.system.loadings, self.system.persistence, self.precision
        net = self.net(contagion)
        half = self._forward((net @ self.weights).reshape(-1, 1))
        path = scipy.linalg.lapack.dtbtrs(self._band, half, uplo="L", trans="T")[0].reshape(
            -1, self.k
        )
        shocks, news = net - path @ loadings.T, path[1:] - path[:-1] @ phi.T
        squares = shocks.T @ shocks
        value = -0.5 * (
            net.size * np.log(2 * np.pi)
            + self.rows * np.linalg.slogdet(self.system.covariance)[1]
            - np.linalg.slogdet(self.prior)[1]
            + 2 * np.log(self._band[0]).sum()
            + np.vdot(precision, squares)
            + np.vdot(news, news)
            + path[0] @ self.prior @ path[0]
        )
        first, last, total, adjacent = self._uncertainty()
        squares += loadings @ total @ loadings.T
        start = first + np.outer(path[0], path[0])
        return float(value), Slopes(
            contagion=precision @ (shocks.T @ self.regression.changes[:-1]),
            loadings=precision @ (shocks.T @ path - loadings @ total),
            persistence=news.T @ path[:-1] + adjacent - phi @ (total - last),
            factor_variance=(self.prior @ start @ self.prior - self.prior) / 2,
            covariance=(precision @ squares @ precision - self.rows * precision) / 2,
        )

    def filtered(self, contagion: Floats) -> Floats:
        """E[F_t | Y up to t], as rows × factors, from the second row of Y on."""
        half = self._forward((self.net(contagion) @ self.weights).reshape(-1, 1))
        roots = self._roots(np.arange(self.rows))
        precisions = roots @ roots.transpose(0, 2, 1)
        precisions[:-1] -= self.system.persistence.T @ self.system.persistence
        return np.linalg.solve(precisions, roots @ half.reshape(-1, self.k, 1))[:, :, 0].astype(
            float
        )

    def steady_state(self) -> SteadyState:
        loadings, phi = self.system.loadings, self.system.persistence
        root = self._roots(np.array([self.rows - 1]))[0]
        filtered = np.linalg.inv(root @ root.T)
        predicted = phi @ filtered @ phi.T + np.eye(self.k)
        gain = filtered @ self.weights.T
        variance = self.system.covariance + loadings @ predicted @ loadings.T
        return SteadyState(variance, gain, phi - gain @ loadings @ phi)

    def net(self, contagion: Floats) -> Floats:
        """W_t = Y_t − C Y_{t−1}."""
        changes = self.regression.changes
        return changes[1:] - changes[:-1] @ contagion.T

    def _banded(self) -> Floats:
        k, phi = self.k, self.system.persistence
        offset, column = np.arange(2 * k)[:, None], np.arange(k)

        def block(diagonal: Floats, below: Floats) -> Floats:
            return np.vstack([self.signal + diagonal, below, 0 * phi])[offset + column, column]

        band = np.tile(block(np.eye(k) + phi.T @ phi, -phi), self.rows)
        band[:, :k] = block(self.prior + phi.T @ phi, -phi)
        band[:, -k:] = block(np.eye(k), 0 * phi)
        return band

    def _forward(self, columns: Floats) -> Floats:
        return scipy.linalg.lapack.dtbtrs(self._band, columns, uplo="L")[0]

    def _roots(self, rows: np.ndarray) -> Floats:
        """The diagonal blocks of Q's Cholesky factor."""
        i, j = np.indices((self.k, self.k))
        return self._band[abs(i - j), rows[:, None, None] * self.k + j] * (i >= j)

    def _uncertainty(self) -> tuple[Floats, Floats, Floats, Floats]:
        """Smoothed variances: the first, the last, their sum, and the sum of Cov(F_{t+1}, F_t).

        They do not depend on the data and settle away from both ends, so only the ends are
        computed, and the middle one stands for the rest.
        """
        pivots = self._band[0, : -self.k]
        moving = np.abs(pivots[self.k :] / pivots[: -self.k] - 1) > 1e-12
        middle = int(np.flatnonzero(moving).max(initial=0)) // self.k + 2
        rows = np.append(np.arange(min(2 * middle, self.rows - 1)), self.rows - 1)
        roots = self._roots(rows)
        variances = np.linalg.inv(roots @ roots.transpose(0, 2, 1))
        back = variances @ self.system.persistence.T
        # V_t += J_t V_{t+1} J_t′ from the end, in steps that double.
        reach, step = back.copy(), 1
        while step < len(rows):
            near = reach[:-step]
            variances[:-step] += near @ variances[step:] @ near.transpose(0, 2, 1)
            reach[:-step] = near @ reach[step:]
            step *= 2
        adjacent = variances[1:] @ back[:-1].transpose(0, 2, 1)
        skipped, middle = self.rows - len(rows), min(middle, len(rows) - 2)
        return (
            variances[0],
            variances[-1],
            variances.sum(axis=0) + skipped * variances[middle],
            adjacent.sum(axis=0) + skipped * adjacent[middle],
        )


def _kron(left: Floats, right: Floats) -> Floats:
    """np.kron for two matrices, in a fraction of its time."""
    return (left[:, None, :, None] * right[:, None]).reshape(len(left) * len(right), -1)


def remembered(memory: Floats, inputs: Floats) -> Floats:
    """x_t = memory x_{t−1} + inputs_t from zero, along the first axis; x is the last axis."""
    states, step = inputs.copy(), 1
    while step < len(states) and np.abs(memory).max() > 1e-14:
        states[step:] += states[:-step] @ memory.T
        memory, step = memory @ memory, 2 * step
    return states

"""The parameters of the frailty model, and what follows from them without data."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import scipy

from spillwatch.monitor.models.arrays import Floats


@dataclass(frozen=True)
class Aggregate:
    """Y_t = contagion Y_{t−h} + loadings F_{t−h} + noise; F_t = persistence F_{t−h} + noise."""

    contagion: Floats
    loadings: Floats
    persistence: Floats


@dataclass(frozen=True)
class Stress:
    """Cumulative responses to a unit shock to each factor, as steps × names × factors."""

    total: Floats
    direct: Floats
    """What the factor alone would do, with C = 0."""
    from_others: Floats
    """The part of the contagion that needs links between different names."""

    @property
    def contagion(self) -> Floats:
        return self.total - self.direct


@dataclass(frozen=True)
class System:
    """Y_t = B F_t + C Y_{t−1} + u_t, F_t = Φ F_{t−1} + v_t, Var(u) = Σ, Var(v) = I (2.1)."""

    contagion: Floats
    """C, names × names. C[i, j] is the effect of j on i."""
    loadings: Floats
    """B, names × factors."""
    persistence: Floats
    """Φ, factors × factors."""
    covariance: Floats
    """Σ, names × names."""

    @property
    def factors(self) -> int:
        return self.loadings.shape[1]

    def factor_variance(self) -> Floats:
        """V(F) = Φ V(F) Φ′ + I (Lemma 2)."""
        k = self.factors
        operator = np.eye(k * k) - np.kron(self.persistence, self.persistence)
        return np.linalg.solve(operator, np.eye(k).ravel()).reshape(k, k).astype(float)

    def rotated(self, rotation: Floats) -> Self:
        """The same law of Y, with the factors rotation′ F."""
        return replace(
            self,
            loadings=self.loadings @ rotation,
            persistence=rotation.T @ self.persistence @ rotation,
        )

    def oriented(self, sign: float = 1.0) -> Self:
        """The rotation with B′B diagonal and descending, whose columns of B sum to `sign`."""
        axes = np.linalg.eigh(self.loadings.T @ self.loadings)[1][:, ::-1]
        return self.rotated(axes * np.where(self.loadings.sum(axis=0) @ axes < 0, -sign, sign))

    def scaled(self, scale: Floats) -> Self:
        """The system of `scale` × Y."""
        return replace(
            self,
            contagion=self.contagion * np.outer(scale, 1 / scale),
            loadings=self.loadings * scale[:, None],
            covariance=self.covariance * np.outer(scale, scale),
        )

    def immunising(self) -> Floats:
        """An orthonormal basis of the portfolios γ with γ′B = 0, as names × (names − factors)."""
        return (
            scipy.linalg.null_space(self.loadings.T)
            if self.factors
            else np.eye(len(self.contagion))
        )

    def aggregated(self, steps: int) -> Aggregate:
        """C^h, D_h and Φ^h: the blocks of Ψ^h (section 2.5 and Lemma 1)."""
        n = len(self.contagion)
        power = np.linalg.matrix_power(self._transition(), steps)
        return Aggregate(power[:n, :n], power[:n, n:], power[n:, n:])

    def stress(self, steps: int) -> Stress:
        """Step h adds Σ_k C^k B Φ^(h−k), of which the term k = 0 is direct; h = 0 … steps − 1."""
        total = self._responses(steps)
        alone = replace(self, contagion=np.diag(np.diag(self.contagion)))._responses(steps)
        direct = replace(self, contagion=np.zeros_like(self.contagion))._responses(steps)
        return Stress(total, direct, total - alone)

    def _transition(self) -> Floats:
        """Ψ of equation 2.3."""
        return np.block(
            [
                [self.contagion, self.loadings @ self.persistence],
                [np.zeros_like(self.loadings.T), self.persistence],
            ]
        )

    def _responses(self, steps: int) -> Floats:
        transition = self._transition()
        states = [np.vstack([self.loadings, np.eye(self.factors)])]
        for _ in range(steps - 1):
            states.append(transition @ states[-1])
        return np.cumsum(states, axis=0)[:, : len(self.contagion)]


def radius(matrix: Floats) -> float:
    """The largest modulus of an eigenvalue; 0 for an empty matrix."""
    return float(np.abs(np.linalg.eigvals(matrix)).max(initial=0))

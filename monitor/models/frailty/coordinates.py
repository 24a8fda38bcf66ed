"""B, Φ and Σ as one unconstrained, well-scaled vector."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, Self

import numpy as np

from spillwatch.monitor.models.arrays import Flags, Floats
from spillwatch.monitor.models.frailty.regression import Regression
from spillwatch.monitor.models.frailty.system import System

Shocks = Literal["independent", "correlated"]
FLOOR = 1e-6
"""The least variance of a shock, as a share of the VAR's residual variance."""


@dataclass(frozen=True)
class Slopes:
    """The derivatives of a criterion, with V(F) counted as a parameter of its own."""

    contagion: Floats
    loadings: Floats
    persistence: Floats
    factor_variance: Floats
    covariance: Floats


@dataclass(frozen=True)
class Coordinates:
    """B = R b, Σ = R (L L′ + FLOOR I) R′ and Φ = P (I + P P′)^(−1/2), for a point (b, P, L).

    R is a root of the VAR's residual covariance. Every P gives a stationary factor, with
    V(F) = I + P P′. A shock without variance is an ordinary point, so a search can end there.
    """

    factors: int
    shocks: Shocks
    root: Floats

    @classmethod
    def of(cls, regression: Regression, factors: int, shocks: Shocks) -> Self:
        covariance = regression.covariance
        if shocks == "independent":
            covariance = np.diag(np.diag(covariance))
        return cls(factors, shocks, np.linalg.cholesky(covariance).astype(float))

    @cached_property
    def _free(self) -> Flags:
        return (np.eye if self.shocks == "independent" else np.tri)(len(self.root), dtype=bool)

    @property
    def rotations(self) -> int:
        """The number of directions that only turn the factors, and so change nothing."""
        return self.factors * (self.factors - 1) // 2

    @property
    def parameters(self) -> int:
        k = self.factors
        return (len(self.root) + k) * k + int(self._free.sum()) - self.rotations

    def point(self, system: System) -> Floats:
        values, axes = np.linalg.eigh(system.factor_variance())
        return np.concatenate(
            [
                np.linalg.solve(self.root, system.loadings).ravel(),
                (system.persistence @ (axes * np.sqrt(values)) @ axes.T).ravel(),
                np.linalg.cholesky(self.relative(system.covariance))[self._free],
            ]
        )

    def relative(self, covariance: Floats) -> Floats:
        """R⁻¹ Σ R⁻ᵀ."""
        return np.linalg.solve(self.root, np.linalg.solve(self.root, covariance).T)

    def system(self, point: Floats, contagion: Floats) -> System:
        b, p, lower = self._split(point)
        values, axes = np.linalg.eigh(np.eye(self.factors) + p @ p.T)
        covariance = self.root @ (lower @ lower.T + FLOOR * np.eye(len(lower))) @ self.root.T
        return System(contagion, self.root @ b, p @ (axes / np.sqrt(values)) @ axes.T, covariance)

    def gradient(self, point: Floats, slopes: Slopes) -> Floats:
        """The chain rule. The inverse root is differentiated in the eigenbasis of V(F)."""
        _, p, lower = self._split(point)
        values, axes = np.linalg.eigh(np.eye(self.factors) + p @ p.T)
        roots = np.sqrt(values)
        divided = -1 / (np.outer(roots, roots) * np.add.outer(roots, roots))
        by_root = axes.T @ p.T @ slopes.persistence @ axes
        by_variance = slopes.factor_variance + axes @ (divided * by_root) @ axes.T
        by_p = slopes.persistence @ (axes / roots) @ axes.T + (by_variance + by_variance.T) @ p
        by_lower = self.root.T @ (slopes.covariance + slopes.covariance.T) @ self.root @ lower
        return np.concatenate(
            [(self.root.T @ slopes.loadings).ravel(), by_p.ravel(), by_lower[self._free]]
        )

    def _split(self, point: Floats) -> tuple[Floats, Floats, Floats]:
        n, k = len(self.root), self.factors
        lower = np.zeros((n, n))
        lower[self._free] = point[(n + k) * k :]
        return point[: n * k].reshape(n, k), point[n * k : (n + k) * k].reshape(k, k), lower

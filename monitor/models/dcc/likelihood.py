"""The correlation part of the DCC likelihood, at many parameter values at once.

A point is (a, c), with b = c (CEILING − a), which turns a + b < 1 into a box. For Student-t
shocks it is (a, c, 1 / ν), in which the likelihood is close to a parabola.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from spillwatch.monitor.models import lanes
from spillwatch.monitor.models.arrays import Floats
from spillwatch.monitor.models.dcc import kernel as dcc_kernel

CEILING = 1 - 1e-4


@dataclass(frozen=True)
class Likelihood:
    shocks: Floats
    """(T × N) z."""
    target: Floats
    """(N × N) Q̄."""
    composite: bool
    """Whether to take the sum over pairs, divided by N − 1."""
    first_name_only: bool = False
    """Whether that sum keeps only the pairs with the first name."""

    def total(self, points: Floats) -> Floats:
        """(K) the negative log density of all days at each point; infinity where there is none."""
        totals = np.ones(len(self.shocks)) @ self.daily(points)
        return np.where(np.isfinite(totals), totals, math.inf)

    def constant_normal(self) -> float:
        """`total` for normal shocks at a = 0, where the full likelihood needs no recursion."""
        if self.composite:
            return float(self.total(np.zeros((1, 2)))[0])
        deviation = np.sqrt(np.diag(self.target))
        correlation = self.target / np.outer(deviation, deviation)
        volume = np.linalg.slogdet(2 * math.pi * correlation)[1]
        distance = np.trace(np.linalg.solve(correlation, self.target))
        return len(self.shocks) * float(volume + distance) / 2

    def daily(self, points: Floats) -> Floats:
        """(T × K) each day's negative log density of z_t, at `points` (K × 2, or K × 3).

        With d = z′ R⁻¹ z in n dimensions it is ½ (n log 2π + log|R| + d), or for the t of unit
        variance ½ (n log π(ν − 2) + log|R| + (ν + n) log(1 + d / (ν − 2))) + log Γ(ν / 2)
        − log Γ((ν + n) / 2).
        """
        values = np.empty((len(self.shocks), len(points)))
        with np.errstate(all="ignore"):
            for begin in range(0, len(points), lanes.WIDTH):
                some = points[begin : begin + lanes.WIDTH]
                filled = some.take(range(lanes.WIDTH), axis=0, mode="wrap")
                values[:, begin : begin + len(some)] = self._eight(filled)[:, : len(some)]
        return values

    def _eight(self, points: Floats) -> Floats:
        names, student = len(self.target), points.shape[1] == 3
        a = points[:, 0]
        nu = 1 / points[:, 2] if student else np.full(lanes.WIDTH, math.inf)
        parameters = np.array([a, points[:, 1] * (CEILING - a), nu])
        if self.composite:
            volume, distance = self._pairwise(parameters, student) / (names - 1)
            size, parts = 2, 1 if self.first_name_only else names / 2
        else:
            determinant, distance = self._full(parameters)
            volume, size, parts = np.log(determinant), names, 1
            if student:
                distance = np.log1p(distance / (nu - 2))
        if not student:
            return (parts * size * math.log(2 * math.pi) + volume + distance) / 2
        gammas = np.array([math.lgamma(v / 2) - math.lgamma((v + size) / 2) for v in nu])
        constant = parts * (size * np.log(math.pi * (nu - 2)) + 2 * gammas)
        return (constant + volume + (nu + size) * distance) / 2

    @cached_property
    def _room(self) -> tuple[Floats, Floats]:
        return dcc_kernel.workspace(len(self.target)), dcc_kernel.workspace(len(self.target))

    def _full(self, parameters: Floats) -> Floats:
        days, names = self.shocks.shape
        q, factor = self._room
        q[:names, :names] = self.target[:, :, None]
        terms = np.empty((2, days, lanes.WIDTH))
        dcc_kernel.full_terms(self.shocks, self.target, parameters, q, factor, terms)
        return terms

    def _pairwise(self, parameters: Floats, student: bool) -> Floats:
        days, names = self.shocks.shape
        leaders = 1 if self.first_name_only else names - 1
        room = lanes.zeros(dcc_kernel.BATCH, names | 1), lanes.zeros(days, names)
        terms = lanes.zeros(2, days)
        dcc_kernel.pairwise_terms(
            self.shocks, self.target, parameters, student, leaders, *room, terms
        )
        return terms

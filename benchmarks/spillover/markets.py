"""Simulated CDS markets whose spillovers are known."""

from dataclasses import dataclass

import numpy as np

from spillwatch.monitor.models.arrays import Floats

_BURN_IN = 200


@dataclass(frozen=True)
class Design:
    """Names are ordered by their usual spread, evenly from 60 to 900 bp."""

    names: int = 20
    controls: int = 9
    days: int = 1000
    tail: float = 4  # the Student-t shocks' degrees of freedom
    garch: tuple[float, float] = (0.08, 0.90)
    volatility: tuple[float, float] = (0.03, 0.05)  # each name draws its own daily one from here
    seen: float = 0.02  # the daily volatility that the controls add to each name
    hidden: float = 0.0  # that of a common factor which no control shows: spillover everywhere
    momentum: float = 0.0  # each name's weight on its own last change
    pull: float = 0.01  # the share of a log spread's distance from its usual level that goes daily
    planted: float = 0.0  # from the widest name to five others, evenly spaced in the wider half
    next_day: bool = False

    @property
    def targets(self) -> list[int]:
        return [self.names - 1 - max(self.names * k // 10, k) for k in range(1, 6)]


@dataclass(frozen=True)
class Market:
    spreads_bp: Floats  # (days, n)
    control_changes: Floats  # (days, m)
    loadings: Floats  # (n, n + 1): each name's same-day response to each shock
    variances: Floats  # (days, n + 1): the shocks' conditional variances
    transition: Floats  # (n, n): A_1, row = equation

    def true_spillovers(self, day: int, window: int) -> Floats:
        """(c_0 + c_1 + c_5) / 3 at the window's mean covariance, leaving out the slight pull."""
        sigma = self.loadings * self.variances[day + 1 - window : day + 1].mean(axis=0)
        sigma = sigma @ self.loadings.T
        responses = [sigma / sigma.diagonal()]
        for _ in range(5):
            responses.append(self.transition @ responses[-1])
        return np.cumsum(responses, axis=0)[[0, 1, 5]].mean(axis=0).T * (1 - np.eye(len(sigma)))


def simulate(design: Design, seed: int) -> Market:
    rng = np.random.default_rng(seed)
    n, m, days = design.names, design.controls, design.days + _BURN_IN
    shocks, variances = _garch(rng, design, (days, n + 1 + m))
    controls = shocks[:, n + 1 :]
    exposures = rng.uniform(0.5, 1.5, (m, n)) * design.seen / np.sqrt(max(m, 1))
    own = np.diag(rng.uniform(*design.volatility, n))
    loadings = np.column_stack([own, np.full(n, design.hidden)])
    transition = design.momentum * np.eye(n)
    if design.next_day:
        transition[design.targets, -1] += design.planted
    else:
        loadings[design.targets] += design.planted * loadings[-1]

    news = shocks[:, : n + 1] @ loadings.T + controls @ exposures
    distance, change = np.zeros((days, n)), np.zeros(n)
    for t in range(1, days):
        change = transition @ change + news[t]
        distance[t] = (1 - design.pull) * distance[t - 1] + change
    return Market(
        spreads_bp=np.linspace(60, 900, n) * np.exp(distance[_BURN_IN:]),
        control_changes=0.01 * controls[_BURN_IN:],
        loadings=loadings,
        variances=variances[_BURN_IN:, : n + 1],
        transition=transition,
    )


def _garch(
    rng: np.random.Generator, design: Design, shape: tuple[int, int]
) -> tuple[Floats, Floats]:
    """Independent GARCH(1,1) series of unit variance, and their conditional variances."""
    alpha, beta = design.garch
    draws = rng.standard_t(design.tail, shape) * np.sqrt(1 - 2 / design.tail)
    variances = np.ones(shape)
    for t in range(1, len(draws)):
        variances[t] = 1 - alpha - beta + (alpha * draws[t - 1] ** 2 + beta) * variances[t - 1]
    return draws * np.sqrt(variances), variances

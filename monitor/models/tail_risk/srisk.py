"""Brownlees and Engle's long-run marginal expected shortfall (LRMES), on which SRISK rests."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize
from scipy.signal import lfilter

from spillwatch.errors import EstimationError
from spillwatch.monitor.models.arrays import Floats

FEWEST_RETURNS = 250
FEWEST_CRASHES = 100
_CEILING = 1 - 1e-6


@dataclass(frozen=True)
class Gjr:
    """h_t = ω + (α + γ 1[e < 0]) e²_{t−1} + β h_{t−1}, with e = y − μ."""

    mean: float
    omega: float
    alpha: float
    gamma: float
    beta: float
    next_variance: float
    shocks: Floats
    converged: bool

    def simulate(self, shocks: Floats) -> Floats:
        """The simple return of each path of days × paths shocks, from the final state."""
        variance, total = np.full(shocks.shape[1], self.next_variance), np.zeros(shocks.shape[1])
        for shock in shocks:
            total += np.sqrt(variance) * shock
            variance *= self.beta + (self.alpha + self.gamma * (shock < 0)) * shock**2
            variance += self.omega
        return np.expm1((total + self.mean * len(shocks)) / 100)


@dataclass(frozen=True)
class Crashes:
    """The simulated paths on which the market falls by more than the threshold."""

    market: Gjr
    days: np.ndarray
    """Horizon × paths: the day of the sample whose shocks each step takes."""


def fit_gjr(returns: Floats) -> Gjr:
    """By Gaussian quasi-likelihood, from 100 × log returns."""
    scale = float(returns.std())
    y = returns / scale
    weights = 0.94 ** np.arange(min(75, len(y)))
    first = weights @ (y[: len(weights)] - y.mean()) ** 2 / weights.sum()

    def variances(point: Floats) -> Floats:
        # The two slopes, for a rise and for a fall, keep h positive within plain bounds.
        mean, omega, rise, fall, beta = point
        e = y - mean
        news = np.append(((rise + fall) / 2 + beta) * first, np.where(e < 0, fall, rise) * e**2)
        return lfilter([1.0], [1.0, -beta], omega + news)

    def loss(point: Floats) -> float:
        h = variances(point)[:-1]
        return float(np.mean(np.log(h) + (y - point[0]) ** 2 / h))

    starts = [(y.mean(), 0.02, 0.02, 0.1, 0.92), (y.mean(), 0.15, 0.1, 0.2, 0.7)]
    bounds = [(-1, 1), (1e-8, 10), (0, 2), (0, 2), (0, 1)]
    point, converged = _minimise(loss, starts, bounds, np.array([0, 0, 0.5, 0.5, 1]))
    mean, omega, rise, fall, beta = point.tolist()
    h = variances(point)
    shocks = (y - mean) / np.sqrt(h[:-1])
    next_variance = float(h[-1]) * scale**2
    return Gjr(
        mean * scale, omega * scale**2, rise, fall - rise, beta, next_variance, shocks, converged
    )


def simulate_crashes(market: Gjr, horizon: int, fall: float, paths: int, seed: int) -> Crashes:
    """Only these paths count, so the firms are simulated on no others."""
    rng, kept = np.random.default_rng(seed), []
    for start in range(0, paths, 8192):
        days = rng.integers(len(market.shocks), size=(horizon, min(8192, paths - start)))
        kept.append(days[:, market.simulate(market.shocks[days]) < -fall])
    days = np.hstack(kept)
    if days.shape[1] < FEWEST_CRASHES:
        raise EstimationError(
            f"the market falls by {100 * fall:g}% on only {days.shape[1]} of {paths} paths, and"
            f" {FEWEST_CRASHES} are needed: take more paths, a smaller fall or a longer horizon"
        )
    return Crashes(market, days)


def long_run_shortfall(returns: Floats, crashes: Crashes) -> tuple[float, float, bool]:
    """The firm's LRMES, its simulation error, and whether both of its fits converged."""
    firm, market = fit_gjr(returns), crashes.market.shocks
    if abs(rho_bar := np.corrcoef(firm.shocks, market)[0, 1]) > 1 - 1e-8:
        raise EstimationError("its returns copy the market's")
    target = np.array([[1.0], [1.0], [rho_bar]])
    products = np.array([firm.shocks**2, market**2, firm.shocks * market])

    def states(point: Floats) -> Floats:
        a, b = point
        news = np.hstack([target, max(1 - a - b, 1e-9) * target + a * products])
        return lfilter([1.0], [1.0, -b], news)

    def loss(point: Floats) -> float:
        rho = _correlation(states(point))[:-1]
        spread = products[0] + products[1] - 2 * rho * products[2]
        return float(np.mean(np.log1p(-(rho**2)) + spread / (1 - rho**2)))

    point, converged = _minimise(loss, [(0.03, 0.94), (0.1, 0.5)], [(0, 0.5), (0, 1)], np.ones(2))
    (a, b), path = point, states(point)
    rho = _correlation(path)[:-1]
    own = (firm.shocks - rho * market) / np.sqrt(1 - rho**2)
    q, shocks = path[:, -1:], []
    for days in crashes.days:
        rho, common = _correlation(q), market[days]
        shocks.append(shock := rho * common + np.sqrt(1 - rho**2) * own[days])
        q = (1 - a - b) * target + a * np.array([shock**2, common**2, shock * common]) + b * q
    outcomes = firm.simulate(np.array(shocks))
    error = float(outcomes.std() / np.sqrt(len(outcomes)))
    return -float(outcomes.mean()), error, converged and firm.converged


def capital_shortfall(equity: Floats, debt: Floats, lrmes: Floats, capital: float) -> Floats:
    """SRISK = k debt − (1 − k) equity (1 − LRMES), for the required share k of `capital`."""
    return capital * debt - (1 - capital) * equity * (1 - lrmes)


def _correlation(q: Floats) -> Floats:
    return q[2] / np.sqrt(q[0] * q[1])


def _minimise(
    loss: Callable[[Floats], float],
    starts: Sequence[Sequence[float]],
    bounds: Sequence[tuple[float, float]],
    persistence: Floats,
) -> tuple[Floats, bool]:
    stationary = {
        "type": "ineq",
        "fun": lambda point: _CEILING - persistence @ point,
        "jac": lambda point: -persistence,
    }
    with np.errstate(all="ignore"):
        fits = [
            minimize(loss, start, method="SLSQP", bounds=bounds, constraints=stationary, tol=1e-9)
            for start in starts
        ]
    best = min(fits, key=lambda fit: (not fit.success, fit.fun))
    return best.x, bool(best.success)

"""CDS spreads when the default intensity is a weighted sum of square-root processes."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from spillwatch.monitor.models.arrays import Floats
from spillwatch.monitor.models.network.curves import Rates

# Integrals are cut at these years as well as at the tenors, and each piece gets four Gauss nodes.
_CUTS = np.array([0.5, 1, 2, 3, 5, 7, 10, 15, 20, 25, 30, 40, 50, 70])
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(4)


@dataclass(frozen=True)
class Process:
    """dx = (drift − reversion × x) dt + volatility √x dW, under the pricing measure.

    Hans's a, m and b are reversion, drift / reversion and volatility. Steep curves need a
    reversion below zero, which this form allows.
    """

    drift: float
    reversion: float
    volatility: float


@dataclass(frozen=True)
class Exposure:
    process: Process
    loading: float = 1.0


@dataclass(frozen=True)
class Quadrature:
    years: Floats  # (n,) nodes
    weights: Floats  # (T, n), discounted
    stops: NDArray[np.int64]  # (k,): how many nodes each tenor covers

    @classmethod
    def over(cls, tenors: Floats, rates: Rates) -> Self:
        ends = np.union1d(tenors, _CUTS[tenors[-1] > _CUTS])
        half = np.diff(ends, prepend=0.0)[:, None] / 2
        years = (ends[:, None] + half * (_NODES - 1)).ravel()
        weights = (half * _WEIGHTS).ravel() * np.exp(-rates.integrated(years))
        return cls(years, weights, np.searchsorted(years, tenors))


@dataclass(frozen=True)
class Prices:
    factors: Floats  # (T, f)
    spreads: Floats  # (T, k), over the loss rate
    gradient: Floats  # (T, k), by the last factor


def transform(exposures: Sequence[Exposure], years: Floats) -> tuple[Floats, Floats]:
    """The rows (A, B_1 … B_f) of E exp(−∫ Σ γ_i x_i) = exp(−A − Σ B_i x_i), and their slopes in t.

    For one factor, B′ = γ − κ B − σ² B² / 2 and A′ = drift × B, from zero (Cox, Ingersoll and
    Ross). With ψ = √(κ² + 2 γ σ²), e = exp(−ψ t) and d = (ψ + κ)(1 − e) + 2 ψ e, the solution is
    B = 2 γ (1 − e) / d and A = (2 drift / σ²) ((ψ − κ) t / 2 + log(d / 2ψ)).
    """
    levels, slopes = np.zeros((2, 1 + len(exposures), len(years)))
    for row, exposure in enumerate(exposures, 1):
        process, loading = exposure.process, exposure.loading
        if loading == 0:
            continue
        kappa, variance = process.reversion, process.volatility**2
        psi = np.sqrt(kappa**2 + 2 * loading * variance)
        # One of ψ ± κ loses its digits by cancellation, so it is found from their product.
        large = psi + abs(kappa)
        small = 2 * loading * variance / large
        plus, minus = (large, small) if kappa > 0 else (small, large)
        decayed, rest = np.exp(-psi * years), -np.expm1(-psi * years)
        divisor = plus * rest + 2 * psi * decayed
        levels[row] = 2 * loading * rest / divisor
        slopes[row] = loading * decayed * (2 * psi / divisor) ** 2
        levels[0] += process.drift / variance * (minus * years + 2 * np.log(divisor / (2 * psi)))
        slopes[0] += process.drift * levels[row]
    return levels, slopes


def default_probability(exposures: Sequence[Exposure], factors: Floats, horizon: float) -> Floats:
    """The chance of default within `horizon` years, (T,), from (T, f) factors."""
    levels = transform(exposures, np.array([horizon]))[0][:, 0]
    return -np.expm1(-levels[0] - factors @ levels[1:])


def price(exposures: Sequence[Exposure], factors: Floats, grid: Quadrature) -> Prices:
    """Equation 2.2: ∫ D Q h dt / ∫ D Q dt at each tenor, with survival Q and h = −Q′ / Q."""
    from spillwatch.monitor.models.network.affine import kernel

    prices = _blank(factors, grid)
    terms = (*transform(exposures, grid.years), grid.weights, grid.stops)
    kernel.price(*terms, prices.factors, prices.spreads, prices.gradient)
    return prices


def back_out(
    exposures: Sequence[Exposure], factors: Floats, grid: Quadrature, quotes: Floats
) -> Prices:
    """The last factor, from 0 to 1, that prices each day's `quotes` (T, k) best.

    The search starts from the last column of `factors`. Quotes are spreads over the loss rate.
    """
    from spillwatch.monitor.models.network.affine import kernel

    prices = _blank(factors, grid)
    terms = (*transform(exposures, grid.years), grid.weights, grid.stops)
    quotes = np.array(quotes, order="C")
    kernel.back_out(*terms, prices.factors, prices.spreads, prices.gradient, quotes)
    return prices


def _blank(factors: Floats, grid: Quadrature) -> Prices:
    spreads, gradient = np.empty((2, len(factors), len(grid.stops)))
    return Prices(np.array(factors, order="C"), spreads, gradient)

"""Compiled pricing loops of the affine model. Importing this module imports Numba.

With factors x (f,), survival to node n is exp(−levels[0, n] − Σ x_i levels[1 + i, n]), and the
forward hazard is the same sum over `slopes`. `weights` (T, n) are quadrature weights times
discount factors, and tenor j covers the nodes before `stops[j]`. Spreads are over the loss rate.
"""

import math

import numpy as np
from numpy.typing import NDArray

from spillwatch.monitor.models.arrays import Floats
from spillwatch.monitor.models.compile_kernel import compile_kernel

HIGHEST_INTENSITY = 1.0


@compile_kernel()
def _price_day(
    levels: Floats,
    slopes: Floats,
    weights: Floats,
    stops: NDArray[np.int64],
    factors: Floats,
    spreads: Floats,
    gradient: Floats,
) -> None:
    """Equation 2.2 at each tenor, and its derivative by the last factor."""
    last, start = len(factors), 0
    premium, protection, premium_change, protection_change = 0.0, 0.0, 0.0, 0.0
    for tenor in range(len(stops)):
        for node in range(start, stops[tenor]):
            exponent, hazard = levels[0, node], slopes[0, node]
            for i in range(last):
                exponent += factors[i] * levels[1 + i, node]
                hazard += factors[i] * slopes[1 + i, node]
            value = weights[node] * math.exp(-exponent)
            premium += value
            protection += value * hazard
            premium_change -= value * levels[last, node]
            protection_change += value * (slopes[last, node] - hazard * levels[last, node])
        spreads[tenor] = protection / premium
        gradient[tenor] = (protection_change - spreads[tenor] * premium_change) / premium
        start = stops[tenor]


@compile_kernel()
def price(
    levels: Floats,
    slopes: Floats,
    weights: Floats,
    stops: NDArray[np.int64],
    factors: Floats,
    spreads: Floats,
    gradient: Floats,
) -> None:
    """Fill `spreads` and `gradient` (T, k) from `factors` (T, f)."""
    for day in range(len(factors)):
        _price_day(levels, slopes, weights[day], stops, factors[day], spreads[day], gradient[day])


@compile_kernel()
def back_out(
    levels: Floats,
    slopes: Floats,
    weights: Floats,
    stops: NDArray[np.int64],
    factors: Floats,
    spreads: Floats,
    gradient: Floats,
    quotes: Floats,
) -> None:
    """Move each day's last factor to the least squared error against `quotes`, by Gauss-Newton."""
    for day in range(len(factors)):
        state, low, high = factors[day], -1.0, 2 * HIGHEST_INTENSITY
        for _ in range(60):
            _price_day(levels, slopes, weights[day], stops, state, spreads[day], gradient[day])
            pull, curvature = 0.0, 1e-300
            for tenor in range(len(stops)):
                pull += gradient[day, tenor] * (quotes[day, tenor] - spreads[day, tenor])
                curvature += gradient[day, tenor] ** 2
            if pull > 0:
                low = state[-1]
            else:
                high = state[-1]
            trial = min(max(state[-1] + pull / curvature, 0.0), HIGHEST_INTENSITY)
            if abs(trial - state[-1]) < 1e-10:
                break
            # Far from the quotes a step can overshoot points that are known to be too far.
            state[-1] = trial if low < trial < high else (low + high) / 2

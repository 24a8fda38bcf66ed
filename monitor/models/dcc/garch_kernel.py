"""Compiled GARCH(1,1) recursion, likelihood and search.

The search runs over (μ, ω, α, c) with β = c (CEILING − α), which turns α + β < 1 into a box.
`benchmarks/numerics.py` measures the gain over SciPy's L-BFGS-B on a plain Numba gradient.
"""

import math

import numpy as np

from spillwatch.monitor.models.arrays import Floats
from spillwatch.monitor.models.compile_kernel import compile_kernel
from spillwatch.monitor.models.dcc.newton_kernel import propose
from spillwatch.monitor.models.lanes import log, of_width

CEILING = 1 - 1e-8
TOLERANCE = 1e-7
# A logarithm costs more than the rest of a day, so one is taken for this many days.
BATCH = 24
# With eight, the running sums would not fit into the registers.
WIDTH = 4
get, put, repeat = of_width(WIDTH)


@compile_kernel(allocates=False)
def objective(returns: Floats, points: Floats, variance: Floats, found: Floats) -> None:
    """½ Σ (log h_t + e_t² / h_t) at `points` (4 × WIDTH), for returns (T) of about unit variance.

    Fills `variance` (T + 1 × WIDTH) with h_1 … h_{T+1}, and `found` (6 × 4 × WIDTH) with the exact
    Hessian in rows 0 to 3 (lower triangle), the gradient in row 4, and the value at the start of
    row 5. Derivatives in μ are left to `mean_derivatives`. Suffixes name derivatives: m, w, a and
    b stand for μ, ω, α and β.
    """
    mean, omega, alpha, share = get(points, 0), get(points, 1), get(points, 2), get(points, 3)
    room = CEILING - alpha
    beta = share * room
    days = len(returns)
    average, mean_square = _moments(returns)
    h = square = mean_square + mean * (mean - 2 * average)
    h_w = h_a = h_b = h_wb = h_ab = h_bb = repeat(0.0)
    f = f_w = f_a = f_b = f_ww = f_wa = f_wb = f_aa = f_ab = f_bb = repeat(0.0)
    for begin in range(0, days, BATCH):
        product = repeat(1.0)
        for t in range(begin, min(begin + BATCH, days)):
            h_wb = h_w + beta * h_wb
            h_ab = h_a + beta * h_ab
            h_bb = 2 * h_b + beta * h_bb
            h_w = 1 + beta * h_w
            h_a = square + beta * h_a
            h_b = h + beta * h_b
            h = omega + alpha * square + beta * h
            put(variance, t, h)
            shock = returns[np.uintp(t)] - mean
            square = shock * shock
            inverse = 1 / h
            ratio = square * inverse
            f += ratio
            product *= h
            first = (1 - ratio) * inverse
            second = (2 * ratio - 1) * inverse * inverse
            f_w += first * h_w
            f_a += first * h_a
            f_b += first * h_b
            f_ww += second * h_w * h_w
            f_wa += second * h_w * h_a
            f_aa += second * h_a * h_a
            f_wb = f_wb + second * h_w * h_b + first * h_wb
            f_ab = f_ab + second * h_a * h_b + first * h_ab
            f_bb = f_bb + second * h_b * h_b + first * h_bb
        f += log(product)
    put(variance, days, omega + alpha * square + beta * h)

    put(found, (1, 1), f_ww / 2)
    put(found, (2, 1), (f_wa - share * f_wb) / 2)
    put(found, (2, 2), (f_aa - 2 * share * f_ab + share * share * f_bb) / 2)
    put(found, (3, 1), room * f_wb / 2)
    put(found, (3, 2), (room * (f_ab - share * f_bb) - f_b) / 2)
    put(found, (3, 3), room * room * f_bb / 2)
    put(found, (4, 1), f_w / 2)
    put(found, (4, 2), (f_a - share * f_b) / 2)
    put(found, (4, 3), room * f_b / 2)
    put(found, (5, 0), f / 2)


@compile_kernel(allocates=False)
def mean_derivatives(returns: Floats, points: Floats, variance: Floats, found: Floats) -> None:
    """Add the derivatives in μ to what `objective` found with the same arguments."""
    mean, alpha, share = get(points, 0), get(points, 2), get(points, 3)
    room = CEILING - alpha
    beta = share * room
    average, mean_square = _moments(returns)
    h = square = mean_square + mean * (mean - 2 * average)
    h_m = square_m = 2 * (mean - average)
    h_mm = repeat(2.0)
    h_w = h_a = h_b = h_ma = h_mb = f_m = f_mm = f_mw = f_ma = f_mb = repeat(0.0)
    for t in range(len(returns)):
        h_w, h_a, h_b = 1 + beta * h_w, square + beta * h_a, h + beta * h_b
        h_mm, h_ma, h_mb = 2 * alpha + beta * h_mm, square_m + beta * h_ma, h_m + beta * h_mb
        h, h_m = get(variance, t), alpha * square_m + beta * h_m
        shock, inverse = returns[t] - mean, 1 / h
        square, square_m = shock * shock, -2 * shock
        ratio = square * inverse
        first, cross = (1 - ratio) * inverse, 2 * shock * inverse * inverse
        mixed = (2 * ratio - 1) * inverse * inverse * h_m + cross
        f_m += first * h_m + square_m * inverse
        f_mm += (mixed + cross) * h_m + first * h_mm + 2 * inverse
        f_mw += mixed * h_w
        f_ma += mixed * h_a + first * h_ma
        f_mb += mixed * h_b + first * h_mb
    put(found, (0, 0), f_mm / 2)
    put(found, (1, 0), f_mw / 2)
    put(found, (2, 0), (f_ma - share * f_mb) / 2)
    put(found, (3, 0), room * f_mb / 2)
    put(found, (4, 0), f_m / 2)


@compile_kernel(allocates=False, fastmath=True)
def _moments(returns: Floats) -> tuple[float, float]:
    total = squares = 0.0
    for t in range(len(returns)):
        total += returns[t]
        squares += returns[t] * returns[t]
    return total / len(returns), squares / len(returns)


@compile_kernel()
def search(
    returns: Floats, starts: Floats, box: Floats, iterations: int, best: Floats, variance: Floats
) -> tuple[float, bool]:
    """Minimise `objective` inside `box` (2 × 4) from each row of `starts`, a few at a time.

    Fills `best` (4) and `variance` (T + 1 × WIDTH); returns the minimum and whether it converged.
    """
    fit_mean, count = box[0, 0] < box[1, 0], len(starts)
    point, trial, slope = np.empty((count, 4)), np.empty((count, 4)), np.empty((count, 4))
    curvature, found = np.empty((count, 4, 4)), np.zeros((6, 4, WIDTH))
    value, damping, promise, left = np.empty((4, count))
    batch, system = np.empty((4, WIDTH)), np.empty((4, 6))
    for run in range(count):
        value[run], damping[run], promise[run], left[run] = math.inf, 0.8, math.inf, iterations
        for i in range(4):
            trial[run, i] = point[run, i] = starts[run, i]
            put(batch, i, starts[run, i])
    while left.any():
        runs = np.nonzero(left)[0][:WIDTH]
        for lane, run in enumerate(runs):
            for i in range(4):
                batch[i, lane] = trial[run, i]
        objective(returns, batch, variance, found)
        if fit_mean:
            mean_derivatives(returns, batch, variance, found)
        for lane, run in enumerate(runs):
            if found[5, 0, lane] < value[run]:
                value[run] = found[5, 0, lane]
                damping[run] /= 8
                for i in range(4):
                    point[run, i], slope[run, i] = trial[run, i], found[4, i, lane]
                    for j in range(i + 1):
                        curvature[run, i, j] = curvature[run, j, i] = found[i, j, lane]
            else:
                damping[run] = 4 * damping[run] + 0.01
            promise[run], damping[run] = propose(
                point[run], slope[run], curvature[run], box, damping[run], trial[run], system
            )
            left[run] = left[run] - 1 if promise[run] > TOLERANCE else 0
    winner = 0
    for run in range(count):
        if value[run] < value[winner] - TOLERANCE:
            winner = run
    for i in range(4):
        best[i] = point[winner, i]
        put(batch, i, best[i])
    objective(returns, batch, variance, found)
    return value[winner], promise[winner] <= TOLERANCE

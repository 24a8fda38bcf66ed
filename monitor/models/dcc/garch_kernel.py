"""Compiled GARCH(1,1) recursion, likelihood and search.

The search runs over (μ, ω, α, c) with β = c (CEILING − α), which turns α + β < 1 into a box.
`benchmarks/numerics.py` measures the gain over SciPy's L-BFGS-B on a plain Numba gradient.
"""

import math

import numpy as np

from spillwatch.monitor.models.arrays import Floats
from spillwatch.monitor.models.compile_kernel import compile_kernel
from spillwatch.monitor.models.dcc.newton_kernel import propose
from spillwatch.monitor.models.lanes import log, of_width, register_width

CEILING = 1 - 1e-8
TOLERANCE = 1e-7
# A logarithm costs more than the rest of a day, so one is taken for this many days.
BATCH = 24
# More than a register holds, and the running sums would not fit into the registers.
WIDTH = register_width()
get, put, repeat = of_width(WIDTH)


@compile_kernel(allocates=False)
def objective(
    returns: Floats, moments: Floats, points: Floats, variance: Floats, found: Floats
) -> None:
    """½ Σ (log h_t + e_t² / h_t) at `points` (4 × WIDTH), for returns of about unit variance.

    Each lane has its own `returns` (T × WIDTH), with their mean and mean square in `moments`.
    Fills `variance` (T + 1 × WIDTH) with h_1 … h_{T+1}, and `found` (6 × 4 × WIDTH) with the exact
    Hessian in rows 0 to 3 (lower triangle), the gradient in row 4, and the value at the start of
    row 5. Derivatives in μ are left to `mean_derivatives`. Suffixes name derivatives: m, w, a and
    b stand for μ, ω, α and β.
    """
    mean, omega, alpha, share = get(points, 0), get(points, 1), get(points, 2), get(points, 3)
    room = CEILING - alpha
    beta = share * room
    days = len(returns)
    average, mean_square = get(moments, 0), get(moments, 1)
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
            shock = get(returns, t) - mean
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
def mean_derivatives(
    returns: Floats, moments: Floats, points: Floats, variance: Floats, found: Floats
) -> None:
    """Add the derivatives in μ to what `objective` found with the same arguments."""
    mean, alpha, share = get(points, 0), get(points, 2), get(points, 3)
    room = CEILING - alpha
    beta = share * room
    average, mean_square = get(moments, 0), get(moments, 1)
    h = square = mean_square + mean * (mean - 2 * average)
    h_m = square_m = 2 * (mean - average)
    h_mm = repeat(2.0)
    h_w = h_a = h_b = h_ma = h_mb = f_m = f_mm = f_mw = f_ma = f_mb = repeat(0.0)
    for t in range(len(returns)):
        h_w, h_a, h_b = 1 + beta * h_w, square + beta * h_a, h + beta * h_b
        h_mm, h_ma, h_mb = 2 * alpha + beta * h_mm, square_m + beta * h_ma, h_m + beta * h_mb
        h, h_m = get(variance, t), alpha * square_m + beta * h_m
        shock, inverse = get(returns, t) - mean, 1 / h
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


@compile_kernel()
def search(
    returns: Floats, moments: Floats, starts: Floats, box: Floats, iterations: int
) -> tuple[Floats, Floats, Floats]:
    """Minimise `objective` inside `box` (2 × 4) for each row of `returns`, from each of `starts`.

    `moments` is N × 2. Gives each run's point (runs × 4), value and last promise, a row's runs
    together. A lane takes the next run as soon as its own ends, and no lane affects another.
    """
    fit_mean, runs, days = box[0, 0] < box[1, 0], len(returns) * len(starts), returns.shape[1]
    point, value, promise = np.empty((runs, 4)), np.empty(runs), np.empty(runs)
    trial, slope, curvature = np.empty((WIDTH, 4)), np.empty((WIDTH, 4)), np.empty((WIDTH, 4, 4))
    damping, left, run_of = np.empty(WIDTH), np.zeros(WIDTH), np.full(WIDTH, -1)
    held, sizes, batch = np.ones((days, WIDTH)), np.ones((2, WIDTH)), np.full((4, WIDTH), 0.5)
    variance, found, system = np.empty((days + 1, WIDTH)), np.zeros((6, 4, WIDTH)), np.empty((4, 6))
    begun = 0
    while begun < runs or left.any():
        for lane in range(WIDTH):
            if not left[lane] and begun < runs:
                row, start = divmod(begun, len(starts))
                if run_of[lane] // len(starts) != row:
                    sizes[0, lane], sizes[1, lane] = moments[row, 0], moments[row, 1]
                    for t in range(days):
                        held[t, lane] = returns[row, t]
                for i in range(4):
                    point[begun, i] = trial[lane, i] = starts[start, i]
                value[begun], damping[lane], left[lane] = math.inf, 0.8, iterations
                run_of[lane], begun = begun, begun + 1
            for i in range(4 if left[lane] else 0):
                batch[i, lane] = trial[lane, i]
        objective(held, sizes, batch, variance, found)
        if fit_mean:
            mean_derivatives(held, sizes, batch, variance, found)
        for lane, run in enumerate(run_of):
            if not left[lane]:
                continue
            if found[5, 0, lane] < value[run]:
                value[run] = found[5, 0, lane]
                damping[lane] /= 8
                for i in range(4):
                    point[run, i], slope[lane, i] = trial[lane, i], found[4, i, lane]
                    for j in range(i + 1):
                        curvature[lane, i, j] = curvature[lane, j, i] = found[i, j, lane]
            else:
                damping[lane] = 4 * damping[lane] + 0.01
            promise[run], damping[lane] = propose(
                point[run], slope[lane], curvature[lane], box, damping[lane], trial[lane], system
            )
            going = promise[run] > TOLERANCE and value[run] < math.inf
            left[lane] = left[lane] - 1 if going else 0
    return point, value, promise


@compile_kernel()
def variances(shocks: Floats, omega: Floats, alpha: Floats, beta: Floats) -> Floats:
    """(N × T + 1) h_1 … h_{T+1} of each row of `shocks`."""
    paths = np.empty((len(shocks), shocks.shape[1] + 1))
    for row in range(len(shocks)):
        h = np.mean(shocks[row] ** 2)
        paths[row, 0] = h = omega[row] + (alpha[row] + beta[row]) * h
        for t, shock in enumerate(shocks[row]):
            paths[row, t + 1] = h = omega[row] + alpha[row] * shock * shock + beta[row] * h
    return paths

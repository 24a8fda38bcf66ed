"""Compiled GARCH(1,1) recursion, likelihood and search.

The search runs over (μ, ω, α, c) with β = c (CEILING − α), which turns α + β < 1 into a box.
"""

import math

import numpy as np
from numba import njit

from monitor.models.arrays import Floats
from monitor.models.newton_kernel import propose

CEILING = 1 - 1e-8
TOLERANCE = 1e-7


@njit(cache=True, nogil=True, error_model="numpy", fastmath={"contract"})
def objective(
    returns: Floats,
    point: Floats,
    fit_mean: bool,
    variance: Floats,
    slope: Floats,
    curvature: Floats,
) -> float:
    """½ Σ (log h_t + e_t² / h_t) at `point`, for returns (T) scaled to about unit variance.

    Fills `variance` (T + 1) with h_1 … h_{T+1}, and `slope` (4) and `curvature` (4 × 4) with the
    exact derivatives; those in μ are left at zero unless `fit_mean`. Suffixes name derivatives:
    m, w, a and b stand for μ, ω, α and β.
    """
    mean, omega, alpha, share = point[0], point[1], point[2], point[3]
    room = CEILING - alpha
    beta = share * room
    days = len(returns)
    square = square_m = 0.0
    for t in range(days):
        square += (returns[t] - mean) * (returns[t] - mean)
        square_m -= 2 * (returns[t] - mean)
    square /= days
    square_m /= days
    h, h_m, h_mm = square, square_m, 2.0
    h_w = h_a = h_b = h_wb = h_ab = h_bb = h_ma = h_mb = 0.0
    f = f_m = f_w = f_a = f_b = f_mm = f_mw = f_ma = f_mb = 0.0
    f_ww = f_wa = f_wb = f_aa = f_ab = f_bb = 0.0
    product = 1.0
    for t in range(days):
        h_wb = h_w + beta * h_wb
        h_ab = h_a + beta * h_ab
        h_bb = 2 * h_b + beta * h_bb
        h_w = 1 + beta * h_w
        h_a = square + beta * h_a
        h_b = h + beta * h_b
        h = omega + alpha * square + beta * h
        variance[t] = h
        shock = returns[t] - mean
        square = shock * shock
        inverse = 1 / h
        ratio = square * inverse
        f += ratio
        # A logarithm costs more than the rest of the day, so take one for many days.
        product *= h
        if not 1e-100 < product < 1e100:
            f += math.log(product)
            product = 1.0
        first = (1 - ratio) * inverse
        second = (2 * ratio - 1) * inverse * inverse
        f_w += first * h_w
        f_a += first * h_a
        f_b += first * h_b
        f_ww += second * h_w * h_w
        f_wa += second * h_w * h_a
        f_aa += second * h_a * h_a
        f_wb += second * h_w * h_b + first * h_wb
        f_ab += second * h_a * h_b + first * h_ab
        f_bb += second * h_b * h_b + first * h_bb
        if fit_mean:
            h_mm = 2 * alpha + beta * h_mm
            h_ma = square_m + beta * h_ma
            h_mb = h_m + beta * h_mb
            h_m = alpha * square_m + beta * h_m
            square_m = -2 * shock
            cross = -square_m * inverse * inverse
            mixed = second * h_m + cross
            f_m += first * h_m + square_m * inverse
            f_mm += (mixed + cross) * h_m + first * h_mm + 2 * inverse
            f_mw += mixed * h_w
            f_ma += mixed * h_a + first * h_ma
            f_mb += mixed * h_b + first * h_mb
    variance[days] = omega + alpha * square + beta * h

    slope[0] = f_m / 2
    slope[1] = f_w / 2
    slope[2] = (f_a - share * f_b) / 2
    slope[3] = room * f_b / 2
    curvature[0, 0] = f_mm / 2
    curvature[1, 1] = f_ww / 2
    curvature[2, 2] = (f_aa - 2 * share * f_ab + share * share * f_bb) / 2
    curvature[3, 3] = room * room * f_bb / 2
    curvature[0, 1] = curvature[1, 0] = f_mw / 2
    curvature[0, 2] = curvature[2, 0] = (f_ma - share * f_mb) / 2
    curvature[0, 3] = curvature[3, 0] = room * f_mb / 2
    curvature[1, 2] = curvature[2, 1] = (f_wa - share * f_wb) / 2
    curvature[1, 3] = curvature[3, 1] = room * f_wb / 2
    curvature[2, 3] = curvature[3, 2] = (room * (f_ab - share * f_bb) - f_b) / 2
    return (f + math.log(product)) / 2


@njit(cache=True, nogil=True, error_model="numpy")
def search(
    returns: Floats, starts: Floats, box: Floats, iterations: int, best: Floats, variance: Floats
) -> tuple[float, bool]:
    """Minimise `objective` inside `box` (2 × 4) from each row of `starts`.

    Fills `best` (4) and `variance` (T + 1); returns the minimum and whether its run converged.
    """
    fit_mean = box[0, 0] < box[1, 0]
    point, trial = np.empty(4), np.empty(4)
    slope, trial_slope = np.empty(4), np.empty(4)
    curvature, trial_curvature = np.empty((4, 4)), np.empty((4, 4))
    lowest, converged = math.inf, False
    for start in range(len(starts)):
        for i in range(4):
            point[i] = starts[start, i]
        value = objective(returns, point, fit_mean, variance, slope, curvature)
        damping, promise = 0.1, math.inf
        for _ in range(iterations):
            promise, damping = propose(point, slope, curvature, box, damping, trial)
            if not promise > TOLERANCE:
                break
            tried = objective(returns, trial, fit_mean, variance, trial_slope, trial_curvature)
            if tried < value:
                value = tried
                point, trial = trial, point
                slope, trial_slope = trial_slope, slope
                curvature, trial_curvature = trial_curvature, curvature
                damping /= 8
            else:
                damping = 4 * damping + 0.01
        if value < lowest - TOLERANCE or start == 0:
            lowest, converged = value, promise <= TOLERANCE
            for i in range(4):
                best[i] = point[i]
    return objective(returns, best, fit_mean, variance, slope, curvature), converged

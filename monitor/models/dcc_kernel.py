"""Compiled DCC(1,1) likelihoods and search.

The search runs over (a, c) with b = c (CEILING − a), which turns a + b < 1 into a box. It takes
derivatives by differences: with two parameters, five more Cholesky passes give the gradient and
the Hessian, where the analytic gradient alone needs every day's inverse.
"""

import math

import numpy as np
from numba import njit

from monitor.models.arrays import Floats
from monitor.models.newton_kernel import propose

CEILING = 1 - 1e-4
TOLERANCE = 1e-5
# Below 1 − CEILING, so that a difference taken on the edge still has a + b < 1.
DIFFERENCE = 1e-5
# Days factorised side by side: enough for long vector loops, few enough to stay in cache.
BLOCK = 128


@njit(cache=True, nogil=True, error_model="numpy", fastmath={"contract"})
def daily_terms(shocks: Floats, target: Floats, a: float, b: float, terms: Floats) -> None:
    """Fill `terms` (2 × T) with log|R_t| and z_t′ R_t⁻¹ z_t, from shocks (N × T) and Q̄ (N × N).

    Any elliptical likelihood is a function of these two. With u = z √diag(Q) and Q = L L′, they
    are Σ log(L_ii² / Q_ii) and |L⁻¹ u|². Each row of `cells` is one entry of L on a block of
    days, so every inner loop runs across days. u is the last row of the matrix being factorised.
    """
    names, days = shocks.shape
    last = names * (names + 1) // 2
    cells = np.empty((last + names, BLOCK))
    state = np.empty(last)
    diagonal = np.empty(BLOCK)
    determinant = np.empty(BLOCK)
    for begin in range(0, days, BLOCK):
        width = min(BLOCK, days - begin)
        for d in range(width):
            determinant[d] = 1.0
        for i in range(names + 1):
            row = i * (i + 1) // 2
            if i < names:
                own = shocks[i, begin:]
                for j in range(i + 1):
                    other = shocks[j, begin:]
                    q = state[row + j] if begin else target[i, j]
                    base = (1 - a - b) * target[i, j]
                    for d in range(width):
                        cells[row + j, d] = q
                        q = b * q + (base + a * own[d] * other[d])
                    state[row + j] = q
                for d in range(width):
                    diagonal[d] = cells[row + i, d]
                    cells[last + i, d] = own[d] * math.sqrt(diagonal[d])
            for j in range(min(i + 1, names)):
                above = j * (j + 1) // 2
                cell = cells[row + j]
                for k in range(0, j - 3, 4):
                    p, r = row + k, above + k
                    for d in range(width):
                        cell[d] -= (
                            cells[p, d] * cells[r, d]
                            + cells[p + 1, d] * cells[r + 1, d]
                            + cells[p + 2, d] * cells[r + 2, d]
                            + cells[p + 3, d] * cells[r + 3, d]
                        )
                for k in range(j - j % 4, j):
                    for d in range(width):
                        cell[d] -= cells[row + k, d] * cells[above + k, d]
                if j < i:
                    for d in range(width):
                        cell[d] *= cells[above + j, d]
                else:
                    # The diagonal holds 1 / L_ii, to multiply by instead of dividing.
                    for d in range(width):
                        determinant[d] *= cell[d] / diagonal[d]
                        cell[d] = 1 / math.sqrt(cell[d])
        for d in range(width):
            distance = 0.0
            for i in range(names):
                distance += cells[last + i, d] * cells[last + i, d]
            terms[0, begin + d] = math.log(determinant[d])
            terms[1, begin + d] = distance


@njit(cache=True, nogil=True, error_model="numpy", fastmath={"contract", "reassoc"})
def pairwise_sum(shocks: Floats, target: Floats, a: float, b: float) -> float:
    """Σ over days and all pairs of log(1 − ρ²) + (z_i² − 2ρ z_i z_j + z_j²) / (1 − ρ²)."""
    names, days = shocks.shape
    # Q_t − Q̄ in the lower triangle.
    excess = np.empty((names, names))
    product = np.empty((names, names))
    shock, scale = np.empty(names), np.empty(names)
    for i in range(names):
        for j in range(i + 1):
            excess[i, j] = 0.0
            product[i, j] = 1.0
    total = 0.0
    for t in range(days):
        today = 0.0
        for i in range(names):
            z = shock[i] = shocks[i, t]
            s = scale[i] = 1 / math.sqrt(target[i, i] + excess[i, i])
            excess[i, i] = b * excess[i, i] + a * (z * z - target[i, i])
            for j in range(i):
                rho = (target[i, j] + excess[i, j]) * s * scale[j]
                rest = 1 - rho * rho
                product[i, j] *= rest
                today += (z * z - 2 * rho * z * shock[j] + shock[j] * shock[j]) / rest
                excess[i, j] = b * excess[i, j] + a * (z * shock[j] - target[i, j])
            # One logarithm for 16 days, whose product cannot underflow.
            if t % 16 == 15 or t == days - 1:
                for j in range(i):
                    today += math.log(product[i, j])
                    product[i, j] = 1.0
        total += today
    return total


@njit(cache=True, nogil=True, error_model="numpy")
def objective(shocks: Floats, target: Floats, composite: bool, a: float, share: float) -> float:
    """½ Σ (log|R_t| + z_t′ R_t⁻¹ z_t), or its sum over pairs divided by N − 1; else infinity."""
    names, days = shocks.shape
    b = share * (CEILING - a)
    total = 0.0
    if composite:
        total = pairwise_sum(shocks, target, a, b) / (names - 1)
    else:
        terms = np.empty((2, days))
        daily_terms(shocks, target, a, b, terms)
        for t in range(days):
            total += terms[0, t] + terms[1, t]
    return total / 2 if math.isfinite(total) else math.inf


@njit(cache=True, nogil=True, error_model="numpy")
def profile(shocks: Floats, target: Floats, composite: bool, shares: Floats, ridge: Floats) -> None:
    """For each c of `shares` (K), put roughly the best a and its objective in `ridge` (2 × K).

    Walks in log a from the previous c's answer until a minimum is bracketed, then takes the
    vertex of the parabola through the bracket.
    """
    stride, a = 1.6, 0.02
    for k in range(len(shares)):
        low = objective(shocks, target, composite, a / stride, shares[k])
        middle = objective(shocks, target, composite, a, shares[k])
        high = objective(shocks, target, composite, a * stride, shares[k])
        while high < middle and a * stride * stride < 0.9:
            a, low, middle = a * stride, middle, high
            high = objective(shocks, target, composite, a * stride, shares[k])
        while (low < middle or middle == math.inf) and a > 2e-4:
            a, high, middle = a / stride, middle, low
            low = objective(shocks, target, composite, a / stride, shares[k])
        ridge[0, k], ridge[1, k] = a, middle
        if middle < low < math.inf and middle < high < math.inf:
            offset = (low - high) / (2 * (low - 2 * middle + high))
            ridge[0, k] = a * math.exp(offset * math.log(stride))
            ridge[1, k] = middle - (low - high) * offset / 4
        a = min(ridge[0, k], 0.5) * 0.8 + 1e-4


@njit(cache=True, nogil=True, error_model="numpy")
def descend(
    shocks: Floats, target: Floats, composite: bool, box: Floats, iterations: int, point: Floats
) -> tuple[float, bool]:
    """Move `point` (a, c) to a minimum in `box` (2 × 2); return it and whether it converged."""
    slope, curvature, trial = np.empty(2), np.empty((2, 2)), np.empty(2)
    value = objective(shocks, target, composite, point[0], point[1])
    h, damping, moved = DIFFERENCE, 0.0, True
    for _ in range(iterations):
        if moved:
            a, c = point[0], point[1]
            a_down = objective(shocks, target, composite, a - h, c) - value
            a_up = objective(shocks, target, composite, a + h, c) - value
            c_down = objective(shocks, target, composite, a, c - h) - value
            c_up = objective(shocks, target, composite, a, c + h) - value
            both_up = objective(shocks, target, composite, a + h, c + h) - value
            slope[0], slope[1] = (a_up - a_down) / (2 * h), (c_up - c_down) / (2 * h)
            curvature[0, 0], curvature[1, 1] = (a_up + a_down) / (h * h), (c_up + c_down) / (h * h)
            curvature[0, 1] = curvature[1, 0] = (both_up - a_up - c_up) / (h * h)
        promise, damping = propose(point, slope, curvature, box, damping, trial)
        if not promise > TOLERANCE:
            return value, promise <= TOLERANCE
        tried = objective(shocks, target, composite, trial[0], trial[1])
        moved = tried < value
        if moved:
            value, point[0], point[1] = tried, trial[0], trial[1]
            damping /= 8
            # Newton's error squares at each step, so one this small leaves nothing to gain.
            if promise < 100 * TOLERANCE and damping < 1e-3:
                return value, True
        else:
            damping = 4 * damping + 0.01
    return value, False

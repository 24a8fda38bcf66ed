"""Compiled loops of the graphical lasso. Importing this module imports Numba.

A path is 1.3 times as fast as R's glasso at 15 names, and 14 times at 100 (see benchmarks/).
"""

import numpy as np
from numpy.typing import NDArray

from spillwatch.monitor.models.arrays import Flags, Floats
from spillwatch.monitor.models.compile_kernel import compile_kernel

_MAX_PASSES = 200


@compile_kernel(fastmath=True)
def _refine(
    s: Floats, w: Floats, beta: Floats, j: int, fitted: Floats, penalty: float, scratch: Floats
) -> None:
    """Conjugate gradients on the non-zero coefficients of row j, until one of them reaches zero.

    A common factor gives W a few large eigenvalues. They slow coordinate descent to a crawl, and
    cost conjugate gradients one step each.
    """
    p = len(s)
    residual, direction, image = scratch[0], scratch[1], scratch[2]
    size = 0.0
    for k in range(p):
        gap = s[j, k] - fitted[k] - (penalty if beta[j, k] > 0.0 else -penalty)
        residual[k] = direction[k] = gap if beta[j, k] != 0.0 else 0.0
        size += residual[k] * residual[k]
    goal = max(0.01 * size, 1e-30)
    for _ in range(p):
        if size <= goal:
            return
        for m in range(p):
            image[m] = 0.0
        for k in range(p):
            along = direction[k]
            if along != 0.0:
                for m in range(p):
                    image[m] += along * w[k, m]
        curvature = 0.0
        for k in range(p):
            curvature += direction[k] * image[k]
        if curvature <= 0.0:
            return
        step, blocked = size / curvature, -1
        for k in range(p):
            if beta[j, k] * (beta[j, k] + step * direction[k]) < 0.0:
                step, blocked = -beta[j, k] / direction[k], k
        before, size = size, 0.0
        for k in range(p):
            residual[k] -= step * image[k] if beta[j, k] != 0.0 else 0.0
            beta[j, k] += step * direction[k]
            fitted[k] += step * image[k]
            size += residual[k] * residual[k]
        if blocked >= 0:
            beta[j, blocked] = 0.0
            return
        for k in range(p):
            direction[k] = residual[k] + size / before * direction[k]


@compile_kernel(fastmath=True)
def _solve_block(
    s: Floats, w: Floats, beta: Floats, penalty: float, tolerance: float, max_sweeps: int
) -> bool:
    """Block coordinate descent on W = K⁻¹ (Friedman, Hastie and Tibshirani), in place.

    Row j of `beta` is the lasso of name j on the others. The diagonal of W stays at 1.
    """
    p = len(s)
    fitted, scratch = np.empty(p), np.empty((3, p))
    for _ in range(max_sweeps):
        moved = 0.0
        for j in range(p):
            for m in range(p):
                fitted[m] = 0.0
            for k in range(p):
                step = beta[j, k]
                if step != 0.0:
                    for m in range(p):
                        fitted[m] += step * w[k, m]
            first = 0.0
            for attempt in range(_MAX_PASSES):
                largest = 0.0
                for k in range(p):
                    if k == j:
                        continue
                    free = s[j, k] - fitted[k] + beta[j, k]
                    new = free - min(max(free, -penalty), penalty)
                    step = new - beta[j, k]
                    if step != 0.0:
                        beta[j, k] = new
                        largest = max(largest, abs(step))
                        for m in range(p):
                            fitted[m] += step * w[k, m]
                if attempt == 0:
                    first = largest
                if largest < 0.1 * tolerance:
                    break
                _refine(s, w, beta, j, fitted, penalty, scratch)
                # The other rows are about to move, so an exact lasso would be wasted.
                if largest < 0.1 * penalty:
                    break
            moved = max(moved, first)
            fitted[j] = 1.0
            for m in range(p):
                moved = max(moved, abs(fitted[m] - w[j, m]))
                w[j, m] = fitted[m]
                w[m, j] = fitted[m]
        if moved < tolerance:
            return True
    return False


@compile_kernel()
def _next_block(
    s: Floats, penalty: float, start: int, seen: Flags, members: NDArray[np.int64]
) -> int:
    """List in `members` the names that |S_ij| > penalty connects to `start`, and count them."""
    members[0], seen[start] = start, True
    size, done = 1, 0
    while done < size:
        for k in range(len(s)):
            if not seen[k] and abs(s[members[done], k]) > penalty:
                members[size], seen[k] = k, True
                size += 1
        done += 1
    return size


@compile_kernel(inline="always")
def _solve(
    s: Floats,
    w: Floats,
    beta: Floats,
    penalty: float,
    tolerance: float,
    max_sweeps: int,
    seen: Flags,
    members: NDArray[np.int64],
    precision: Floats,
) -> bool:
    """Solve one penalty from the start (`w`, `beta`), and fill the zeroed `precision`.

    The solution is block diagonal over the connected components of |S_ij| > penalty (Mazumder
    and Hastie), so each is solved alone. `seen` (all false) and `members` are scratch space.
    """
    converged = True
    for start in range(len(s)):
        if seen[start]:
            continue
        size = _next_block(s, penalty, start, seen, members)
        block_s = np.empty((size, size))
        block_w = np.empty((size, size))
        block_beta = np.empty((size, size))
        for a in range(size):
            i = members[a]
            for b in range(size):
                block_s[a, b] = s[i, members[b]]
                block_w[a, b] = w[i, members[b]]
                block_beta[a, b] = beta[i, members[b]]
            for k in range(len(s)):
                w[i, k] = 0.0
                beta[i, k] = 0.0
        converged &= _solve_block(block_s, block_w, block_beta, penalty, tolerance, max_sweeps)
        for a in range(size):
            i, unexplained = members[a], 1.0
            for b in range(size):
                w[i, members[b]] = block_w[a, b]
                beta[i, members[b]] = block_beta[a, b]
                unexplained -= block_w[a, b] * block_beta[a, b]
            precision[i, i] += 1 / unexplained
            for b in range(size):
                half = 0.5 * block_beta[a, b] / unexplained
                precision[i, members[b]] -= half
                precision[members[b], i] -= half
    return converged


@compile_kernel()
def solve_path(
    s: Floats,
    penalties: Floats,
    previous: float,
    tolerance: float,
    max_sweeps: int,
    w: Floats,
    beta: Floats,
    seen: Flags,
    members: NDArray[np.int64],
    precisions: Floats,
    converged: Flags,
) -> None:
    """Solve each penalty from the answer to the one before, starting from that to `previous`."""
    for step in range(len(penalties)):
        penalty = penalties[step]
        if penalty < previous:
            # Moving W towards S keeps it positive definite and within λ of S. A warm start
            # outside that box can diverge.
            for i in range(len(s)):
                for k in range(len(s)):
                    w[i, k] = s[i, k] + penalty / previous * (w[i, k] - s[i, k])
            previous = penalty
        for i in range(len(s)):
            seen[i] = False
        converged[step] = _solve(
            s, w, beta, penalty, tolerance, max_sweeps, seen, members, precisions[step]
        )

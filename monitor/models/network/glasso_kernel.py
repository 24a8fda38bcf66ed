"""Compiled loops of the graphical lasso. Importing this module imports Numba.

The rows of a block's matrices are padded with zeros to whole vectors (see `lanes`).
"""

import numpy as np
from numpy.typing import NDArray

from spillwatch.monitor.models.arrays import Flags, Floats
from spillwatch.monitor.models.compile_kernel import compile_kernel
from spillwatch.monitor.models.lanes import WIDTH, get, put

_MAX_PASSES = 200
# The rows of `work`. The first two follow the names, and the others the active ones.
_FITTED, _IMAGE, _BETA, _GAP, _DIRECTION = range(5)


Places = NDArray[np.uintp]


@compile_kernel(inline="always")
def _combine(w: Floats, active: Places, count: int, work: Floats, weights: int, into: int) -> None:
    """work[into] = Σ_a work[weights, a] w[active[a]] over the first `count`, four at a time."""
    for m in range(0, w.shape[1], WIDTH):
        put(work, (into, m), 0.0)
    for a in range(3):
        work[weights, count + a] = 0.0
    for group in range((count + 3) // 4):
        a = 4 * group
        one, two = work[weights, a], work[weights, a + 1]
        three, four = work[weights, a + 2], work[weights, a + 3]
        i, j, k, n = active[a], active[a + 1], active[a + 2], active[a + 3]
        for m in range(0, w.shape[1], WIDTH):
            some = one * get(w, (i, m)) + two * get(w, (j, m))
            more = three * get(w, (k, m)) + four * get(w, (n, m))
            put(work, (into, m), get(work, (into, m)) + (some + more))


@compile_kernel(inline="always")
def _refine(w: Floats, active: Places, count: int, work: Floats) -> None:
    """Conjugate gradients on the active coefficients, until one of them reaches zero.

    A common factor gives W a few large eigenvalues. They slow coordinate descent to a crawl, and
    cost conjugate gradients one step each.
    """
    size = 0.0
    for a in range(count):
        work[_DIRECTION, a] = work[_GAP, a]
        size += work[_GAP, a] * work[_GAP, a]
    goal = max(0.003 * size, 1e-30)
    for _ in range(count):
        if size <= goal:
            break
        _combine(w, active, count, work, _DIRECTION, _IMAGE)
        curvature = 0.0
        for a in range(count):
            curvature += work[_DIRECTION, a] * work[_IMAGE, active[a]]
        if curvature <= 0.0:
            break
        step, blocked = size / curvature, -1
        for a in range(count):
            if work[_BETA, a] * (work[_BETA, a] + step * work[_DIRECTION, a]) < 0.0:
                step, blocked = -work[_BETA, a] / work[_DIRECTION, a], a
        before, size = size, 0.0
        for a in range(count):
            work[_GAP, a] -= step * work[_IMAGE, active[a]]
            work[_BETA, a] += step * work[_DIRECTION, a]
            size += work[_GAP, a] * work[_GAP, a]
        for m in range(0, w.shape[1], WIDTH):
            put(work, (_FITTED, m), get(work, (_FITTED, m)) + step * get(work, (_IMAGE, m)))
        if blocked >= 0:
            work[_BETA, blocked] = 0.0
            break
        for a in range(count):
            work[_DIRECTION, a] = work[_GAP, a] + size / before * work[_DIRECTION, a]


@compile_kernel(inline="always")
def _list_active(beta: Floats, j: int, active: Places, work: Floats) -> int:
    """Gather the non-zero coefficients of row j, and count them."""
    count = np.uintp(0)
    for k in range(len(beta)):
        active[count], work[_BETA, count] = k, beta[j, k]
        count += np.uintp(beta[j, k] != 0.0)
    return np.intp(count)  # type: ignore[return-value]


@compile_kernel(allocates=False, fastmath=True)
def _solve_block(
    s: Floats,
    w: Floats,
    beta: Floats,
    penalty: float,
    tolerance: float,
    max_sweeps: int,
    active: Places,
    work: Floats,
) -> bool:
    """Block coordinate descent on W = K⁻¹ (Friedman, Hastie and Tibshirani), in place.

    Row j of `beta` is the lasso of name j on the others. The diagonal of W stays at 1.
    """
    p, slack = len(s), 0.02 * penalty
    for _ in range(max_sweeps):
        moved, slack = 0.0, slack / 2
        for j in range(p):
            count = _list_active(beta, j, active, work)
            _combine(w, active, count, work, _BETA, _FITTED)
            for attempt in range(_MAX_PASSES):
                largest, settled = 0.0, True
                for k in range(p):
                    free = s[j, k] - work[_FITTED, k] + beta[j, k]
                    new = free - min(max(free, -penalty), penalty) if k != j else 0.0
                    largest = max(largest, abs(new - beta[j, k]))
                    settled &= (new * beta[j, k] > 0.0) | (new == beta[j, k])
                if attempt == 0:
                    moved = max(moved, largest)
                if largest < 0.1 * tolerance:
                    break
                # Only a pass of coordinate descent can change which coefficients are zero.
                if not settled:
                    for k in range(p):
                        free = s[j, k] - work[_FITTED, k] + beta[j, k]
                        new = free - min(max(free, -penalty), penalty)
                        step = new - beta[j, k]
                        if step != 0.0 and k != j:
                            beta[j, k] = new
                            for m in range(0, w.shape[1], WIDTH):
                                fitted = get(work, (_FITTED, m)) + step * get(w, (k, m))
                                put(work, (_FITTED, m), fitted)
                    count = _list_active(beta, j, active, work)
                for a in range(count):
                    pull = penalty if work[_BETA, a] > 0.0 else -penalty
                    work[_GAP, a] = s[j, active[a]] - work[_FITTED, active[a]] - pull
                _refine(w, active, count, work)
                for a in range(count):
                    beta[j, active[a]] = work[_BETA, a]
                # The other rows are about to move, so an exact lasso would be wasted. Under a
                # strong common factor rough ones can cycle, so each sweep asks for more.
                if largest < slack:
                    break
                count = _list_active(beta, j, active, work)
            work[_FITTED, j] = 1.0
            for m in range(p):
                moved = max(moved, abs(work[_FITTED, m] - w[j, m]))
                w[j, m] = w[m, j] = work[_FITTED, m]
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
        padded = -(-size // WIDTH) * WIDTH
        block_w, work = np.zeros((size, padded)), np.zeros((5, padded + WIDTH))
        active = np.zeros(padded + WIDTH, np.uintp)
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
        converged &= _solve_block(
            block_s, block_w, block_beta, penalty, tolerance, max_sweeps, active, work
        )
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

"""The damped Newton step inside a box, shared by `garch_kernel` and `search`: see their gains."""

import math

from spillwatch.monitor.models.arrays import Floats
from spillwatch.monitor.models.compile_kernel import compile_kernel


@compile_kernel(allocates=False)
def propose(
    point: Floats,
    slope: Floats,
    curvature: Floats,
    box: Floats,
    damping: float,
    trial: Floats,
    system: Floats,
) -> tuple[float, float]:
    """Write to `trial` the next point of a minimisation; return (promise, damping used).

    The step s solves (H + λ diag|H|) s = −g, with λ raised until that matrix is positive
    definite. A coordinate that would leave `box` (2 × k: lower, upper) is pinned to its edge and
    the others are solved again. The promise, (1 + λ) Σ|g_i s_i|, vanishes at a constrained
    stationary point. It is NaN when the derivatives are not finite. `system` (k × k + 2) is room.
    """
    size = len(point)
    right, pinned = size, size + 1
    for _ in range(60):
        for i in range(size):
            trial[i] = point[i]
            outward = point[i] <= box[0, i] if slope[i] > 0 else point[i] >= box[1, i]
            system[i, pinned] = 1.0 if outward or box[0, i] == box[1, i] else 0.0
        definite = True
        while definite:
            for i in range(size):
                for j in range(size):
                    system[i, j] = 0.0 if system[i, pinned] else curvature[i, j]
                if system[i, pinned]:
                    system[i, i] = 1.0
                    system[i, right] = trial[i] - point[i]
                else:
                    system[i, i] += damping * abs(curvature[i, i]) + 1e-9
                    system[i, right] = -slope[i]
            for i in range(size):
                definite = definite and system[i, i] > 0
                for row in range(size):
                    if row != i and system[row, i] != 0:
                        factor = system[row, i] / system[i, i]
                        for j in range(i, right + 1):
                            system[row, j] -= factor * system[i, j]
            if not definite:
                break
            promise, first, reach = 0.0, -1, 1.0
            for i in range(size):
                if not system[i, pinned]:
                    step = system[i, right] / system[i, i]
                    trial[i] = point[i] + step
                    if trial[i] < box[0, i] or trial[i] > box[1, i]:
                        trial[i] = box[0, i] if step < 0 else box[1, i]
                        if (trial[i] - point[i]) / step <= reach:
                            first, reach = i, (trial[i] - point[i]) / step
                promise += abs(slope[i] * (trial[i] - point[i]))
            if first < 0:
                return promise * (1 + damping), damping
            system[first, pinned] = 1.0
        damping = 4 * damping + 0.01
    return math.nan, damping

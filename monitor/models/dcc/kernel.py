"""Compiled DCC(1,1) recursions. Each runs eight parameter values or replications at once.

Shocks are T × N. `q` and `factor` come from `workspace`, and hold lower triangles.
"""

import numpy as np

from spillwatch.monitor.models.arrays import Floats
from spillwatch.monitor.models.compile_kernel import compile_kernel
from spillwatch.monitor.models.lanes import get, log, put, repeat, sqrt, zeros

# Factors under one logarithm: few enough that their product stays within a float's range.
BATCH = 32


def workspace(names: int) -> Floats:
    """Room for a matrix, one more row, and the cells that `factorise` may run past them."""
    # Rows of an odd length spread evenly over the cache.
    return zeros(names + 3, (names + 1) | 1)


@compile_kernel(allocates=False)
def factorise(q: Floats, factor: Floats, names: int, rows: int) -> None:
    """Cholesky's Q = L L′. A row u of `q` below Q becomes L⁻¹ u.

    Three rows of two columns at a time share their loads and hide each other's latency.
    """
    left = right = link = repeat(0.0)
    for j in range(0, names, 2):
        for i in range(j, rows, 3):
            a, b, c = get(q, (i, j)), get(q, (i + 1, j)), get(q, (i + 2, j))
            x, y, z = get(q, (i, j + 1)), get(q, (i + 1, j + 1)), get(q, (i + 2, j + 1))
            for k in range(j):
                one, two = get(factor, (j, k)), get(factor, (j + 1, k))
                own = get(factor, (i, k))
                a, x = a - own * one, x - own * two
                own = get(factor, (i + 1, k))
                b, y = b - own * one, y - own * two
                own = get(factor, (i + 2, k))
                c, z = c - own * one, z - own * two
            if i == j:
                # Written so that no root waits for a division, nor a division for a root.
                inverse = 1 / a
                link = b * inverse
                pivot = y - b * link
                left, right = sqrt(a) * inverse, sqrt(pivot) * (1 / pivot)
            put(factor, (i, j), a * left)
            put(factor, (i + 1, j), b * left)
            put(factor, (i + 2, j), c * left)
            put(factor, (i, j + 1), (x - a * link) * right)
            put(factor, (i + 1, j + 1), (y - b * link) * right)
            put(factor, (i + 2, j + 1), (z - c * link) * right)


@compile_kernel(allocates=False)
def full_terms(
    shocks: Floats, target: Floats, parameters: Floats, q: Floats, factor: Floats, terms: Floats
) -> None:
    """Fill `terms` (2 × T × 8) with |R_t| and z_t′ R_t⁻¹ z_t, for `parameters` (2 × 8: a, b).

    With u = z √diag(Q), they are Π L_ii² / Q_ii and |L⁻¹ u|². `q` comes in holding Q_1.
    """
    days, names = shocks.shape
    a, b = get(parameters, 0), get(parameters, 1)
    rest = 1 - a - b
    for t in range(days):
        for i in range(names):
            put(q, (names, i), shocks[t, i] * sqrt(get(q, (i, i))))
        factorise(q, factor, names, names + 1)
        determinant, distance = repeat(1.0), repeat(0.0)
        for i in range(names):
            pivot, solved = get(factor, (i, i)), get(factor, (names, i))
            determinant *= pivot * pivot / get(q, (i, i))
            distance += solved * solved
            news = a * shocks[t, i]
            for j in range(i + 1):
                put(q, (i, j), rest * target[i, j] + news * shocks[t, j] + b * get(q, (i, j)))
        put(terms, (0, t), determinant)
        put(terms, (1, t), distance)


@compile_kernel(inline="always")
def _pair(x: float, y: float, rho: Floats) -> tuple[Floats, Floats]:
    """1 − ρ², and that times the distance of the shocks x and y."""
    return 1 - rho * rho, x * x + y * y - 2 * x * y * rho


@compile_kernel(allocates=False)
def pairwise_terms(
    shocks: Floats,
    target: Floats,
    parameters: Floats,
    student: bool,
    leaders: int,
    q: Floats,
    scale: Floats,
    terms: Floats,
) -> None:
    """Add to `terms` (2 × T × 8) each day's sums over pairs of log(1 − ρ²) and of a distance.

    `parameters` (3 × 8) are a, b and ν. The distance is d = (z_i² − 2ρ z_i z_j + z_j²) / (1 − ρ²),
    or log(1 + d / (ν − 2)) if `student`. The pairs are those with one of the first `leaders`
    names. `q` (BATCH × N × 8) and `scale` (T × N × 8) are room.

    A square of pairs goes through all days before the next, so that it stays in the cache. A
    row's distances are added as fractions, which leaves one division for all of them.
    """
    days, names = shocks.shape
    a, b, narrowing = get(parameters, 0), get(parameters, 1), 1 / (get(parameters, 2) - 2)
    rest = 1 - a - b
    for i in range(names):
        own = repeat(target[i, i])
        for t in range(days):
            put(scale, (t, i), 1 / sqrt(own))
            own = rest * target[i, i] + a * shocks[t, i] * shocks[t, i] + b * own
    for top in range(0, leaders, BATCH):
        bottom = min(top + BATCH, leaders)
        for begin in range(top, names, BATCH):
            end = min(begin + BATCH, names)
            for i in range(top, bottom):
                for j in range(begin, end):
                    put(q, (i - top, j), target[i, j])
            for t in range(days):
                volume, total = get(terms, (0, t)), get(terms, (1, t))
                for i in range(top, bottom):
                    x, own = shocks[t, i], get(scale, (t, i))
                    below, above = repeat(1.0), repeat(1.0 if student else 0.0)
                    # Unsigned, so that Numba does not test for an index from the end.
                    partners = range(np.uintp(max(begin, i + 1)), np.uintp(end))
                    if student:
                        for j in partners:
                            rho = get(q, (i - top, j)) * own * get(scale, (t, j))
                            determinant, squares = _pair(x, shocks[t, j], rho)
                            above *= determinant + squares * narrowing
                            below *= determinant
                        total += log(above / below)
                    else:
                        for j in partners:
                            rho = get(q, (i - top, j)) * own * get(scale, (t, j))
                            determinant, squares = _pair(x, shocks[t, j], rho)
                            above = above * determinant + squares * below
                            below *= determinant
                        total += above / below
                    volume += log(below)
                    row, news = np.uintp(i), a * x
                    for j in partners:
                        cell = b * get(q, (i - top, j)) + rest * target[row, j]
                        put(q, (i - top, j), cell + news * shocks[t, j])
                put(terms, (0, t), volume)
                put(terms, (1, t), total)


@compile_kernel(allocates=False)
def simulate(
    noise: Floats,
    target: Floats,
    a: float,
    b: float,
    margins: Floats,
    q: Floats,
    factor: Floats,
    variance: Floats,
) -> None:
    """Turn `noise` (T × N × 8), uncorrelated and of unit variance, into DCC-GARCH returns.

    `margins` (N × 3) are ω, α and β. `q` comes in holding Q_1, and `variance` (N × 8) h_1.
    """
    days, names, _ = noise.shape
    for t in range(days):
        factorise(q, factor, names, names)
        # The spare row of `factor` holds the day's shocks.
        for i in range(names):
            mixed = repeat(0.0)
            for j in range(i + 1):
                mixed += get(factor, (i, j)) * get(noise, (t, j))
            put(factor, (names, i), mixed / sqrt(get(q, (i, i))))
        for i in range(names):
            shock, h = get(factor, (names, i)), get(variance, i)
            put(noise, (t, i), shock * sqrt(h))
            put(variance, i, margins[i, 0] + (margins[i, 1] * shock * shock + margins[i, 2]) * h)
            for j in range(i + 1):
                news = a * shock * get(factor, (names, j))
                put(q, (i, j), (1 - a - b) * target[i, j] + news + b * get(q, (i, j)))

"""Compiled DCC(1,1) recursions. Each runs eight parameter values or replications at once.

Shocks are T × N. `q` and `factor` come from `workspace`, and hold lower triangles.
"""

from spillwatch.monitor.models.arrays import Floats
from spillwatch.monitor.models.compile_kernel import compile_kernel
from spillwatch.monitor.models.dcc.lanes import get, log, put, repeat, sqrt, zeros

# Factors under one logarithm: few enough that their product stays within a float's range.
BATCH = 32


def workspace(names: int) -> Floats:
    """Room for a matrix, one more row, and the three that `factorise` may run past it."""
    # Rows of an odd length spread evenly over the cache.
    return zeros(names + 4, names | 1)


@compile_kernel()
def factorise(q: Floats, factor: Floats, names: int, rows: int) -> None:
    """Cholesky's Q = L L′. A row u of `q` below Q becomes L⁻¹ u.

    Four rows at a time share their loads and hide each other's latency.
    """
    inverse = repeat(0.0)
    for j in range(names):
        for i in range(j, rows, 4):
            first, second = get(q, (i, j)), get(q, (i + 1, j))
            third, fourth = get(q, (i + 2, j)), get(q, (i + 3, j))
            for k in range(j):
                above = get(factor, (j, k))
                first -= get(factor, (i, k)) * above
                second -= get(factor, (i + 1, k)) * above
                third -= get(factor, (i + 2, k)) * above
                fourth -= get(factor, (i + 3, k)) * above
            if i == j:
                inverse = 1 / sqrt(first)
            put(factor, (i, j), first * inverse)
            put(factor, (i + 1, j), second * inverse)
            put(factor, (i + 2, j), third * inverse)
            put(factor, (i + 3, j), fourth * inverse)


@compile_kernel()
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


@compile_kernel()
def pairwise_terms(
    shocks: Floats,
    target: Floats,
    parameters: Floats,
    student: bool,
    q: Floats,
    scale: Floats,
    terms: Floats,
) -> None:
    """Fill `terms` (2 × T × 8) with each day's sums over pairs of log(1 − ρ²) and of a distance.

    `parameters` (3 × 8) are a, b and ν. The distance is d = (z_i² − 2ρ z_i z_j + z_j²) / (1 − ρ²),
    or log(1 + d / (ν − 2)) if `student`. The pairs are those with one of the first K names, whose
    rows of Q_1 are in `q` (K + 1 × N × 8), followed by its diagonal. `scale` is N × 8 of room.
    """
    days, names = shocks.shape
    diagonal = len(q) - 1
    a, b, narrowing = get(parameters, 0), get(parameters, 1), 1 / (get(parameters, 2) - 2)
    rest = 1 - a - b
    for t in range(days):
        for i in range(names):
            own = get(q, (diagonal, i))
            put(scale, i, 1 / sqrt(own))
            put(q, (diagonal, i), rest * target[i, i] + a * shocks[t, i] * shocks[t, i] + b * own)
        volume = total = repeat(0.0)
        for i in range(diagonal):
            x = shocks[t, i]
            for begin in range(i + 1, names, BATCH):
                volumes = distances = repeat(1.0)
                for j in range(begin, min(begin + BATCH, names)):
                    y, cell = shocks[t, j], get(q, (i, j))
                    rho = cell * get(scale, i) * get(scale, j)
                    determinant = 1 - rho * rho
                    volumes *= determinant
                    distance = (x * x + y * y - 2 * x * y * rho) / determinant
                    if student:
                        distances *= 1 + distance * narrowing
                    else:
                        total += distance
                    put(q, (i, j), rest * target[i, j] + a * (x * y) + b * cell)
                volume += log(volumes)
                if student:
                    total += log(distances)
        put(terms, (0, t), volume)
        put(terms, (1, t), total)


@compile_kernel()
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

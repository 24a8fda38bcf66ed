"""The graphical lasso on a correlation matrix, along a path of penalties chosen by BIC."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from spillwatch.errors import EstimationError, SettingError
from spillwatch.monitor.models.arrays import Flags, Floats

SMALLEST_EDGE = 1e-6
_BISECTIONS = 20
_NOISE = 2 / 3


@dataclass(frozen=True)
class GlassoPath:
    penalties: Floats  # (m,), falling
    precisions: Floats  # (m, p, p)
    converged: Flags  # (m,)


def penalty_grid(correlation: Floats, count: int = 30, smallest: float = 0.01) -> Floats:
    """Log-spaced penalties from max |S_ij|, which leaves no edge, to `smallest` times that."""
    largest = np.abs(np.triu(correlation, 1)).max()
    return largest * smallest ** np.linspace(0.0, 1.0, count)


def glasso_path(
    correlation: Floats,
    penalties: Floats,
    tolerance: float = 1e-8,
    max_sweeps: int = 1000,
    ends: Callable[[GlassoPath], bool] | None = None,
) -> GlassoPath:
    """Minimise tr(S K) − log det K + λ Σ_{i≠j} |K_ij| for each λ, largest first.

    S is (p, p) with a unit diagonal, and may be singular. A penalty has converged once a sweep
    over all names moves no entry of K⁻¹, and no regression coefficient, by `tolerance`. `ends` is
    given each penalty's solution alone, and says whether the path may end with it.
    """
    from spillwatch.monitor.models.network.glasso_kernel import solve_path

    s = np.array(correlation, dtype=np.float64, order="C")
    if not (np.isfinite(s).all() and max(abs(s - s.T).max(), abs(s.diagonal() - 1).max()) < 1e-5):
        raise EstimationError("the graphical lasso needs a finite, symmetric correlation matrix")
    if not ((penalties >= 0).all() and (np.diff(penalties) <= 0).all()):
        raise SettingError("penalties must be in falling order, and none negative")
    p = len(s)
    np.fill_diagonal(s, 1.0)
    precisions = np.zeros((len(penalties), p, p))
    converged = np.zeros(len(penalties), dtype=bool)
    largest = float(np.abs(np.triu(s, 1)).max())
    scratch = (np.eye(p), np.zeros((p, p)), np.zeros(p, dtype=bool), np.empty(p, dtype=np.int64))
    steps = np.array(penalties, dtype=np.float64)
    stride = 1 if ends else len(steps)
    for first in range(0, len(steps), stride):
        some, previous = slice(first, first + stride), steps[:first].min(initial=largest)
        found = precisions[some], converged[some]
        solve_path(s, steps[some], previous, tolerance, max_sweeps, *scratch, *found)
        if ends and ends(GlassoPath(steps[some], *found)):
            break
    return GlassoPath(penalties[: some.stop], precisions[: some.stop], converged[: some.stop])


def partial_correlations(precision: Floats) -> Floats:
    """−K_ij / √(K_ii K_jj) for (…, p, p); zero on the diagonal and where there is no edge."""
    scale = 1 / np.sqrt(np.diagonal(precision, axis1=-2, axis2=-1))
    partial = -precision * (scale[..., :, None] * scale[..., None, :])
    is_edge = (np.abs(partial) > SMALLEST_EDGE) & ~np.eye(precision.shape[-1], dtype=bool)
    return np.where(is_edge, partial, 0.0)


def count_edges(precisions: Floats) -> NDArray[np.int64]:
    """The number of edges, (m,), in each of (m, p, p) precision matrices."""
    return np.asarray(np.count_nonzero(partial_correlations(precisions), axis=(1, 2)) // 2)


def path_to_edges(path: GlassoPath, correlation: Floats, wanted: int) -> tuple[GlassoPath, int]:
    """The path with a penalty that comes nearest to `wanted` edges, and that penalty's place.

    It is found by bisection where the path first passes that number.
    """
    edges = count_edges(path.precisions)
    place = int(np.argmax(edges >= wanted))
    if edges[place] <= wanted or place == 0:
        return path, place if edges[place] >= wanted else len(edges) - 1
    high, low = path.penalties[place - 1], path.penalties[place]
    trials = []
    for _ in range(_BISECTIONS):
        middle = np.sqrt(high * low)
        trial = glasso_path(correlation, np.array([middle]))
        excess = int(count_edges(trial.precisions)[0]) - wanted
        trials.append((abs(excess), trial))
        if excess == 0:
            break
        high, low = (high, middle) if excess > 0 else (middle, low)
    best = min(trials, key=lambda each: each[0])[1]
    longer = GlassoPath(
        np.insert(path.penalties, place, best.penalties),
        np.insert(path.precisions, place, best.precisions, axis=0),
        np.insert(path.converged, place, best.converged),
    )
    return longer, place


def path_bic(path: GlassoPath, correlation: Floats, observations: int) -> Floats:
    """BIC = n (tr(S K) − log det K) + log(n) × edges at each penalty, shape (m,)."""
    sign, log_determinant = np.linalg.slogdet(path.precisions)
    misfit = (path.precisions * correlation).sum(axis=(1, 2)) - log_determinant
    edges = count_edges(path.precisions)
    return np.where(sign > 0, observations * misfit + np.log(observations) * edges, np.inf)


def only_noise_is_left(correlation: Floats, observations: int) -> Callable[[GlassoPath], bool]:
    """Ends a path once BIC rises at a penalty that lets in edges which cannot pay for themselves.

    What the network leaves of a correlation has a standard error of about 1 / (K_ii √n), and an
    edge enters when that exceeds the penalty. BIC asks for √(log n) standard errors. A rise at a
    higher penalty proves nothing: a common factor's edges come first, and their gain later.
    """
    seen = [np.inf]

    def ends(last: GlassoPath) -> bool:
        seen.append(path_bic(last, correlation, observations)[0])
        errors = last.penalties[0] * np.median(last.precisions[0].diagonal()) * observations**0.5
        return bool(seen[-1] > seen[-2] and errors < _NOISE * np.log(observations) ** 0.5)

    return ends

"""The credit risk network of banks, net of their sovereigns (Hans, chapter 2)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from spillwatch.errors import EstimationError
from spillwatch.monitor.models.arrays import Flags, Floats
from spillwatch.monitor.models.degeneracy import DegenerateSeriesError
from spillwatch.monitor.models.incomplete import correlation_of
from spillwatch.monitor.models.network.centrality import eigenvector_centrality, pagerank
from spillwatch.monitor.models.network.glasso import (
    GlassoPath,
    count_edges,
    glasso_path,
    only_noise_is_left,
    partial_correlations,
    path_bic,
    path_to_edges,
    penalty_grid,
)
from spillwatch.monitor.models.recovery import RECOVERY, loss_bp

# What is left of a series counts as nothing below this share of its length.
_NEGLIGIBLE = 1e-7
WHOLE_PATH_NAMES = 200
"""With more, the path ends once it has passed its answer: its dense end would take minutes."""


@dataclass(frozen=True)
class Residuals:
    values: Floats  # (T, p)
    only_demeaned: Flags  # (p,): no usable sovereign


@dataclass(frozen=True)
class Network:
    """Eigenvector centrality and PageRank weigh an edge by its absolute partial correlation."""

    partial_correlation: Floats  # (p, p), symmetric, zero where there is no edge
    penalty: float
    edges: int
    density: float  # edges / pairs
    degree: Floats  # (p,) number of edges
    eigenvector_centrality: Floats
    pagerank: Floats
    converged: bool  # at every penalty, since each takes part in the choice
    at_smallest_penalty: bool  # the choice might have fallen beyond the path
    precision: Floats  # (p, p), of the standardised residuals
    path: GlassoPath
    bic: Floats  # at each penalty of the path


def flat_intensity(spread_bp: Floats, recovery: float = RECOVERY) -> Floats:
    """The default intensity per year under a flat curve: spread / (1 − recovery)."""
    return spread_bp / loss_bp(recovery)


def remove_sovereign_factor(banks: Floats, sovereigns: Floats, names: Sequence[str]) -> Residuals:
    """The residuals e of Δλ_i = a_i + b_i Δλ_sovereign(i) + e_i, by least squares.

    Both arrays are (T, p) changes of intensity: column i of `sovereigns` belongs to bank i. Where
    it holds a NaN or is constant, the bank is only demeaned.
    """
    if not np.isfinite(banks).all():
        name = names[int(np.argmin(np.isfinite(banks).all(axis=0)))]
        raise EstimationError(f"{name} has a missing or infinite change")
    raw = np.where(np.isfinite(sovereigns).all(axis=0), sovereigns, 0.0)
    factor, centred = raw - raw.mean(axis=0), banks - banks.mean(axis=0)
    length = np.linalg.norm(factor, axis=0)
    usable = length > _NEGLIGIBLE * np.linalg.norm(raw, axis=0)
    slope = (factor * centred).sum(axis=0) / np.where(usable, length**2, np.inf)
    values = centred - slope * factor
    empty = np.linalg.norm(values, axis=0) <= _NEGLIGIBLE * np.linalg.norm(banks, axis=0)
    if empty.any():
        raise DegenerateSeriesError(
            names[int(np.argmax(empty))],
            "its changes are constant, or an exact multiple of its sovereign's",
        )
    return Residuals(values, ~usable)


def live_residuals(banks: Floats, sovereigns: Floats, names: Sequence[str]) -> Floats:
    """The same residuals for banks that may have NaN, each regressed on the days that it has."""
    live, values = np.isfinite(banks), np.full_like(banks, np.nan)
    whole = live.all(axis=0)
    for columns in (np.flatnonzero(whole).tolist(), *np.flatnonzero(~whole)[:, None].tolist()):
        cells, own = (
            np.ix_(np.flatnonzero(live[:, columns].all(axis=1)), np.array(columns, dtype=int)),
            [names[i] for i in columns],
        )
        values[cells] = remove_sovereign_factor(banks[cells], sovereigns[cells], own).values
    return values


def estimate_network(
    residuals: Floats,
    names: Sequence[str],
    penalties: int = 30,
    smallest_penalty: float = 0.01,
    target_density: float | None = None,
) -> Network:
    """The graphical lasso on the correlations of (T, p) residuals (equation 2.3).

    The penalty has the lowest BIC, or links the share of pairs nearest to `target_density`.
    NaN is an unknown day. BIC then takes the mean number of days that a pair has in common.
    """
    days, p = residuals.shape
    pairs = p * (p - 1) // 2
    if p < 2 or days < 3:
        raise EstimationError(f"a network needs 2 banks and 3 changes, and has {p} and {days}")
    live = np.isfinite(residuals)
    unusable = np.isinf(residuals).any(axis=0) | ~(
        np.fmax.reduce(residuals) > np.fmin.reduce(residuals)
    )
    if unusable.any():
        raise DegenerateSeriesError(
            names[int(np.argmax(unusable))], "its changes are constant or missing"
        )
    correlation, present = correlation_of(residuals), live.sum(axis=1)
    days = round(present @ (present - 1) / (2 * pairs))
    wanted, ends = round((target_density or 0) * pairs), None

    def has_enough_edges(last: GlassoPath) -> bool:
        return bool(count_edges(last.precisions)[0] > wanted)

    if p > WHOLE_PATH_NAMES:
        ends = only_noise_is_left(correlation, days) if target_density is None else has_enough_edges
    grid = penalty_grid(correlation, penalties, smallest_penalty)
    path = glasso_path(correlation, grid, ends=ends)
    if target_density is not None:
        path, best = path_to_edges(path, correlation, wanted)
    bic = path_bic(path, correlation, days)
    if target_density is None:
        best = int(np.argmin(bic))
    partial = partial_correlations(path.precisions[best])
    degree = np.count_nonzero(partial, axis=1)
    edges = int(degree.sum()) // 2
    return Network(
        partial_correlation=partial,
        penalty=float(path.penalties[best]),
        edges=edges,
        density=edges / pairs,
        degree=degree.astype(np.float64),
        eigenvector_centrality=eigenvector_centrality(np.abs(partial)),
        pagerank=pagerank(np.abs(partial)),
        converged=bool(path.converged.all()),
        at_smallest_penalty=best == len(bic) - 1,
        precision=path.precisions[best],
        path=path,
        bic=bic,
    )

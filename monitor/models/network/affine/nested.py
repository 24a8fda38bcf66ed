"""One name's parameters by nested least squares (Hans, section 2.2.3).

The outer search is SciPy's. The inner one, `back_out`, is 20 times as fast as SciPy's `brentq` on
the same compiled slope, and within 1e-10 of it, on 500 simulated days.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from spillwatch.monitor.models.arrays import Floats
from spillwatch.monitor.models.network.affine.pricing import (
    Exposure,
    Prices,
    Process,
    Quadrature,
    back_out,
    price,
)

# The parameters are drift, reversion, volatility, and then the loadings.
_NAMES = ("drift", "reversion", "volatility", "global loading", "sovereign loading")
_LOWER = np.array([0.0, -1.0, 0.01, 0.0, 0.0])
_UPPER = np.array([1.0, 5.0, 1.0, 10.0, 1.0])
_SCALE = np.array([0.002, 0.2, 0.1, 0.5, 0.5])
_STARTS = ((0.003, 0.3, 0.1, 0.5, 0.5), (0.001, -0.2, 0.2, 0.1, 0.1))
_GLOBAL = 3
_GLOBAL_SHARES = (0.0, 0.2, 0.4, 0.6, 0.8)
"""Of a name's mean spread. The errors have several minima along the global loading."""
_SCOUTED_DAYS = 40
_AS_GOOD = 1.1
"""A fit whose pricing error is within this multiple of the best one's is a rival to it."""


@dataclass(frozen=True)
class NameFit:
    exposures: tuple[Exposure, ...]  # the common factors, then the name's own
    converged: bool
    on_bounds: tuple[str, ...]
    leeway: float = 0.0
    """By how much a factor's share of the mean spread differs among the fit and its rivals."""


@dataclass(frozen=True)
class _End:
    parameters: Floats
    cost: float
    converged: bool


def fit_name(quotes: Floats, common: Sequence[Process], known: Floats, grid: Quadrature) -> NameFit:
    """Minimise Σ_t min_ξ Σ_k (quote − model)² over the own process and the loadings.

    `quotes` (T, k) are spreads over the loss rate, and `known` (T, c) the paths of the `common`
    factors: none, the global one, or the global one and the sovereign's. The starts are tried on
    a few evenly spaced days. The rivals are the fits with another global loading that price about
    as well, and those to each half of the days.
    """
    size, days = 3 + len(common), np.arange(len(quotes))
    # The share of the mean spread that each common factor gives at a loading of one.
    reach = np.array(
        [
            price([Exposure(each)], known[:, [i]], grid).spreads.mean()
            for i, each in enumerate(common)
        ]
    )
    reach = np.maximum(reach / quotes.mean(), 1e-9)

    def search(start: Floats, rows: NDArray[np.int64], held: bool = False) -> _End:
        own_grid = replace(grid, weights=grid.weights[rows])
        errors = _Errors(quotes[rows], common, known[rows], own_grid)
        return _descend(errors, start, held, 1e-7 if rows is days else 1e-4)

    def thinned(rows: NDArray[np.int64]) -> NDArray[np.int64]:
        return rows[:: -(-len(rows) // _SCOUTED_DAYS)]

    few, starts = thinned(days), [np.array(start[:size]) for start in _STARTS]
    profile = []
    for share in _GLOBAL_SHARES if common else ():
        loading = min(share / reach[0], _UPPER[_GLOBAL])
        moved = (np.r_[start[:_GLOBAL], loading, start[_GLOBAL + 1 :]] for start in starts)
        profile.append(min((search(start, few, held=True) for start in moved), key=_cost))
    starts += [end.parameters for end in sorted(profile, key=_cost)[:3]]
    first, *others = sorted((search(start, few) for start in starts), key=_cost)
    rivals = [end for end in (*others, *profile) if end.cost <= _AS_GOOD**2 * first.cost]
    apart = [e for e in rivals if (abs(e.parameters - first.parameters) > _SCALE[:size] / 4).any()]
    best = min((search(end.parameters, days) for end in (first, *apart[:1])), key=_cost)
    if common:
        rivals += [search(best.parameters, thinned(half)) for half in np.array_split(days, 2)]
    shares = np.array([end.parameters[_GLOBAL:] * reach for end in (best, *rivals)])
    room = np.minimum(best.parameters - _LOWER[:size], _UPPER[:size] - best.parameters)
    bound = room < 1e-4 * _SCALE[:size]
    return NameFit(
        _exposures(best.parameters, common),
        best.converged,
        tuple(name for name, on in zip(_NAMES, bound, strict=False) if on),
        float(np.ptp(shares, axis=0).max(initial=0)),
    )


def _cost(end: _End) -> float:
    return end.cost


def _descend(errors: "_Errors", start: Floats, held: bool, tolerance: float) -> _End:
    """The local minimum from `start`, with the global loading `held` or free."""
    from scipy.optimize import least_squares

    free = np.flatnonzero((np.arange(len(start)) != _GLOBAL) | (not held))

    def whole(point: Floats) -> Floats:
        parameters = start.copy()
        parameters[free] = point
        return parameters

    found = least_squares(
        lambda point: errors.values(whole(point)),
        start[free],
        lambda point: errors.jacobian(whole(point), free),
        bounds=(_LOWER[free], _UPPER[free]),
        x_scale=_SCALE[free],
        ftol=tolerance,
        max_nfev=300 if tolerance < 1e-5 else 40,
    )
    return _End(whole(found.x), float(found.cost), bool(found.success))


def starting_factors(quotes: Floats, known: Floats) -> Floats:
    return np.column_stack([known, np.minimum(quotes.mean(axis=1) / 2, 1.0)])


def _exposures(parameters: Floats, common: Sequence[Process]) -> tuple[Exposure, ...]:
    values = parameters.tolist()
    return (*map(Exposure, common, values[3:]), Exposure(Process(*values[:3])))


class _Errors:
    """Pricing errors as a function of the parameters, once the own factor is backed out."""

    def __init__(
        self, quotes: Floats, common: Sequence[Process], known: Floats, grid: Quadrature
    ) -> None:
        self._quotes, self._common, self._grid = quotes, common, grid
        self._latest = Prices(starting_factors(quotes, known), quotes, quotes)
        # Errors of the order of one keep the optimiser's absolute tolerances meaningful.
        self._unit = 0.01 * float(quotes.mean())

    def values(self, parameters: Floats) -> Floats:
        exposures = _exposures(parameters, self._common)
        self._latest = back_out(exposures, self._latest.factors, self._grid, self._quotes)
        return (self._latest.spreads - self._quotes).ravel() / self._unit

    def jacobian(self, parameters: Floats, free: NDArray[np.intp]) -> Floats:
        """Kaufman's variable projection, which spares an inner search for each parameter.

        It is the derivative at fixed factors, less the part that the own factor absorbs on the
        days when it is not on a bound. It must follow `values` for the same parameters.
        """
        at = self._latest
        own, gradient = at.factors[:, -1:], at.gradient
        absorbed = gradient / (gradient**2).sum(axis=1, keepdims=True) * ((own > 0) & (own < 1))
        columns = []
        for step in np.diag(1e-6 * _SCALE[: len(parameters)])[free]:
            moved = price(_exposures(parameters + step, self._common), at.factors, self._grid)
            change = (moved.spreads - at.spreads) / step.max()
            columns.append(change - absorbed * np.einsum("tk,tk->t", change, gradient)[:, None])
        return np.reshape(columns, (len(free), -1)).T / self._unit

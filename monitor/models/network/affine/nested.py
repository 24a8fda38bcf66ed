"""One name's parameters by nested least squares (Hans, section 2.2.3).

The outer search is SciPy's. The inner one, `back_out`, is 20 times as fast as SciPy's `brentq` on
the same compiled slope, and within 1e-10 of it, on 500 simulated days.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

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


@dataclass(frozen=True)
class NameFit:
    exposures: tuple[Exposure, ...]  # the common factors, then the name's own
    converged: bool
    on_bounds: tuple[str, ...]


def fit_name(quotes: Floats, common: Sequence[Process], known: Floats, grid: Quadrature) -> NameFit:
    """Minimise Σ_t min_ξ Σ_k (quote − model)² over the own process and the loadings.

    `quotes` (T, k) are spreads over the loss rate, and `known` (T, c) the paths of the `common`
    factors: none, the global one, or the global one and the sovereign's.
    """
    from scipy.optimize import least_squares

    size = 3 + len(common)
    lower, upper, scale = _LOWER[:size], _UPPER[:size], _SCALE[:size]
    fits = []
    for start in _STARTS:
        errors = _Errors(quotes, common, known, grid)
        fits.append(
            least_squares(
                errors.values,
                start[:size],
                errors.jacobian,
                bounds=(lower, upper),
                x_scale=scale,
                ftol=1e-7,
                max_nfev=300,
            )
        )
    best = min(fits, key=lambda fit: fit.cost)
    bound = np.minimum(best.x - lower, upper - best.x) < 1e-4 * scale
    return NameFit(
        _exposures(best.x, common),
        bool(best.success),
        tuple(name for name, on in zip(_NAMES, bound, strict=False) if on),
    )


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

    def jacobian(self, parameters: Floats) -> Floats:
        """Kaufman's variable projection, which spares an inner search for each parameter.

        It is the derivative at fixed factors, less the part that the own factor absorbs on the
        days when it is not on a bound. It must follow `values` for the same parameters.
        """
        at = self._latest
        own, gradient = at.factors[:, -1:], at.gradient
        absorbed = gradient / (gradient**2).sum(axis=1, keepdims=True) * ((own > 0) & (own < 1))
        columns = []
        for step in np.diag(1e-6 * _SCALE[: len(parameters)]):
            moved = price(_exposures(parameters + step, self._common), at.factors, self._grid)
            change = (moved.spreads - at.spreads) / step.max()
            columns.append(change - absorbed * np.einsum("tk,tk->t", change, gradient)[:, None])
        return np.reshape(columns, (len(parameters), -1)).T / self._unit

"""GARCH(1,1) by Gaussian quasi-likelihood: the margins of the DCC model."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from spillwatch.errors import EstimationError
from spillwatch.monitor.models.arrays import Floats
from spillwatch.monitor.models.degeneracy import DegenerateSeriesError

MIN_RETURNS = 20
ITERATIONS = 200
# The least ω, as a share of the series' mean square.
OMEGA_FLOOR = 1e-8
# (α, β). CDS likelihoods have several maxima, often on an edge: pure ARCH, integrated, or a
# variance that only drifts.
STARTS = (
    (0.1, 0.0),
    (0.6, 0.1),
    (0.1, 0.5),
    (0.3, 0.6),
    (0.1, 0.8),
    (0.02, 0.9),
    (0.05, 0.93),
    (0.01, 0.98),
    (0.001, 0.997),
)
_POINTS = np.array([(0, 1 - a - b, a, b / (1 - a)) for a, b in STARTS])


@dataclass(frozen=True)
class GarchFit:
    """One series' fit, in the units of its returns."""

    mean: float
    omega: float
    alpha: float
    beta: float
    log_likelihood: float
    variance: Floats
    """(T) h_t, each day's variance given the days before."""
    next_variance: float
    """h_{T+1}, which includes the last shock."""
    residuals: Floats
    """(T) z_t = (y_t − μ) / √h_t."""
    converged: bool
    bounds: tuple[str, ...]
    """The constraints that bind, such as "alpha + beta = 1"; empty at an interior maximum."""


def fit_garch(returns: Floats, name: str = "the series", *, fit_mean: bool = False) -> GarchFit:
    """Fit h_t = ω + α e²_{t−1} + β h_{t−1}, with e_t = y_t − μ, to `returns` (T).

    Maximises −½ Σ (log 2π + log h_t + e_t² / h_t) over ω > 0, α ≥ 0, β ≥ 0 and α + β < 1
    (Rahman, section 3.2, whose equations are unnumbered). μ is zero unless `fit_mean`. The
    pre-sample h and e² both equal the mean of e². `name` is for errors.
    """
    returns = np.asarray(returns, dtype=np.float64)
    if returns.ndim != 1:
        raise EstimationError(f"{name}: GARCH takes one series, not an array of {returns.shape}")
    return fit_margins(returns[:, None], [name], fit_mean=fit_mean)[0]


def fit_margins(
    returns: Floats, names: Sequence[str], *, fit_mean: bool = False
) -> tuple[GarchFit, ...]:
    """`fit_garch` of each column of `returns` (T × N). Together they keep all lanes busy."""
    from spillwatch.monitor.models.dcc import garch_kernel

    rows, ceiling = np.ascontiguousarray(returns.T, np.float64), garch_kernel.CEILING
    _check(rows, names)
    days = rows.shape[1]
    centre = rows.mean(axis=1) if fit_mean else np.zeros(len(rows))
    centred = rows - centre[:, None]
    scale = np.sqrt((centred**2).mean(axis=1))
    standard = centred / scale[:, None]
    moments = np.column_stack([standard.mean(axis=1), np.ones(len(rows))])
    drift = math.inf if fit_mean else 0.0
    box = np.array([[-drift, OMEGA_FLOOR, 0, 0], [drift, math.inf, ceiling, 1]])
    points, values, promises = garch_kernel.search(standard, moments, _POINTS, box, ITERATIONS)
    best = first = np.arange(len(rows)) * len(STARTS)
    for start in range(1, len(STARTS)):
        lower = values[first + start] < values[best] - garch_kernel.TOLERANCE
        best = np.where(lower, first + start, best)
    shift, floored, alpha, share = points[best].T.copy()
    mean, omega, beta = centre + shift * scale, floored * scale**2, share * (ceiling - alpha)
    shocks = rows - mean[:, None]
    paths = garch_kernel.variances(shocks, omega, alpha, beta)
    residuals = shocks / np.sqrt(paths[:, :-1])
    likelihood = -values[best] - days * (np.log(scale) + math.log(2 * math.pi) / 2)
    converged = (promises[best] <= garch_kernel.TOLERANCE).tolist()
    binding = {
        "omega = 0": floored <= OMEGA_FLOOR,
        "alpha = 0": alpha == 0,
        "beta = 0": beta == 0,
        "alpha + beta = 1": (share == 1) | (alpha == ceiling),
    }
    return tuple(
        GarchFit(
            mean=mean.item(row),
            omega=omega.item(row),
            alpha=alpha.item(row),
            beta=beta.item(row),
            log_likelihood=likelihood.item(row),
            variance=paths[row, :-1],
            next_variance=paths.item(row, -1),
            residuals=residuals[row],
            converged=converged[row],
            bounds=tuple(bound for bound, binds in binding.items() if binds[row]),
        )
        for row in range(len(rows))
    )


def fit_warnings(stage: str, converged: bool, bounds: tuple[str, ...]) -> list[str]:
    warnings = [] if converged else [f"{stage} did not converge"]
    if bounds:
        warnings.append(f"{stage} is on a bound ({', '.join(bounds)})")
    return warnings


def _check(rows: Floats, names: Sequence[str]) -> None:
    if (days := rows.shape[1]) < MIN_RETURNS:
        raise EstimationError(f"{names[0]} has {days} returns; GARCH needs at least {MIN_RETURNS}")
    finite = np.isfinite(rows)
    unfit = ~finite.all(axis=1) | (rows.min(axis=1) == rows.max(axis=1))
    for row in np.flatnonzero(unfit).tolist():
        if finite[row].all():
            raise DegenerateSeriesError(names[row], "its returns are constant")
        day = int(np.argmin(finite[row])) + 1
        raise EstimationError(f"{names[row]} has a missing or infinite return in row {day}")

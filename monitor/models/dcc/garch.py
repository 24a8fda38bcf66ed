"""GARCH(1,1) by Gaussian quasi-likelihood: the margins of the DCC model."""

import math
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
    from spillwatch.monitor.models.dcc import garch_kernel

    returns = np.asarray(returns, dtype=np.float64)
    _check(returns, name)
    days = len(returns)
    centre = float(returns.mean()) if fit_mean else 0.0
    centred = returns - centre
    scale = math.sqrt(centred @ centred / days)
    drift = math.inf if fit_mean else 0.0
    box = np.array([[-drift, OMEGA_FLOOR, 0, 0], [drift, math.inf, garch_kernel.CEILING, 1]])
    best, paths = np.empty(4), np.empty((days + 1, garch_kernel.WIDTH))
    lowest, converged = garch_kernel.search(centred / scale, _POINTS, box, ITERATIONS, best, paths)
    shift, omega, alpha, share = best.tolist()
    mean = centre + shift * scale
    beta = share * (garch_kernel.CEILING - alpha)
    variance = paths[:, 0] * scale**2
    binding = {
        "omega = 0": omega <= OMEGA_FLOOR,
        "alpha = 0": alpha == 0,
        "beta = 0": beta == 0,
        "alpha + beta = 1": share == 1 or alpha == garch_kernel.CEILING,
    }
    return GarchFit(
        mean=mean,
        omega=omega * scale**2,
        alpha=alpha,
        beta=beta,
        log_likelihood=-lowest - days * (math.log(scale) + math.log(2 * math.pi) / 2),
        variance=variance[:-1],
        next_variance=float(variance[-1]),
        residuals=(returns - mean) / np.sqrt(variance[:-1]),
        converged=converged,
        bounds=tuple(bound for bound, binds in binding.items() if binds),
    )


def fit_warnings(stage: str, converged: bool, bounds: tuple[str, ...]) -> list[str]:
    warnings = [] if converged else [f"{stage} did not converge"]
    if bounds:
        warnings.append(f"{stage} is on a bound ({', '.join(bounds)})")
    return warnings


def _check(returns: Floats, name: str) -> None:
    if returns.ndim != 1:
        raise EstimationError(f"{name}: GARCH takes one series, not an array of {returns.shape}")
    if len(returns) < MIN_RETURNS:
        raise EstimationError(
            f"{name} has {len(returns)} returns; GARCH needs at least {MIN_RETURNS}"
        )
    if not np.isfinite(returns).all():
        row = int(np.argmin(np.isfinite(returns))) + 1
        raise EstimationError(f"{name} has a missing or infinite return in row {row}")
    if returns.min() == returns.max():
        raise DegenerateSeriesError(name, "its returns are constant")

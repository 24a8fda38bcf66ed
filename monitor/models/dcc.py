"""Engle's dynamic conditional correlations, DCC(1,1), on GARCH(1,1) margins."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np

from monitor.models.arrays import Floats
from monitor.models.degeneracy import DegenerateSeriesError
from monitor.models.errors import EstimationError
from monitor.models.garch import GarchFit, fit_garch

FULL_LIKELIHOOD_NAMES = 30
ITERATIONS = 100
# Values of b / (1 − a) at which to look for peaks: the likelihood often has one with a short
# memory and one with a long memory.
SHARES = (0.0, 0.4, 0.7, 0.86, 0.94, 0.975, 0.99, 0.998)


@dataclass(frozen=True)
class DccFit:
    """A two-stage fit. Every axis of length N follows `names`."""

    names: tuple[str, ...]
    margins: tuple[GarchFit, ...]
    a: float
    b: float
    target: Floats
    """(N × N) Q̄, the mean of z z′."""
    next_q: Floats
    """(N × N) Q_{T+1}, which includes the last shock."""
    log_likelihood: float
    """The margins' plus the correlation part, which if `composite` is the pairs' sum / (N − 1)."""
    composite: bool
    converged: bool
    """Of (a, b). Each margin has its own flag and bounds."""
    bounds: tuple[str, ...]
    """The constraints on (a, b) that bind; empty at an interior maximum."""

    @property
    def correlation(self) -> Floats:
        """(N × N) R_{T+1} = diag(Q)^−½ Q diag(Q)^−½."""
        return _rescale(self.next_q)

    @property
    def mean_correlations(self) -> Floats:
        """(N) each name's mean correlation with the others."""
        return (self.correlation.sum(axis=1) - 1) / (len(self.names) - 1)

    @property
    def volatility(self) -> Floats:
        """(N) √h_{T+1}, in the units of the returns."""
        return np.sqrt([margin.next_variance for margin in self.margins])


def fit_dcc(
    returns: Floats,
    names: Sequence[str],
    *,
    fit_mean: bool = False,
    full_likelihood_names: int = FULL_LIKELIHOOD_NAMES,
) -> DccFit:
    """Fit Q_t = (1 − a − b) Q̄ + a z_{t−1} z′_{t−1} + b Q_{t−1}, with Q_1 = Q̄, to returns (T × N).

    z holds the standardised residuals of each column's GARCH fit. (a, b), Rahman's (θ_1, θ_2),
    maximise −½ Σ (log|R_t| + z_t′ R_t⁻¹ z_t − z_t′ z_t) over a ≥ 0, b ≥ 0 and a + b < 1 (section
    3.2, whose equations are unnumbered). With more than `full_likelihood_names` names they
    maximise the sum of that over all pairs instead.
    """
    returns = np.asarray(returns, dtype=np.float64)
    if returns.ndim != 2 or returns.shape[1] != len(names):
        raise EstimationError(f"{len(names)} names do not match returns of shape {returns.shape}")
    days, count = returns.shape
    if count < 2:
        raise EstimationError(f"correlations need at least 2 series, not {count}")
    composite = count > full_likelihood_names
    if not composite and days <= count:
        raise EstimationError(f"{count} series need at least {count + 1} returns, not {days}")

    margins = tuple(
        fit_garch(column, name, fit_mean=fit_mean)
        for column, name in zip(np.ascontiguousarray(returns.T), names, strict=True)
    )
    shocks = np.array([margin.residuals for margin in margins])
    target = shocks @ shocks.T / days
    _check_distinct(_rescale(target), names, composite)
    a, b, lowest, converged, bounds = _maximise(shocks, target, composite)
    weights = a * b ** np.arange(days - 1, -1, -1)
    next_q = (1 - weights.sum()) * target + (shocks * weights) @ shocks.T
    independent = sum(margin.log_likelihood for margin in margins)
    return DccFit(
        names=tuple(names),
        margins=margins,
        a=a,
        b=b,
        target=target,
        next_q=(next_q + next_q.T) / 2,
        log_likelihood=independent - lowest + days * float(np.trace(target)) / 2,
        composite=composite,
        converged=converged,
        bounds=bounds,
    )


def _maximise(
    shocks: Floats, target: Floats, composite: bool
) -> tuple[float, float, float, bool, tuple[str, ...]]:
    """Climb each peak of the profile over b. Returns a, b, the objective, converged, bounds."""
    from monitor.models import dcc_kernel

    ridge = np.empty((2, len(SHARES)))
    dcc_kernel.profile(shocks, target, composite, np.array(SHARES), ridge)
    padded = np.concatenate([[math.inf], ridge[1], [math.inf]])
    peaks = np.flatnonzero((ridge[1] < padded[:-2]) & (ridge[1] <= padded[2:]))
    box = np.array([[0, 0], [dcc_kernel.CEILING, 1]])
    # With a = 0 correlations are constant whatever b is, so that case is reported as b = 0.
    a = share = 0.0
    lowest, converged = dcc_kernel.objective(shocks, target, composite, a, share), True
    for peak in peaks:
        point = np.array([ridge[0, peak], SHARES[peak]])
        value, settled = dcc_kernel.descend(shocks, target, composite, box, ITERATIONS, point)
        if value < lowest - dcc_kernel.TOLERANCE:
            (a, share), lowest, converged = point.tolist(), value, settled
    if not math.isfinite(lowest):
        raise EstimationError("the series' correlation matrix is too close to singular")
    b = share * (dcc_kernel.CEILING - a)
    binding = {
        "a = 0": a == 0,
        "b = 0": a > 0 and b == 0,
        "a + b = 1": share == 1 or a == dcc_kernel.CEILING,
    }
    return a, b, lowest, converged, tuple(bound for bound, binds in binding.items() if binds)


def _rescale(q: Floats) -> Floats:
    deviation = np.sqrt(np.diag(q))
    correlation = q / np.outer(deviation, deviation)
    np.fill_diagonal(correlation, 1.0)
    return correlation


def _check_distinct(correlation: Floats, names: Sequence[str], composite: bool) -> None:
    """Refuse series that copy others: the likelihood has no maximum then."""
    twins = np.argwhere(np.triu(np.abs(correlation), 1) > 1 - 1e-8)
    if len(twins):
        first, second = twins[0]
        raise DegenerateSeriesError(names[second], f"its shocks copy those of {names[first]}")
    if not composite:
        values, vectors = np.linalg.eigh(correlation)
        if values[0] < 1e-8:
            *others, last = compress(names, np.abs(vectors[:, 0]) > 1e-3)
            raise DegenerateSeriesError(
                last, f"its shocks are a combination of those of {', '.join(others)}"
            )

"""Engle's dynamic conditional correlations, DCC(1,1), on GARCH(1,1) margins."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import compress

import numpy as np

from spillwatch.errors import EstimationError
from spillwatch.monitor.models.arrays import Flags, Floats
from spillwatch.monitor.models.dcc.garch import GarchFit, fit_margins, fit_warnings
from spillwatch.monitor.models.degeneracy import DegenerateSeriesError
from spillwatch.monitor.models.incomplete import expected_products, rescale

FULL_LIKELIHOOD_NAMES = 30
ITERATIONS = 100


@dataclass(frozen=True)
class DccFit:
    """A two-stage fit. Every axis of length N follows `names`."""

    names: tuple[str, ...]
    margins: tuple[GarchFit, ...]
    a: float
    b: float
    degrees_of_freedom: float | None
    """ν of Student-t shocks; None for normal ones."""
    target: Floats
    """(N × N) Q̄, the mean of z z′."""
    next_q: Floats
    """(N × N) Q_{T+1}, which includes the last shock."""
    log_likelihood: float
    """Of the returns. If `composite`, the density of z is the pairs' sum / (N − 1)."""
    composite: bool
    converged: bool
    """Of (a, b, ν). Each margin has its own flag and bounds."""
    bounds: tuple[str, ...]
    """The constraints on (a, b, ν) that bind; empty at an interior maximum."""
    live: Flags | None = None
    """(T × N) the days that each margin was fitted to, if some lack any."""
    core: "DccFit | None" = None
    """Then, the fit to the complete part, which gave a, b, ν and the likelihood."""

    @cached_property
    def correlation(self) -> Floats:
        """(N × N) R_{T+1} = diag(Q)^−½ Q diag(Q)^−½."""
        return rescale(self.next_q)

    @property
    def mean_correlations(self) -> Floats:
        """(N) each name's mean correlation with the others."""
        return (self.correlation.sum(axis=1) - 1) / (len(self.names) - 1)

    @cached_property
    def shocks(self) -> Floats:
        """(T × N) z, the standardised residuals, with NaN where a name was not live."""
        return by_day([margin.residuals for margin in self.margins], self.live)

    @property
    def warnings(self) -> tuple[str, ...]:
        """Each stage that did not converge or sits on a bound, in words."""
        margins = (
            warning
            for name, margin in zip(self.names, self.margins, strict=True)
            for warning in fit_warnings(f"GARCH of {name}", margin.converged, margin.bounds)
        )
        return (*margins, *fit_warnings("DCC", self.converged, self.bounds))

    @property
    def volatility(self) -> Floats:
        """(N) √h_{T+1}, in the units of the returns."""
        return np.sqrt([margin.next_variance for margin in self.margins])

    def mean_correlation_path(self, columns: Sequence[int]) -> Floats:
        """(T) the mean over these names' pairs of R_2 … R_{T+1}: each day with its own shock."""
        block = np.ix_(columns, columns)
        q = target = self.target[block]
        sums = []
        for shock in self.shocks:
            if np.isnan(shock[list(columns)]).any():
                news = expected_products(shock[None], self.target, np.ones(1))[block]
            else:
                news = np.outer(shock[list(columns)], shock[list(columns)])
            q = (1 - self.a - self.b) * target + self.a * news + self.b * q
            sums.append(rescale(q).sum())
        return (np.array(sums) / len(columns) - 1) / (len(columns) - 1)


def fit_dcc(
    returns: Floats,
    names: Sequence[str],
    *,
    fit_mean: bool = False,
    student: bool = False,
    full_likelihood_names: int = FULL_LIKELIHOOD_NAMES,
) -> DccFit:
    """Fit Q_t = (1 − a − b) Q̄ + a z_{t−1} z′_{t−1} + b Q_{t−1}, with Q_1 = Q̄, to returns (T × N).

    z holds the standardised residuals of each column's GARCH fit. (a, b), Rahman's (θ_1, θ_2),
    maximise −½ Σ (log|R_t| + z_t′ R_t⁻¹ z_t − z_t′ z_t) over a ≥ 0, b ≥ 0 and a + b < 1 (section
    3.2, whose equations are unnumbered). With more than `full_likelihood_names` names they
    maximise the sum of that over all pairs instead. With `student`, z is a multivariate t of
    unit variance, whose ν is estimated with (a, b); the margins stay quasi-likelihood fits.
    """
    from spillwatch.monitor.models.dcc import search as dcc_search
    from spillwatch.monitor.models.dcc.likelihood import CEILING, Likelihood

    returns = np.asarray(returns, dtype=np.float64)
    if returns.ndim != 2 or returns.shape[1] != len(names):
        raise EstimationError(f"{len(names)} names do not match returns of shape {returns.shape}")
    days, count = returns.shape
    if count < 2:
        raise EstimationError(f"correlations need at least 2 series, not {count}")
    composite = count > full_likelihood_names
    if not composite and days <= count:
        raise EstimationError(f"{count} series need at least {count + 1} returns, not {days}")

    margins = fit_margins(returns, names, fit_mean=fit_mean)
    shocks = np.column_stack([margin.residuals for margin in margins])
    target = shocks.T @ shocks / days
    check_distinct(rescale(target), names, pairs_only=composite)
    optimum = dcc_search.maximise(Likelihood(shocks, target, composite), student, ITERATIONS)
    if not math.isfinite(optimum.value):
        raise EstimationError("the series' correlation matrix is too close to singular")
    a, share, *tail = optimum.point.tolist()
    b = share * (CEILING - a)
    binding = {
        "a = 0": a == 0,
        "b = 0": a > 0 and b == 0,
        "a + b = 1": share == 1 or a == CEILING,
        f"nu = {dcc_search.MOST_DEGREES:g}": tail == [dcc_search.BOX[0, 2]],
        f"nu = {dcc_search.FEWEST_DEGREES:g}": tail == [dcc_search.BOX[1, 2]],
    }
    scaling = float(np.log([margin.variance for margin in margins]).sum()) / 2
    return DccFit(
        names=tuple(names),
        margins=margins,
        a=a,
        b=b,
        degrees_of_freedom=1 / tail[0] if student else None,
        target=target,
        next_q=next_q_of(shocks, target, a, b),
        log_likelihood=-optimum.value - scaling,
        composite=composite,
        converged=optimum.converged,
        bounds=tuple(bound for bound, binds in binding.items() if binds),
    )


def next_q_of(shocks: Floats, target: Floats, a: float, b: float) -> Floats:
    weights = a * b ** np.arange(len(shocks) - 1, -1, -1)
    return (1 - weights.sum()) * target + expected_products(shocks, target, weights)


def by_day(columns: Sequence[Floats], live: Flags | None) -> Floats:
    """(T × N) from each name's values on its `live` days."""
    if live is None:
        return np.column_stack(columns)
    values = np.full(live.T.shape, np.nan)
    values[live.T] = np.concatenate(columns)
    return values.T


def check_distinct(correlation: Floats, names: Sequence[str], *, pairs_only: bool = False) -> None:
    """Refuse series that copy others: the likelihood has no maximum then."""
    twins = np.argwhere(np.triu(np.abs(correlation), 1) > 1 - 1e-8)
    if len(twins):
        first, second = twins[0]
        raise DegenerateSeriesError(names[second], f"its shocks copy those of {names[first]}")
    if not pairs_only and np.linalg.eigvalsh(correlation)[0] < 1e-8:
        *others, last = compress(names, np.abs(np.linalg.eigh(correlation)[1][:, 0]) > 1e-3)
        raise DegenerateSeriesError(
            last, f"its shocks are a combination of those of {', '.join(others)}"
        )

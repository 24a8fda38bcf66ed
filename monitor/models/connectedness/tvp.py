"""The VAR with drifting coefficients of Antonakakis, Chatziantoniou and Gabauer."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

import numpy as np

from spillwatch.errors import EstimationError
from spillwatch.monitor.models.arrays import Floats
from spillwatch.monitor.models.connectedness.variance_shares import Dynamics
from spillwatch.monitor.models.degeneracy import DegenerateSeriesError
from spillwatch.monitor.models.spillover.varx import REDUNDANT, REDUNDANT_NODE, fit_varx

MOST_COEFFICIENTS = 1000


@dataclass(frozen=True)
class Tvp:
    lags: int = 1
    forgetting: float = 0.99
    """κ₁, of the coefficients."""
    decay: float = 0.96
    """κ₂, of the shocks' covariance."""
    tightness: float = 0.1
    """γ: a coefficient of lag l has the prior variance γ / l²."""
    training: int = 200
    prior: Literal["causal", "sample", "ols"] = "causal"
    """The last two copy ConnectednessApproach: they centre on all rows, and so look ahead."""


@dataclass(frozen=True)
class State:
    """The filter after `rows` rows. A row is the n series, then the controls."""

    rows: int
    centre: Floats
    scale: Floats
    coefficients: Floats
    """(3, n, regressors): the state b, the last candidate, and the last accepted candidate."""
    variance: Floats
    covariance: Floats


def start(rows: Floats, names: Sequence[str], tvp: Tvp) -> State:
    n, lags = len(names), tvp.lags
    controls = rows.shape[1] - n
    if (count := n * (lags * n + controls)) > MOST_COEFFICIENTS:
        raise EstimationError(
            f"{n} series with {lags} lags and {controls} controls have {count} coefficients, and"
            f" the time-varying form takes at most {MOST_COEFFICIENTS}"
        )
    if len(rows) < tvp.training:
        raise EstimationError(
            f"too few days: training takes {tvp.training} changes, and there are {len(rows)}"
        )
    if tvp.training <= n:
        raise EstimationError(f"{n} series need more than {tvp.training} training rows")
    training = rows[: tvp.training]
    centred = training[:, :n] - training[:, :n].mean(axis=0)
    left = np.abs(np.asarray(np.linalg.qr(centred, mode="r")).diagonal())
    for place in np.flatnonzero(left <= REDUNDANT * np.linalg.norm(training[:, :n], axis=0))[:1]:
        raise DegenerateSeriesError(names[place], REDUNDANT_NODE)
    # In the series' units, a control can share their prior.
    deviation = training.std(axis=0)
    scale = deviation[:n].mean() / np.where(deviation > 0, deviation, np.inf)
    scale[:n] = 1
    slopes = np.zeros((n, lags * n + controls))
    lag_of = np.append(np.repeat(np.arange(1, lags + 1), n), np.ones(controls))
    variance = np.diag(tvp.tightness / lag_of**2)
    covariance = np.cov((rows if tvp.prior == "sample" else training)[:, :n].T)
    if tvp.prior == "ols":
        fit = fit_varx(training[:, :n], training[:, :0], names, lags)
        slopes[:, : lags * n] = fit.coefficients
        variance[: lags * n, : lags * n] = fit.regressor_precision
        covariance = fit.covariance * fit.degrees_of_freedom / (tvp.training - lags)
    centre = (training if tvp.prior == "causal" else rows).mean(axis=0)
    stacked = np.kron(np.eye(n), variance).astype(float)
    return State(0, centre, scale, np.stack([slopes] * 3), stacked, covariance)


def advance(state: State, rows: Floats, tvp: Tvp) -> tuple[State, Dynamics]:
    """Filter those of the `rows` that the state has not seen, and give each one's VAR.

    Stopping and going on gives the same bits as one run.
    """
    from spillwatch.monitor.models.connectedness.tvp_kernel import run_filter

    n, skipped = len(state.covariance), max(state.rows - tvp.lags, 0)
    x = np.ascontiguousarray((rows[skipped:] - state.centre) * state.scale)
    arrays = (state.coefficients.copy(), state.variance.copy(), state.covariance.copy())
    new = len(rows) - state.rows
    path = Dynamics(np.empty((new, n, tvp.lags * n)), np.empty((new, n, n)))
    run_filter(
        x, state.rows, *arrays, tvp.forgetting, tvp.decay, path.coefficients, path.covariance
    )
    if not np.isfinite(arrays[0]).all():
        raise EstimationError("the filter broke down: a series barely moves, or copies others")
    return State(len(rows), state.centre, state.scale, *arrays), path


@lru_cache(maxsize=8)
def noise_path(n: int, controls: int, tvp: Tvp) -> Dynamics:
    """Every tenth day of the settled filter on seeded independent normal series."""
    rows = np.random.default_rng(0).standard_normal(
        (tvp.training + max(8000 // n, 400), n + controls)
    )
    return advance(start(rows, [""] * n, tvp), rows, tvp)[1][tvp.training :: 10]

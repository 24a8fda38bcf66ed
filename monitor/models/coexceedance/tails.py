"""Rahman's test: are names in their tails together more often than correlation explains?"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from spillwatch.errors import EstimationError, SettingError
from spillwatch.monitor.models.arrays import Floats
from spillwatch.monitor.models.coexceedance.nulls import simulate_nulls
from spillwatch.monitor.models.coexceedance.verdict import (
    PAPERS_NAMES,
    Counts,
    TailTable,
    tail_table,
)
from spillwatch.monitor.models.dcc.fit import (
    FULL_LIKELIHOOD_NAMES,
    DccFit,
    check_distinct,
    fit_dcc,
)
from spillwatch.monitor.models.incomplete import rescale

TAIL = 0.05
LEVEL = 0.05
REPLICATIONS = 5000
FEWEST_REPLICATIONS = 100
# The simulation's cost grows with the cube of a group's size, and its all-names cell empties.
MAX_NAMES = FULL_LIKELIHOOD_NAMES
LARGE_GROUP_DEGREES = 4
"""A t with as many degrees as 15 names is all but normal, and takes fat tails for fragility."""
FEWEST_TAIL_DAYS = 5


@dataclass(frozen=True)
class CoexceedanceFit:
    dcc: DccFit
    degrees_of_freedom: float
    lower: TailTable
    upper: TailTable

    @property
    def tails(self) -> dict[str, TailTable]:
        return {"upper": self.upper, "lower": self.lower}

    @property
    def warnings(self) -> tuple[str, ...]:
        weak = (f"in the {name} tail, {t.weakness}" for name, t in self.tails.items() if t.weakness)
        return (*weak, *self.dcc.warnings)


def fit_coexceedance(
    returns: Floats,
    names: Sequence[str],
    seed: int | Sequence[int],
    *,
    tail: float = TAIL,
    replications: int = REPLICATIONS,
    degrees_of_freedom: float | None = None,
    level: float = LEVEL,
) -> CoexceedanceFit:
    """Count the joint tail days of `returns` (T × N), and of samples from each null (section 3.1).

    The constant nulls take the returns' correlation matrix, and the others their zero-mean
    DCC-GARCH fit. By default the t has N degrees of freedom, or 4 for more than five names. Every
    null is symmetric, so a sample's two tails are two draws from one distribution.
    """
    default = len(names) if len(names) <= PAPERS_NAMES else LARGE_GROUP_DEGREES
    degrees = float(default if degrees_of_freedom is None else degrees_of_freedom)
    if len(names) > MAX_NAMES:
        raise EstimationError(
            f"a group takes at most {MAX_NAMES} series, and this has {len(names)}"
        )
    if (days := len(returns)) < (needed := fewest_returns(tail)):
        raise EstimationError(
            f"too few days: a tail of {100 * tail:g}% needs {needed} returns, and there are {days}"
        )
    dcc = fit_dcc(returns, names)
    if not 1 <= degrees < math.inf:
        raise SettingError(f"the degrees of freedom must be at least 1, not {degrees:g}")
    correlation = rescale(np.cov(returns, rowvar=False))
    check_distinct(correlation, names)

    batches, done = [], 0
    for samples in simulate_nulls(correlation, dcc, degrees, np.random.default_rng(seed)):
        batches.append(count_days(samples, tail))
        if (done := done + samples.shape[1]) >= replications:
            break
    simulated = np.hstack(list(np.concatenate(batches, axis=2)[:, :, :replications]))
    lower, upper = (
        tail_table(observed, simulated, level) for observed in count_days(returns.T, tail)
    )
    return CoexceedanceFit(dcc, degrees, lower, upper)


def tail_days(days: int, tail: float) -> int:
    """How many of a name's days lie at or beyond its interpolated `tail` quantile."""
    return int(tail * (days - 1) + 1e-9) + 1


def count_days(samples: NDArray[np.floating[Any]], tail: float) -> Counts:
    """(2 × … × N + 1) the days with exactly k names in their lower, then upper, tail.

    `samples` is … × N × T. Days that tie across a tail's edge all stay outside it: stale quotes
    would otherwise count as joint extremes.
    """
    from spillwatch.monitor.models.coexceedance.kernel import count_joint_days

    *batch, names, days = samples.shape
    flat = np.ascontiguousarray(samples).reshape(-1, names, days)
    counts = count_joint_days(flat, np.abs(flat).max(axis=2), tail_days(days, tail))
    return counts.reshape(2, *batch, names + 1)


def fewest_returns(tail: float) -> int:
    return math.ceil(FEWEST_TAIL_DAYS / tail)

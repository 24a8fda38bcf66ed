"""Rahman's test: are names in their tails together more often than correlation explains?"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from spillwatch.errors import EstimationError, SettingError
from spillwatch.monitor.models.arrays import Floats
from spillwatch.monitor.models.coexceedance.nulls import NULLS, simulate_nulls
from spillwatch.monitor.models.dcc.fit import (
    FULL_LIKELIHOOD_NAMES,
    DccFit,
    check_distinct,
    fit_dcc,
    rescale,
)

TAIL = 0.05
LEVEL = 0.05
REPLICATIONS = 5000
FEWEST_REPLICATIONS = 100
# The simulation's cost grows with the cube of a group's size, and its all-names cell empties.
MAX_NAMES = FULL_LIKELIHOOD_NAMES
FEWEST_TAIL_DAYS = 5
STATISTICS = ("mean", "deviation", "minimum", "maximum", "p_value")

Counts = NDArray[np.int64]


class Verdict(IntEnum):
    NORMAL_SHOCKS = 0
    FAT_TAILS = 1
    INCREASED_FRAGILITY = 2

    @property
    def words(self) -> str:
        words = ("explained by normal shocks", "explained only by fat tails", "increased fragility")
        return words[self]


@dataclass(frozen=True)
class TailTable:
    """One half of a table of the paper's appendix 2.c. Column k is for exactly k names."""

    observed: Counts
    """(N + 1) days."""
    simulated: Floats
    """(4 × 5 × N + 1) by NULLS and STATISTICS."""
    level: float

    @property
    def p_values(self) -> Floats:
        """(4) by NULLS, the share of samples with at least as many all-names days as observed."""
        return self.simulated[:, STATISTICS.index("p_value"), -1]

    @property
    def verdict(self) -> Verdict:
        fitting = [null for null, p in zip(NULLS, self.p_values, strict=True) if p >= self.level]
        if any(null.endswith("normal") for null in fitting):
            return Verdict.NORMAL_SHOCKS
        return Verdict.FAT_TAILS if fitting else Verdict.INCREASED_FRAGILITY

    @property
    def finding(self) -> str:
        """The verdict and its evidence, in words."""
        names, days = len(self.observed) - 1, self.observed[-1]
        start = f"{self.verdict.words.capitalize()}: all {names} names were in the tail together on"
        if not days:
            return f"{start} no day, so there is nothing to explain."
        means = self.simulated[:, STATISTICS.index("mean"), -1]
        return (
            f"{start} {days} of {self.observed.sum()} days, where the four nulls expect"
            f" {means.min():.1f} to {means.max():.1f} (largest p {self.p_values.max():.3f})."
        )


@dataclass(frozen=True)
class CoexceedanceFit:
    dcc: DccFit
    degrees_of_freedom: float
    lower: TailTable
    upper: TailTable

    @property
    def tails(self) -> dict[str, TailTable]:
        return {"upper": self.upper, "lower": self.lower}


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
    DCC-GARCH fit. The t has N degrees of freedom by default. Every null is symmetric, so a
    sample's two tails are two draws from one distribution, which serves both observed tails.
    """
    degrees = float(len(names) if degrees_of_freedom is None else degrees_of_freedom)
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
        TailTable(observed, _summarise(observed, simulated), level)
        for observed in count_days(returns.T, tail)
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
    *batch, names, days = samples.shape
    edge = tail_days(days, tail)
    ordered = np.sort(samples)
    tails = samples < ordered[..., edge, None], samples > ordered[..., -edge - 1, None]
    together = np.reshape([each.view(np.uint8).sum(-2, np.uint8) for each in tails], (-1, days))
    cells = together + (names + 1) * np.arange(len(together))[:, None]
    counts = np.bincount(cells.ravel(), minlength=len(together) * (names + 1))
    return counts.reshape(2, *batch, names + 1)


def _summarise(observed: Counts, counts: Counts) -> Floats:
    """STATISTICS over the draws of `counts` (4 × draws × N + 1)."""
    spread, reached = counts.std(axis=1, ddof=1), (counts >= observed).mean(axis=1)
    return np.stack([counts.mean(axis=1), spread, counts.min(1), counts.max(1), reached], axis=1)


def fewest_returns(tail: float) -> int:
    return math.ceil(FEWEST_TAIL_DAYS / tail)

"""Segoviano and Goodhart's CIMDO: a prior over default patterns, tilted to today's chances.

Bit i of a pattern's index is set if name i defaults.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.special import ndtr, ndtri

from spillwatch.errors import EstimationError
from spillwatch.monitor.models.arrays import Floats
from spillwatch.monitor.models.joint_default.kernel import cells_of
from spillwatch.monitor.models.joint_default.portfolio import margins_of

_TOLERANCE = 1e-12
_ITERATIONS = 200


@dataclass(frozen=True)
class Cimdo:
    jpod: float
    """Pr(all default)."""
    stability_index: float
    """The expected number of defaults, given at least one."""
    at_least_two: float
    dependence: Floats
    """[j, i] is Pr(i defaults | j defaults): rows send."""
    cascade: Floats
    """Pr(another defaults | this name does)."""


def fit_cimdo(thresholds: Floats, correlation: Floats, points: int) -> Cimdo:
    """From days × names thresholds: the prior has their mean P, the posterior the last day's."""
    chances = ndtr(thresholds)
    usual, today = ndtri(np.minimum(chances.mean(axis=0), 1 - 1e-15)), chances[-1]
    posterior = tilt(cells_of(margins_of(usual, correlation, points)), today)
    alone, some = posterior[1 << np.arange(len(today))], posterior[1:].sum()
    return Cimdo(
        jpod=float(posterior[-1]),
        stability_index=float(today.sum() / some),
        at_least_two=float(some - alone.sum()),
        dependence=_both_default(posterior, len(today)) / today[:, None],
        cascade=1 - alone / today,
    )


def tilt(prior: Floats, probabilities: Floats) -> Floats:
    """The posterior ∝ prior × exp(λ′d) whose marginals are the `probabilities`.

    Newton's method on λ reaches the point to which rescaling each name in turn converges.
    """
    count, posterior = len(probabilities), prior / prior.sum()
    low, high = _halves(count)
    for _ in range(_ITERATIONS):
        both = _both_default(posterior, count)
        marginals = both.diagonal()
        gap = probabilities - marginals
        if np.abs(gap).max() < _TOLERANCE:
            return posterior
        # The ridge keeps the step finite where two names always default together.
        step = np.linalg.solve(both - np.outer(marginals, marginals) + 1e-14 * np.eye(count), gap)
        step *= min(1.0, 4 / np.abs(step).max())
        while True:
            factors = np.outer(np.exp(step[len(low) :] @ high), np.exp(step[: len(low)] @ low))
            tilted = posterior * factors.ravel()
            # The dual, log Σ prior exp(λ′d) − λ′P, must not rise.
            if not np.log(total := tilted.sum()) > step @ probabilities + 1e-13:
                break
            step /= 2
        posterior = tilted / total
    raise EstimationError("the prior cannot be tilted to today's default probabilities")


def _both_default(cells: Floats, count: int) -> Floats:
    """Pr(i and j default), with the cells as a table of one half of the names by the other."""
    low, high = _halves(count)
    table, split = cells.reshape(high.shape[1], low.shape[1]), len(low)
    both = np.empty((count, count))
    both[:split, :split] = low * table.sum(axis=0) @ low.T
    both[split:, split:] = high * table.sum(axis=1) @ high.T
    both[split:, :split] = high @ table @ low.T
    both[:split, split:] = both[split:, :split].T
    return both


@cache
def _halves(count: int) -> tuple[Floats, ...]:
    """For each half of the names, names × patterns with 1 for a default."""
    sizes = (count // 2, count - count // 2)
    return tuple((np.arange(1 << n) >> np.arange(n)[:, None] & 1).astype(float) for n in sizes)

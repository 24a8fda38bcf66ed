"""Default probabilities from spreads, and what they imply for a group of names.

Name i defaults when Y_i < Φ⁻¹(P_i), with Y ~ N(0, R). Write Y = a Z + rest, for a standard normal
Z and loadings a > 0. Given the rest, the names default one after another as Z falls, so Z can be
integrated exactly. Only the rest is drawn, and every draw informs on the rarest events.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri, ndtri_exp

from spillwatch.monitor.models.arrays import Floats
from spillwatch.monitor.models.degeneracy import DegenerateSeriesError
from spillwatch.monitor.models.joint_default.kernel import totals_of
from spillwatch.monitor.models.recovery import loss_bp

LGD = (0.1, 0.55, 1.0)
"""The least, the likeliest and the greatest loss given default (Huang, Zhou and Zhu)."""


@dataclass(frozen=True)
class Portfolio:
    at_least: Floats
    """Pr(k or more names default), for k = 1 … N."""
    premium_parts: Floats
    """E[w_i LGD_i 1(i defaults) 1(L ≥ distress)] by name, where L is the sum of those losses.

    They add up to the distress insurance premium of Huang, Zhou and Zhu.
    """


def thresholds_of(spread_bp: Floats, recovery: float) -> Floats:
    """Φ⁻¹(P) for the one-year P = 1 − exp(−s / (1 − recovery)). Finite even if P rounds to 1."""
    return -ndtri_exp(-spread_bp / loss_bp(recovery))


def correlation_of(thresholds: Floats, names: Sequence[str]) -> Floats:
    """R, from the daily differences of days × names thresholds."""
    moves = np.diff(thresholds, axis=0)
    for place in np.flatnonzero(np.ptp(moves, axis=0) == 0)[:1]:
        raise DegenerateSeriesError(names[place], "its spread does not vary")
    return np.asarray(np.corrcoef(moves.T))


def margins_of(thresholds: Floats, correlation: Floats, points: int) -> NDArray[np.float32]:
    """Names × draws of the rest: a name defaults when −Z exceeds its margin."""
    count = len(thresholds)
    values, vectors = np.linalg.eigh(correlation)
    # Loadings near the first component's leave least to the draws. Any positive ones are right.
    loadings = np.maximum(correlation.sum(axis=1), 0.2)
    loadings /= np.sqrt(((vectors.T @ loadings) ** 2 / np.maximum(values, 1e-12)).sum())
    values, vectors = np.linalg.eigh(correlation - np.outer(loadings, loadings))
    root = (vectors * np.sqrt(np.maximum(values, 0)))[:, :0:-1]
    root *= np.where(np.arange(1, count + 1) @ root < 0, -1, 1)
    slopes = np.column_stack([root, -thresholds]) / loadings[:, None]
    return slopes.astype(np.float32) @ _normal_draws(count - 1, points)


def fit_portfolio(
    thresholds: Floats, correlation: Floats, weights: Floats, distress: float, points: int
) -> Portfolio:
    """The `weights` add up to 1."""
    losses = weights.astype(np.float32)[:, None] * _lgd_draws(len(weights), points)
    return Portfolio(*totals_of(margins_of(thresholds, correlation, points), losses, distress))


def _sobol(dimensions: int, points: int) -> Floats:
    """Always the same points, so that no figure moves from day to day by chance alone."""
    from scipy.stats.qmc import Sobol

    return Sobol(dimensions, bits=52, rng=0).random(points)


@lru_cache(maxsize=8)
def _normal_draws(dimensions: int, points: int) -> NDArray[np.float32]:
    """With a last row of ones."""
    return np.vstack([ndtri(_sobol(dimensions, points)).T, np.ones(points)]).astype(np.float32, "C")


@lru_cache(maxsize=8)
def _lgd_draws(count: int, points: int) -> NDArray[np.float32]:
    low, mode, high = LGD
    uniform = _sobol(2 * count - 1, points)[:, count - 1 :]
    rising = low + np.sqrt(uniform * (high - low) * (mode - low))
    falling = high - np.sqrt((1 - uniform) * (high - low) * (high - mode))
    return np.where(rising < mode, rising, falling).T.astype(np.float32, "C")

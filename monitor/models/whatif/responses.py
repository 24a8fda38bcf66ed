"""The others' log changes given a shock, under a Student t whose scatter favours recent days."""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from spillwatch.errors import EstimationError
from spillwatch.monitor.models.arrays import Floats

HALF_LIFE = 120
DEGREES = 4
"""Of the t. With few, a large shock means a turbulent day, on which every name is less certain."""
_DRAWS = 20_000


@dataclass(frozen=True)
class Responses:
    """A multivariate t of the targets' log changes."""

    centre: Floats
    scatter: Floats
    degrees: int

    def bounds(self, level: float) -> tuple[Floats, Floats]:
        half = stdtrit(self.degrees, (1 + level) / 2) * np.sqrt(self.scatter.diagonal())
        return self.centre - half, self.centre + half

    def sum_bounds(self, amounts: Floats, level: float) -> tuple[float, float]:
        """The interval of Σ amount × relative change, from seeded draws."""
        rng, held = np.random.default_rng(0), amounts != 0
        values, vectors = np.linalg.eigh(self.scatter[np.ix_(held, held)])
        draws = rng.standard_normal((_DRAWS, len(values))) * np.sqrt(np.maximum(values, 0))
        draws /= np.sqrt(rng.chisquare(self.degrees, (_DRAWS, 1)) / self.degrees)
        moves = np.minimum(self.centre[held] + draws @ vectors.T, 100)
        low, high = np.quantile(np.expm1(moves) @ amounts[held], [(1 - level) / 2, (1 + level) / 2])
        return float(low), float(high)


def respond(sources: Floats, targets: Floats, shock: Floats, days: int = 1) -> Responses:
    """Each target's change over `days`, from the one on which the k sources move by `shock`.

    The inputs are past daily log changes, rows × k and rows × targets, with NaN where unknown.
    The centre is a weighted regression through the origin. Its residual variance is scaled by
    (ν − 2 + d²) / (ν + k), where d is the shock's size in the sources' standard deviations.
    """
    outcomes = np.lib.stride_tricks.sliding_window_view(targets, days, axis=0).sum(axis=2)
    sources = sources[: len(outcomes)]
    known = np.isfinite(outcomes) & np.isfinite(sources).all(axis=1, keepdims=True)
    weights = known * 0.5 ** (np.arange(len(known))[::-1, None] / HALF_LIFE)
    x, y = np.nan_to_num(sources), np.nan_to_num(outcomes)
    with np.errstate(invalid="ignore"):
        weights /= weights.sum(axis=0)
        moments = np.tensordot(weights.T, x[:, :, None] * x[:, None], 1)
        sizes = np.sqrt(np.diagonal(moments, 0, 1, 2))
        correlations = np.nan_to_num(moments / sizes[:, None] / sizes[:, :, None])
    if (np.linalg.eigvalsh(correlations)[:, 0] < 1e-8).any():
        raise EstimationError("a shocked name does not move, or copies other shocked names")
    inverse = np.linalg.inv(moments)
    slopes = (inverse @ ((weights * y).T @ x)[:, :, None])[:, :, 0]
    degrees = DEGREES + len(shock)
    turbulence = (DEGREES - 2 + inverse @ shock @ shock) / degrees
    scaled = (y - x @ slopes.T) * np.sqrt(weights * turbulence)
    return Responses(slopes @ shock, scaled.T @ scaled, degrees)

"""The number of factors: the rank of C₂, the lag-2 coefficient of a VAR(2) (section 3)."""

from dataclasses import dataclass

import numpy as np

from spillwatch.monitor.models.arrays import Floats

MAX_FACTORS = 3
LEVEL = 0.01
_DRAWS = 499


@dataclass(frozen=True)
class Rank:
    eigenvalues: Floats
    """Of C₂ S C₂′, descending, with S the variance of Y_{t−2} given Y_{t−1} (metric i)."""
    directions: Floats
    """Its eigenvectors as columns: the first K span B, and the rest are immunised (Corollary 1)."""
    correlations: Floats
    """The canonical correlations of Y_t and Y_{t−2} given Y_{t−1}, descending."""
    p_values: Floats
    """Element k tests "k factors are enough"."""

    @property
    def factors(self) -> int:
        """The first number that is not rejected at `LEVEL`, or the most that were tested for."""
        return int(np.argmax(np.append(self.p_values, 1.0) > LEVEL))


def most_factors(names: int) -> int:
    """The order condition of section 4.2, n ≥ (1 + √2) K."""
    return int(names / (1 + np.sqrt(2)))


def find_rank(changes: Floats, seed: int = 0) -> Rank:
    """From changes (rows × names).

    With k factors, the canonical variates of Y_t after the k-th are unpredictable. So the
    (k + 1)-th correlation is compared with its values when their rows take random signs, which,
    unlike the χ² test, allows fat tails and changing volatility.
    """
    now, before = _partial(changes)
    rows, names = now.shape
    left, right = np.linalg.qr(now)[0], np.linalg.qr(before)[0]
    explained = now.T @ right
    values, axes = np.linalg.eigh(explained @ explained.T / rows)
    turn_left, correlations, turn_right = np.linalg.svd(left.T @ right)
    left, right = left @ turn_left, right @ turn_right.T
    signs = np.random.default_rng(seed).choice([-1.0, 1.0], (_DRAWS, rows))
    products = (left[:, :, None] * right[:, None, :]).reshape(rows, -1)
    draws = (signs @ products).reshape(_DRAWS, names, names)
    p_values = []
    for k in range(min(MAX_FACTORS, most_factors(names))):
        block = draws[:, k:, k:]
        largest = np.linalg.eigvalsh(block @ block.transpose(0, 2, 1))[:, -1]
        # The regression on Y_{t−1} took degrees of freedom, which random signs give back.
        observed = correlations[k] ** 2 * (rows - names - 1 - k) / rows
        p_values.append((1 + (largest >= observed).sum()) / (1 + _DRAWS))
    return Rank(np.maximum(values[::-1], 0), axes[:, ::-1], correlations, np.array(p_values))


def lag_two_directions(changes: Floats) -> Floats:
    """Estimates of the columns of B, up to scale, by descending canonical correlation."""
    now, before = _partial(changes)
    left, triangle = np.linalg.qr(now)
    return triangle.T @ np.linalg.svd(left.T @ np.linalg.qr(before)[0])[0]


def _partial(changes: Floats) -> tuple[Floats, Floats]:
    """The residuals of Y_t and of Y_{t−2} on a constant and Y_{t−1}."""
    basis = np.linalg.qr(np.column_stack([np.ones(len(changes) - 2), changes[1:-1]]))[0]
    now, before = changes[2:], changes[:-2]
    return now - basis @ (basis.T @ now), before - basis @ (basis.T @ before)

"""Diebold and Yilmaz's table of forecast error variance shares. Rows receive, columns send."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from spillwatch.errors import SettingError
from spillwatch.monitor.models.arrays import Floats

_CELLS_AT_ONCE = 200_000


@dataclass(frozen=True)
class Dynamics:
    """A stack of m VARs of n series with p lags. One that could not be fitted is NaN."""

    coefficients: Floats  # (m, n, p n): [B_1 … B_p], row = equation
    covariance: Floats  # (m, n, n)

    def __getitem__(self, which: slice) -> "Dynamics":
        return Dynamics(self.coefficients[which], self.covariance[which])

    def largest_root(self) -> float:
        """Of the last VAR's companion matrix. From 1 up, shocks never die out."""
        n, size = self.coefficients.shape[1:]
        companion = np.vstack([self.coefficients[-1], np.eye(size - n, size)])
        return float(np.abs(np.linalg.eigvals(companion)).max())


def variance_shares(dynamics: Dynamics, horizon: int = 10, cholesky: bool = False) -> Floats:
    """The percentage of i's forecast error variance that comes from j, shape (m, n, n).

    Entry [i, j] is proportional to Σ_h (Ψ_h B)[i, j]² over h = 0 … horizon − 1, and each row adds
    up to 100. B is Σ with column j divided by √Σ[j, j] (Diebold and Yilmaz 2012), or the lower
    Cholesky factor of Σ (2009).
    """
    with np.errstate(over="ignore", invalid="ignore"):
        chunks = _responses(dynamics, horizon, cholesky)
        parts = np.concatenate([np.einsum("mhij,mhij->mij", each, each) for each in chunks])
        return 100 * (parts / parts.sum(axis=2, keepdims=True))


def band_shares(dynamics: Dynamics, horizon: int, cholesky: bool, cuts: Sequence[int]) -> Floats:
    """The table split by frequency, from short to long (Baruník and Křehlík): (m, bands, n, n).

    With F_k = Σ_h Ψ_h exp(−2πi k h / H), a band sums |F_k B|² over its k. A cut of d days lies at
    the frequency π / d.
    """
    if not cuts or min(cuts) < 2 or list(cuts) != sorted(set(cuts)):
        raise SettingError(f"bands must be rising days from 2 up, such as 5,20, not {list(cuts)}")
    k = np.arange(max(horizon, 0) // 2 + 1)
    band = (np.outer(cuts, k) < horizon // 2).sum(axis=0)
    weights = (band == np.arange(len(cuts) + 1)[:, None]) * np.where(2 * k % max(horizon, 1), 2, 1)
    if not weights.any(axis=1).all():
        raise SettingError(
            f"with a horizon of {horizon}, one of the bands cut at {list(cuts)} days holds no"
            " frequency; lengthen the horizon, or move the cuts apart"
        )
    # Σ_k w_k |F_k|² over a band is a quadratic form in the responses, of low rank.
    angles = 2 * np.pi * np.outer(k, np.arange(horizon)) / horizon
    waves, weights = np.vstack([np.cos(angles), np.sin(angles)]), np.tile(weights, 2).astype(float)
    n = dynamics.covariance.shape[1]
    with np.errstate(over="ignore", invalid="ignore"):
        flat = (
            each.reshape(-1, horizon, n * n) for each in _responses(dynamics, horizon, cholesky)
        )
        parts = np.concatenate([weights @ (waves @ each) ** 2 for each in flat])
        parts = parts.reshape(-1, len(weights), n, n)
        return 100 * (parts / parts.sum(axis=(1, 3), keepdims=True))


def directional(shares: Floats) -> tuple[Floats, Floats]:
    """What each series gives to the others and takes from them: (…, n, n) to two of (…, n)."""
    own = np.diagonal(shares, axis1=-2, axis2=-1)
    return shares.sum(axis=-2) - own, shares.sum(axis=-1) - own


def total_of(shares: Floats) -> Floats:
    """The off-diagonal sum over n: (…, n, n) to (…)."""
    return directional(shares)[1].mean(axis=-1)


def _responses(dynamics: Dynamics, horizon: int, cholesky: bool) -> Iterator[Floats]:
    """Ψ_h B as (m, horizon, n, n), for a few of the VARs at a time."""
    if horizon < 1:
        raise SettingError(f"the horizon must be at least 1, not {horizon}")
    count, n, size = dynamics.coefficients.shape
    lags, step = size // n, max(_CELLS_AT_ONCE // (horizon * n * n), 1)
    for start in range(0, count, step):
        some = dynamics[start : start + step]
        sigma = some.covariance
        if cholesky:
            fitted = np.isfinite(sigma).all(axis=(1, 2), keepdims=True)
            impact = np.where(fitted, np.linalg.cholesky(np.where(fitted, sigma, np.eye(n))), sigma)
        else:
            impact = sigma / np.sqrt(np.diagonal(sigma, 0, 1, 2))[:, None]
        oldest_first = some.coefficients.reshape(-1, n, lags, n)[:, :, ::-1].reshape(-1, n, size)
        paths = np.zeros((len(sigma), (lags - 1 + horizon) * n, n))
        paths[:, size - n : size] = impact
        for row in range(size, paths.shape[1], n):
            np.matmul(oldest_first, paths[:, row - size : row], out=paths[:, row : row + n])
        yield paths[:, size - n :].reshape(-1, horizon, n, n)

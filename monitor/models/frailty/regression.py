"""The VAR(1) by least squares: the model without a frailty, and where every fit starts."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from spillwatch.monitor.models.arrays import Floats
from spillwatch.monitor.models.degeneracy import DegenerateSeriesError

_COLLINEAR = 1e-5
"""The share of a series' standard deviation that others must leave unexplained."""


@dataclass(frozen=True)
class Regression:
    """Y, demeaned and divided by `scale`, on its first lag."""

    changes: Floats
    scale: Floats
    coefficients: Floats
    residuals: Floats
    """One row fewer than `changes`."""
    lagged: Floats
    """Y_{t−1} times whitening′, so that lagged′ lagged = rows × I."""
    whitening: Floats

    @property
    def covariance(self) -> Floats:
        return self.residuals.T @ self.residuals / len(self.residuals)

    @property
    def inflation(self) -> Floats:
        """1 / (1 − leverage) of each row: a fit shrinks the residuals of its wildest days (HC3)."""
        leverage = (self.lagged**2).mean(axis=1) * self.lagged.shape[1] / len(self.lagged)
        return 1 / np.maximum(1 - leverage, 1e-3)


def regress(changes: Floats, names: Sequence[str]) -> Regression:
    """Raises `DegenerateSeriesError` for a series that has no shocks of its own."""
    scale = changes.std(axis=0)
    for name, spread, size in zip(names, scale, np.abs(changes).max(axis=0), strict=True):
        if spread <= 1e-10 * size:
            raise DegenerateSeriesError(name, "its changes are constant")
    standard = (changes - changes.mean(axis=0)) / scale
    _require_independent(standard, names)
    before, after = standard[:-1], standard[1:]
    whitening = np.linalg.inv(np.linalg.cholesky(before.T @ before / len(before)))
    lagged = before @ whitening.T
    slopes = after.T @ lagged / len(lagged)
    return Regression(
        standard, scale, slopes @ whitening, after - lagged @ slopes.T, lagged, whitening
    )


def _require_independent(standard: Floats, names: Sequence[str]) -> None:
    stacked = np.hstack([standard[2:], standard[1:-1], standard[:-2]])
    # A short sample has room for fewer lags.
    stacked = stacked[:, : (len(stacked) - 2) // len(names) * len(names)]
    triangle = np.linalg.qr(stacked - stacked.mean(axis=0), mode="r")
    unexplained = np.abs(np.diag(triangle)) / np.sqrt(len(stacked))
    for column in np.flatnonzero(unexplained < _COLLINEAR).tolist():
        if column >= len(names):
            reason = "its changes are repeated exactly, one or two rows later"
        else:
            reason = "its changes duplicate those of other series, or hardly ever differ from zero"
        raise DegenerateSeriesError(names[column % len(names)], reason)

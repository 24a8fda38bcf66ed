"""The pairwise Granger tests of Billio, Getmansky, Lo and Pelizzon, without their GARCH filter."""

import numpy as np
from scipy.special import fdtrc

from spillwatch.errors import EstimationError, SettingError
from spillwatch.monitor.models.arrays import Floats
from spillwatch.monitor.models.spillover.varx import REDUNDANT


def granger_p_values(changes: Floats, lags: int) -> Floats:
    """[i, j] is the p-value of the F-test that i's lags help to predict j, beside j's own.

    It is NaN on the diagonal, and where the regression is singular.
    """
    days, count = changes.shape
    if lags < 1:
        raise SettingError(f"lags must be at least 1, not {lags}")
    if (freedom := days - 3 * lags - 1) < 1:
        raise EstimationError(
            f"too few days: {lags} lags need {3 * lags + 2} changes, and there are {days}"
        )
    blocks = np.stack([changes[lags - lag : days - lag].T for lag in range(lags + 1)], axis=2)
    blocks -= blocks.mean(axis=1, keepdims=True)
    own, triangle = np.linalg.qr(blocks[:, :, 1:])
    sound = np.abs(np.diagonal(triangle, 0, 1, 2)).min(axis=1) > REDUNDANT * blocks.std(axis=(1, 2))
    rest = (blocks[:, :, :1] - own @ (own.mT @ blocks[:, :, :1]))[:, :, 0]
    # With orthonormal lags, those of the receiver leave I − C′C of the sender's.
    flat = own.transpose(0, 2, 1).reshape(count * lags, -1)
    overlap = (flat @ flat.T).reshape(count, lags, count, lags).transpose(0, 2, 1, 3)
    left = np.eye(lags) - overlap @ overlap.mT
    tested = np.outer(sound, sound) & (np.linalg.det(left) > 1e-12)
    left[~tested] = np.eye(lags)
    moments = (flat @ rest.T).reshape(count, lags, count).transpose(0, 2, 1)[..., None]
    gain = (moments * np.linalg.solve(left, moments)).sum(axis=(2, 3))
    with np.errstate(divide="ignore", invalid="ignore"):
        statistic = gain / lags / (np.maximum((rest**2).sum(axis=1) - gain, 0) / freedom)
    return np.where(tested, fdtrc(lags, freedom, statistic), np.nan)

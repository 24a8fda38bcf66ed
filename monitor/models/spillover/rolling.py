"""The spillover matrix of every window of a long sample: point estimates only, and fast."""

from collections.abc import Sequence
from functools import reduce

import numpy as np
from scipy.linalg.blas import dgemm, dtrsm
from scipy.linalg.lapack import dpotrf

from spillwatch.errors import EstimationError, SettingError
from spillwatch.monitor.models.arrays import Floats
from spillwatch.monitor.models.spillover.responses import HORIZONS, horizon_weights
from spillwatch.monitor.models.spillover.varx import fit_varx, require_window

# Cross products lose twice the digits that QR does. A window goes to QR when the columns before
# one leave less than this share of its sum of squares.
_WELL_POSED = 1e-6
# Windows are finished in batches of about this many numbers, which stay in the processor's cache.
_BATCH_CELLS = 30_000


def rolling_spillovers(
    changes: Floats,
    controls: Floats,
    window: int = 80,
    lags: int = 2,
    horizons: Sequence[int] = HORIZONS,
) -> Floats:
    """`spillover_matrix(fit_varx(…))` for each run of `window + lags` days, with row = source.

    `changes` is (T, n) and `controls` is (T, m). The result is (T − window − lags + 1, n, n), and
    its last matrix ends on the last day. A window that `fit_varx` refuses, for a missing change
    or a degenerate node, is all NaN.
    """
    days, n = changes.shape
    weights = horizon_weights(horizons)
    if lags < 1:
        raise SettingError(f"the VARX needs at least one lag, not {lags}")
    require_window(window, n, controls.shape[1], lags)
    if len(controls) != days:
        raise EstimationError(f"the controls have {len(controls)} days and the nodes {days}")
    if days < window + lags:
        raise EstimationError(f"one window takes {window + lags} changes, and there are {days}")

    blocks = [changes[lags - lag : days - lag] for lag in (*range(1, lags + 1), 0)]
    columns = np.ascontiguousarray(np.hstack([np.ones((days - lags, 1)), controls[lags:], *blocks]))
    matrices = np.empty((len(columns) - window + 1, n, n))
    step = max(_BATCH_CELLS // (lags * n * n), 1)
    for first in range(0, len(matrices), step):
        batch = matrices[first : first + step]
        slopes, covariances = np.empty((len(batch), lags * n, n)), np.empty_like(batch)
        for at, start in enumerate(range(first, first + len(batch))):
            fit = _by_cholesky(columns[start : start + window], n, lags)
            if fit is None:
                span = slice(start, start + window + lags)
                fit = _by_qr(changes[span], controls[span], lags)
            slopes[at], covariances[at] = fit
        batch[:] = _spillovers(slopes, covariances, weights)
    return matrices


def _by_cholesky(columns: Floats, n: int, lags: int) -> tuple[Floats, Floats] | None:
    """[A_1 … A_p]′ and a multiple of Σ, from the rows of [1, controls, lags, nodes]."""
    gram = dgemm(1.0, columns.T, columns.T, trans_b=True)
    factor, failed = dpotrf(gram, lower=True)
    if failed or not (factor.diagonal() ** 2 > _WELL_POSED * gram.diagonal()).all():
        return None
    past, now = slice(-(lags + 1) * n, -n), slice(-n, None)
    coefficients = dtrsm(1.0, factor[past, past], factor[now, past], side=1, lower=True)
    return coefficients.T, dgemm(1.0, factor[now, now], factor[now, now], trans_b=True)


def _by_qr(changes: Floats, controls: Floats, lags: int) -> tuple[Floats, Floats]:
    n = changes.shape[1]
    try:
        fit = fit_varx(changes, controls, [""] * n, lags)
    except EstimationError:
        return np.full((lags * n, n), np.nan), np.full((n, n), np.nan)
    return fit.coefficients.T, fit.covariance


def _spillovers(slopes: Floats, covariances: Floats, weights: Floats) -> Floats:
    """Σ_h w_h ψ_h for a batch, with ψ_0[i, j] = Σ[i, j] / Σ[i, i] and ψ_h = Σ_l ψ_{h−l} A_l′."""
    n = covariances.shape[1]
    by_lag = np.split(slopes, slopes.shape[1] // n, axis=1)
    responses = [covariances / covariances.diagonal(axis1=1, axis2=2)[:, :, None]]
    for _ in weights[1:]:
        terms = (psi @ a for psi, a in zip(responses[::-1], by_lag, strict=False))
        responses.append(reduce(np.add, terms))
    return np.tensordot(weights, responses, axes=1) * (1 - np.eye(n))

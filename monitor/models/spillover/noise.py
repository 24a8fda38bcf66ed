"""The noise floor: what the clipped spillovers of independent series come to."""

from collections.abc import Callable, Sequence
from functools import lru_cache

import numpy as np

from spillwatch.monitor.models.arrays import Floats
from spillwatch.monitor.models.spillover.responses import spillover_matrix
from spillwatch.monitor.models.spillover.varx import Varx, fit_varx

Estimator = Callable[[Floats, Floats, Sequence[str], int], Varx]

_RATIOS = np.geomspace(1e-3, 1e3, 121)


def noise_matrix(
    volatility: Floats,
    rows: int,
    controls: int,
    lags: int,
    horizons: tuple[int, ...],
    estimator: Estimator = fit_varx,
) -> Floats:
    """The mean clipped spillover among independent normal series of these volatilities, (n, n).

    Scaling the series scales spillover [i, j] by σ_j / σ_i and changes nothing else, so one
    seeded simulation with unit volatilities serves every window of the same shape.
    """
    curve = _noise_curve(len(volatility), rows, controls, lags, horizons, estimator)
    return np.interp(volatility / volatility[:, None], _RATIOS, curve)


@lru_cache(maxsize=256)
def _noise_curve(
    n: int, rows: int, controls: int, lags: int, horizons: tuple[int, ...], estimator: Estimator
) -> Floats:
    rng = np.random.default_rng(0)
    names, pairs = [""] * n, ~np.eye(n, dtype=bool)
    cells = []
    for _ in range(max(800 // n, 2)):
        draws = rng.standard_normal((rows + lags, n + controls))
        fit = estimator(draws[:, :n], draws[:, n:], names, lags)
        cells.append(spillover_matrix(fit, horizons)[pairs])
    # Either sign is as likely, so both halves of the sample can stand for the positive one.
    sizes = np.abs(cells).ravel()
    return np.array([np.minimum(ratio * sizes, 1.0).mean() / 2 for ratio in _RATIOS])

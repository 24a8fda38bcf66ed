"""A vector autoregression with same-day controls, by least squares."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from spillwatch.errors import EstimationError, SettingError
from spillwatch.monitor.models.arrays import Floats
from spillwatch.monitor.models.degeneracy import DegenerateSeriesError

# A column is redundant when the columns before it leave less than this share of its length.
REDUNDANT = 1e-7
REDUNDANT_NODE = "its changes are constant, or an exact combination of other series' changes"


@dataclass(frozen=True)
class Varx:
    """The dynamics of n nodes with p lags.

    The sampling covariance of `coefficients[j, a]` and `coefficients[k, b]` is
    `covariance[j, k] * regressor_precision[a, b]`. A coefficient that a shrinkage fit left
    unshrunk has its `unshrunk_variance` on top.
    """

    coefficients: Floats  # (n, p n): [A_1 … A_p], row = equation
    covariance: Floats  # (n, n): Σ, divided by the degrees of freedom
    regressor_precision: Floats  # (p n, p n): the lags' block of (Z′Z)⁻¹
    degrees_of_freedom: int
    redundant_controls: tuple[int, ...]  # columns left out as constant or collinear
    residuals: Floats | None = None  # (rows, n)
    unshrunk_variance: Floats | None = None  # (n, p n)

    @property
    def lags(self) -> int:
        return self.coefficients.shape[1] // len(self.coefficients)

    def moving_average(self, horizon: int) -> Floats:
        """Φ_0 = I and Φ_h = Σ_l A_l Φ_{h−l}, shape (horizon + 1, n, n)."""
        n = len(self.covariance)
        phi = np.zeros((horizon + 1, n, n))
        phi[0] = np.eye(n)
        for h in range(1, horizon + 1):
            for lag in range(min(h, self.lags)):
                slopes = self.coefficients[:, lag * n : (lag + 1) * n]
                phi[h] += slopes @ phi[h - lag - 1] if h > lag + 1 else slopes
        return phi

    def largest_root(self) -> float:
        """The companion matrix's spectral radius. From 1 up, shocks never die out."""
        slopes = self.coefficients
        if self.residuals is not None and len(slopes) > 2 * len(self.residuals):
            # A fit to few days maps all shocks into a few directions, which have the same roots.
            scale = np.sqrt(self.covariance.diagonal())
            slopes = slopes / scale[:, None] * np.tile(scale, self.lags)
            sizes, directions = np.linalg.eigh(slopes @ slopes.T)
            basis = directions[:, sizes >= 1e-14 * sizes[-1]]
            slopes = np.hstack([basis.T @ each @ basis for each in np.hsplit(slopes, self.lags)])
        n, size = slopes.shape
        companion = np.eye(size, k=-n)
        companion[:n] = slopes
        return float(np.abs(np.linalg.eigvals(companion)).max())


def require_window(window: int, nodes: int, controls: int, lags: int) -> None:
    """Refuse fewer rows than one per coefficient plus one per node: Σ would be singular."""
    coefficients = 1 + controls + lags * nodes
    if window < coefficients + nodes:
        raise SettingError(
            f"{nodes} nodes with {lags} lags and {controls} controls need a window of at least "
            f"{coefficients + nodes} days, and it is {window}: "
            'lengthen the window, use fewer nodes or lags, or set estimator = "ridge" '
            "in the panel's spillover settings"
        )


def require_sample(changes: Floats, controls: Floats, names: Sequence[str], lags: int) -> None:
    """Refuse a sample that no VARX can be fitted to, whatever its size."""
    if lags < 1:
        raise SettingError(f"the VARX needs at least one lag, not {lags}")
    if len(controls) != len(changes):
        raise EstimationError(
            f"the controls have {len(controls)} days and the nodes {len(changes)}"
        )
    if not np.isfinite(changes).all():
        name = names[int(np.argmin(np.isfinite(changes).all(axis=0)))]
        raise EstimationError(f"{name} has a missing or infinite change")
    if not np.isfinite(controls[lags:]).all():
        column = int(np.argmin(np.isfinite(controls[lags:]).all(axis=0)))
        raise EstimationError(f"control {column + 1} has a missing or infinite change")


def fit_varx(changes: Floats, controls: Floats, names: Sequence[str], lags: int = 2) -> Varx:
    """Fit y_t = c + Σ_l A_l y_{t−l} + B x_t + u_t (Alter and Beyer, equation 1).

    `changes` is (T, n) and `controls` is (T, m) on the same days, oldest first. The first `lags`
    days only serve as lags. A redundant control is left out, which changes no fitted value;
    a redundant node raises DegenerateSeriesError.
    """
    days, n = changes.shape
    rows = days - lags
    require_window(rows, n, controls.shape[1], lags)
    require_sample(changes, controls, names, lags)

    # One QR of [1, controls, lags, nodes] holds the coefficients, Σ, (Z′Z)⁻¹ and the rank.
    blocks = [changes[lags - lag : days - lag] for lag in (*range(1, lags + 1), 0)]
    kept = list(range(controls.shape[1]))
    while True:
        columns = np.hstack([np.ones((rows, 1)), controls[lags:, kept], *blocks])
        r = np.asarray(np.linalg.qr(columns, mode="r"))
        redundant = np.abs(r.diagonal()) <= REDUNDANT * np.linalg.norm(columns, axis=0)
        first_lag = 1 + len(kept)
        if not redundant.any():
            break
        # The diagonal means nothing after its first zero, so columns go one at a time.
        column = int(np.argmax(redundant))
        if column >= first_lag:
            raise DegenerateSeriesError(names[(column - first_lag) % n], REDUNDANT_NODE)
        del kept[column - 1]

    k = first_lag + lags * n
    inverse = np.linalg.inv(r[:k, :k])
    slopes = inverse @ r[:k, k:]
    return Varx(
        coefficients=slopes[first_lag:].T,
        covariance=r[k:, k:].T @ r[k:, k:] / (rows - k),
        regressor_precision=inverse[first_lag:] @ inverse[first_lag:].T,
        degrees_of_freedom=rows - k,
        redundant_controls=tuple(c for c in range(controls.shape[1]) if c not in kept),
        residuals=columns[:, k:] - columns[:, :k] @ slopes,
    )

"""Diebold and Yilmaz's connectedness of the columns of a frame."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from spillwatch.api.doubts import warns_of_doubts
from spillwatch.api.frames import changes_of
from spillwatch.monitor.models.connectedness.variance_shares import (
    directional,
    fit_var,
    rolling_shares,
    variance_shares,
)
from spillwatch.monitor.threads import one_blas_thread


@dataclass(frozen=True)
class RollingConnectedness:
    """One row for each window, labelled by its last day."""

    total: pd.Series
    to_others: pd.DataFrame
    from_others: pd.DataFrame
    net: pd.DataFrame


@dataclass(frozen=True)
class Connectedness:
    """All in percent of a series' forecast error variance."""

    total: float
    table: pd.DataFrame
    """Row i, column j: the share of i's variance that comes from j. Rows add up to 100."""
    to_others: pd.Series
    from_others: pd.Series
    net: pd.Series
    observations: int
    rolling: RollingConnectedness | None
    left_out: Mapping[str, str]
    warnings: tuple[str, ...]


@warns_of_doubts
@one_blas_thread()
def connectedness(
    frame: pd.DataFrame,
    *,
    lags: int = 2,
    horizon: int = 10,
    cholesky: bool = False,
    window: int | None = None,
    changes: bool = False,
    rolls: bool = True,
) -> Connectedness:
    """The whole sample's table, from log changes unless the values are already `changes`.

    A `horizon` of 10 means steps 0 to 9. `cholesky` orders the shocks as the columns are ordered.
    With `window`, the result also holds every run of that many changes.
    """
    sample = changes_of(frame, changes, rolls=rolls)
    names = pd.Index(sample.names)
    fit = fit_var(sample.values, sample.names, lags)
    shares = variance_shares(fit, horizon, cholesky)
    given, taken = directional(shares)
    warnings, rolling = [], None
    if (root := fit.largest_root()) >= 1:
        warnings.append(f"the VAR is explosive (largest root {root:.3f})")
    if window is not None:
        path = rolling_shares(sample.values, sample.names, window, lags, horizon, cholesky)
        days = sample.index[window - 1 :].rename("day")
        sent, received = (pd.DataFrame(each, days, names) for each in directional(path))
        total = received.mean(axis=1).rename("total")
        rolling = RollingConnectedness(total, sent, received, sent - received)
        if blank := int(np.isnan(total).sum()):
            warnings.append(
                f"{blank} windows have no value: a series in them is constant, or a copy of others"
            )
    return Connectedness(
        total=float(taken.mean()),
        table=pd.DataFrame(shares, names.rename("target"), names.rename("source")),
        to_others=pd.Series(given, names),
        from_others=pd.Series(taken, names),
        net=pd.Series(given - taken, names),
        observations=len(sample.values),
        rolling=rolling,
        left_out=sample.left_out,
        warnings=tuple(warnings),
    )

"""When a spillover is too large: tail shocks, critical thresholds and excessive responses."""

from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from spillwatch.errors import SettingError
from spillwatch.monitor.models.arrays import Flags, Floats
from spillwatch.monitor.models.spillover.responses import Spillovers


@dataclass(frozen=True)
class Assessment:
    """Matrices are (n, n) with row = source."""

    threshold: Floats  # (n,); NaN for a source whose tail shock is no widening
    breach: Flags
    response_bp: Floats
    excessive: Flags


def tail_shocks(changes_bp: Floats, quantile: float = 0.99) -> Floats:
    """Each column's quantile, linearly interpolated: (T, n) to (n,). NaN changes are skipped."""
    # np.nanquantile loops over the columns in Python, and takes longer than the whole VARX.
    ordered = np.sort(changes_bp, axis=0)
    last = np.maximum((~np.isnan(ordered)).sum(axis=0) - 1, 0)
    position = quantile * last
    below = position.astype(np.intp)
    columns = np.arange(ordered.shape[1])
    low, high = ordered[below, columns], ordered[np.minimum(below + 1, last), columns]
    return low + (position - below) * (high - low)


def bad_days(changes: Floats, quantile: float, half_life: float) -> Floats:
    """Each column's tail change at today's volatility, from relative changes: (T, n) to (n,).

    It is the quantile × the recent mean absolute change / that of all rows. Recent weights halve
    every `half_life` rows. NaN changes are skipped.
    """
    known, sizes = ~np.isnan(changes), np.abs(np.nan_to_num(changes))
    weights = 0.5 ** (np.arange(len(changes))[::-1] / half_life)
    with np.errstate(invalid="ignore"):
        ratio = (weights @ sizes / (weights @ known)) / (sizes.sum(axis=0) / known.sum(axis=0))
    return tail_shocks(changes, quantile) * ratio


def critical_thresholds(shock_bp: Floats, tolerance_bp: float = 30.0) -> Floats:
    """tolerance / shock (Alter and Beyer, Table 6), and NaN where the shock is not positive."""
    return tolerance_bp / np.where(shock_bp > 0, shock_bp, np.nan)


def relative_shocks(shock_bp: Floats, spread_bp: Floats) -> Floats:
    """Each shock as a share of its spread, and 0 where it is no widening."""
    return np.where(shock_bp > 0, shock_bp, 0.0) / spread_bp


def passed_shares(assured: Floats, spread_bp: Floats) -> Floats:
    """The share of a source's shock that surely reaches each target, in percent and in bp alike.

    It is the spillover's lower bound, `assured` (n, n) with row = source, scaled down by the
    ratio of the spreads where the target's is the tighter. So it exceeds the critical threshold
    exactly where the spillover does and the response exceeds the tolerance too.
    """
    return np.maximum(assured, 0.0) * np.minimum(spread_bp / spread_bp[:, None], 1.0)


def assess_spillovers(
    spillovers: Spillovers,
    shock_bp: Floats,
    spread_bp: Floats,
    tolerance_bp: float = 30.0,
    confidence: float = 0.99,
    assured: Floats | None = None,
) -> Assessment:
    """Hold each spillover against the tolerance; `shock_bp` and `spread_bp` are (n,).

    A breach is spillover > threshold, the paper's rule. A spillover is a ratio of log changes,
    so response_bp[i, j] = spillover[i, j] × shock_bp[i] × spread_bp[j] / spread_bp[i]. It is
    excessive when the response to its lower bound exceeds the tolerance. That bound is `assured`
    (n, n), or else the one-sided normal bound at `confidence`. A source without a positive tail
    shock causes no response, and is never in breach or excessive.
    """
    if not tolerance_bp > 0:
        raise SettingError(f"the tolerance must be above 0 bp, not {tolerance_bp}")
    if not 0.5 <= confidence < 1:
        raise SettingError(f"confidence must be from 0.5 to below 1, not {confidence}")
    threshold = critical_thresholds(shock_bp, tolerance_bp)
    bp_per_unit = np.outer(relative_shocks(shock_bp, spread_bp), spread_bp)
    margin = NormalDist().inv_cdf(confidence) * spillovers.standard_error
    lower = spillovers.matrix - margin if assured is None else assured
    return Assessment(
        threshold=threshold,
        breach=spillovers.matrix > threshold[:, None],
        response_bp=spillovers.matrix * bp_per_unit,
        excessive=lower * bp_per_unit > tolerance_bp,
    )

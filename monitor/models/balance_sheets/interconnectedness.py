"""Realised interconnectedness: rolling partial correlations of banks (section 3.2.1)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from spillwatch.errors import EstimationError, SettingError
from spillwatch.monitor.models.arrays import Flags, Floats
from spillwatch.monitor.models.network.estimation import flat_intensity, remove_sovereign_factor


@dataclass(frozen=True)
class Realised:
    """A row for each day from the first full window on."""

    partial_correlation: Floats  # (days, p, p), NaN for a bank that is left out
    left_out: Flags  # (days, p)
    only_demeaned: Flags  # (days, p)


def realised_interconnectedness(
    banks_bp: Floats, sovereigns_bp: Floats, names: Sequence[str], window: int, frozen_days: int
) -> Realised:
    """−K_ij / √(K_ii K_jj), with K the inverse correlation of the last `window` residuals.

    Both arrays are (T, p) spreads, and column i of `sovereigns_bp` belongs to bank i. A series
    with a NaN or `frozen_days` zero changes in a row is left out of the windows that hold them.
    """
    p, shortest = len(names), max(2 * len(names), frozen_days)
    if window < shortest:
        raise SettingError(f"{p} banks need a window of {shortest} days, not {window}")
    if len(banks_bp) <= window:
        raise EstimationError(
            f"too few days: a window of {window} takes {window + 1}, and there are {len(banks_bp)}"
        )
    banks, sovereigns = (np.diff(flat_intensity(bp), axis=0) for bp in (banks_bp, sovereigns_bp))
    usable, with_sovereign = (_usable(each, window, frozen_days) for each in (banks, sovereigns))
    partial = np.full((len(usable), p, p), np.nan)
    for day in np.flatnonzero(usable.sum(axis=1) >= 2):
        rows, kept = slice(day, day + window), np.flatnonzero(usable[day])
        factors = np.where(with_sovereign[day], sovereigns[rows], np.nan)
        residuals = remove_sovereign_factor(
            banks[rows, kept], factors[:, kept], [names[i] for i in kept.tolist()]
        )
        roots, vectors = np.linalg.eigh(np.corrcoef(residuals.values, rowvar=False))
        if roots[0] < 1e-10:
            twins = " and ".join(names[i] for i in kept[np.argsort(abs(vectors[:, 0]))[-2:]])
            raise EstimationError(f"the spreads of {twins} move as one, or as a sum of others")
        precision = vectors / roots @ vectors.T
        scale = np.sqrt(np.diag(precision))
        partial[day][np.ix_(kept, kept)] = -precision / np.outer(scale, scale)
    return Realised(partial, ~usable, usable & ~with_sovereign)


def partially_correlated(rng: np.random.Generator, partial: Floats, banks: int) -> Floats:
    """(days, banks) normal draws, whose partial correlations are the (days, pairs) `partial`."""
    first, second = np.triu_indices(banks, 1)
    precision = np.tile(np.eye(banks), (len(partial), 1, 1))
    precision[:, first, second] = precision[:, second, first] = -partial
    if np.linalg.eigvalsh(precision).min() < 0.01:
        raise SettingError(
            f"no {banks} spreads can have partial correlations this large; lower the strength"
        )
    root = np.linalg.cholesky(precision).transpose(0, 2, 1)
    return np.linalg.solve(root, rng.normal(size=(len(partial), banks, 1)))[:, :, 0]


def _usable(changes: Floats, window: int, frozen_days: int) -> Flags:
    frozen = sliding_window_view(changes == 0, frozen_days, axis=0).all(axis=-1)
    stale = sliding_window_view(frozen, window - frozen_days + 1, axis=0).any(axis=-1)
    known = sliding_window_view(np.isfinite(changes), window, axis=0).all(axis=-1)
    return np.asarray(known & ~stale)

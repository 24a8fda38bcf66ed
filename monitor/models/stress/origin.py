"""Where a joint widening began, and how much of it the controls and that name account for."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from spillwatch.monitor.models.arrays import Floats
from spillwatch.monitor.models.stress.widening import HORIZONS, Moves, Widening

WEEK = 5
_UNUSUAL = 3.5
_OVER_THE_MEDIAN = 1.6
_UNUSUAL_YESTERDAY = 2.0
_OVER_THE_REST = 2.0
_PAST_DAYS = 250
_NEGLIGIBLE = 0.1
_QUARTER, _IN_STEP, _OUT_OF_STEP = 60, 0.35, 0.45


@dataclass(frozen=True)
class Shares:
    """Of the mean log move of the names that widened, the origin aside. Together at most 1."""

    controls: float
    origin: float


def trace_origin(
    changes: Floats, controls: Floats, widening: Widening, candidate: int | None
) -> tuple[int | None, Shares]:
    """Where names move in step, one whose links explain next to nothing is no origin."""
    shares = explained_shares(changes, controls, widening, candidate)
    if shares.origin < _NEGLIGIBLE and np.median(_agreement(changes)) >= _IN_STEP:
        return None, explained_shares(changes, controls, widening, None)
    return candidate, shares


def well_quoted(changes: Floats) -> NDArray[np.bool_]:
    """The names whose jump is news, and not a poor quote that catches up.

    They moved on most days of the last week. Where names move in step, they did so about half
    as much as the others, or more.
    """
    agreement = _agreement(changes)
    usual = np.median(agreement)
    in_step = (agreement >= _OUT_OF_STEP * usual) | (usual < _IN_STEP)
    return in_step & (2 * (np.abs(changes[-WEEK:]) > 0).sum(axis=0) > WEEK)


def _agreement(changes: Floats) -> Floats:
    """In the quarter before this week: the share of days with the median, less those against."""
    signs = np.sign(np.nan_to_num(changes[-_QUARTER - WEEK : -WEEK]))
    return (signs * np.sign(np.median(signs, axis=1, keepdims=True))).mean(axis=0)


def find_origin(
    today: Moves, yesterday: Moves, eligible: NDArray[np.bool_], min_bp: float
) -> int | None:
    """The name that stands out over the last week, if any does.

    The candidate is the most unusual, today and yesterday, of the third that widened most in bp:
    a tight name's large percentage starts no crisis. It must be well beyond the median, and must
    have led yesterday or dwarf the rest. A shock that hits everyone on one day has no origin.
    """
    (bp, unusual), (_, before) = today.over(WEEK), yesterday.over(WEEK)
    known = np.flatnonzero(np.isfinite(unusual))
    widest = known[np.argsort(-bp[known], kind="stable")[: math.ceil(len(known) / 3)]]
    widest = widest[eligible[widest]]
    both = unusual[widest] + np.nan_to_num(before[widest]).clip(0)
    if len(known) < 2 or not len(widest) or bp[name := int(widest[both.argmax()])] < min_bp:
        return None
    own, others = unusual[name], unusual[known[known != name]]
    if own < max(_UNUSUAL, _OVER_THE_MEDIAN * np.median(others)):
        return None
    led = before[name] >= _UNUSUAL_YESTERDAY and (before[widest] > before[name]).sum() < 2
    return name if led or own >= _OVER_THE_REST * np.quantile(others, 0.75) else None


def explained_shares(
    changes: Floats, controls: Floats, widening: Widening, origin: int | None
) -> Shares:
    """What the year before the move would have predicted of it. NaN where there is no such part.

    Each name's changes (T, n) are regressed on the controls' (T, m), and what is left on what is
    left of the origin's. The slopes are applied to the moves over the widening's horizon.
    """
    targets = [name for name in widening.names if name != origin]
    if not targets:
        return Shares(np.nan, np.nan)
    y, x = np.nan_to_num(changes), np.nan_to_num(controls)
    past, move = slice(-_PAST_DAYS - max(HORIZONS), -max(HORIZONS)), slice(-widening.days, None)
    mean, source = y[:, targets].mean(axis=1), y[:, origin or 0]
    fitted = x @ np.linalg.lstsq(x[past], np.column_stack([mean, source])[past])[0]
    total = mean[move].sum()
    by_controls = float(np.clip(fitted[move, 0].sum() / total, 0, 1))
    own, rest = source - fitted[:, 1], mean - fitted[:, 0]
    slope = own[past] @ rest[past] / max(own[past] @ own[past], 1e-300)
    by_origin = float(np.clip(slope * own[move].sum() / total, 0, 1 - by_controls))
    return Shares(by_controls if x.shape[1] else np.nan, np.nan if origin is None else by_origin)

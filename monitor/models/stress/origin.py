"""Whether one name plainly led a joint widening, and how much of it that name accounts for."""

from dataclasses import dataclass

import numpy as np

from spillwatch.monitor.models.arrays import Floats
from spillwatch.monitor.models.stress.widening import WEEK, Moves, Widening, moves_of

LEAD_DAYS = 10
"""The days over which an origin must have outrun the other names."""
LEAD = 1.75
"""How many times as unusual as the joint widening an origin's move must be."""
_UNUSUAL = 3.5
# A time zone can put a name one day ahead of the others, but not two.
_HEAD_START = 2
_LIVELY_DAYS, _LIVELY_SHARE = 20, 0.8
_PAST_DAYS = 250


@dataclass(frozen=True)
class Shares:
    """The parts of a widening that the controls and the origin predict. Together at most 1."""

    controls: float
    origin: float


def find_origin(
    changes: Floats, today: Moves, name_scores: Floats, needed: int, half_life: float
) -> int | None:
    """The column of the name that plainly led the market, or None.

    In a common shock some name always stands out, by its beta, its time zone or a stale quote.
    So the candidate is the most unusual over LEAD_DAYS of the names whose quotes move on most
    days, and it must pass every test below. `changes` are log changes (T, n) and `today` their
    latest moves. The joint widening is the move that `needed` names reach.
    """

    def joint(unusual: Floats) -> float:
        return float(np.sort(np.nan_to_num(unusual))[-needed])

    def unusual_before(days: int) -> Floats:
        return moves_of(changes[:-days], np.ones(changes.shape[1]), half_life).over(LEAD_DAYS)[1]

    (bp, unusual), (_, this_week) = today.over(LEAD_DAYS), today.over(WEEK)
    lively = (np.abs(changes[-_LIVELY_DAYS:]) > 0).mean(axis=0) >= _LIVELY_SHARE
    ranked = np.where(lively, np.nan_to_num(unusual), 0.0)
    name = int(ranked.argmax())
    # A tight name's large percentage starts no crisis, so it must be the widest in bp too.
    far_ahead = ranked[name] >= max(_UNUSUAL, LEAD * joint(unusual)) and bp[name] >= np.nanmax(bp)
    if not (far_ahead and this_week[name] >= joint(this_week)):
        return None
    # Whoever pulls ahead in a crisis that is a week old is its victim.
    market_was_calm = joint(unusual_before(WEEK)) <= _UNUSUAL
    started_early = unusual_before(_HEAD_START)[name] > _UNUSUAL
    dwarfs_the_rest = name_scores[name] >= 2 * _UNUSUAL
    return name if market_was_calm and (started_early or dwarfs_the_rest) else None


def explained_shares(
    changes: Floats, controls: Floats, widening: Widening, origin: int | None
) -> Shares:
    """What the year before the move would have predicted of it. NaN where there is no such part.

    The move is the mean log move of the names that widened, the origin aside.
    Each name's changes (T, n) are regressed on the controls' (T, m), and what is left on what is
    left of the origin's. The slopes are applied to the moves over the widening's horizon.
    """
    targets = [name for name in widening.names if name != origin]
    if not targets:
        return Shares(np.nan, np.nan)
    y, x = np.nan_to_num(changes), np.nan_to_num(controls)
    past, move = slice(-_PAST_DAYS - WEEK, -WEEK), slice(-widening.days, None)
    mean, source = y[:, targets].mean(axis=1), y[:, origin or 0]
    fitted = x @ np.linalg.lstsq(x[past], np.column_stack([mean, source])[past])[0]
    total = mean[move].sum()
    by_controls = float(np.clip(fitted[move, 0].sum() / total, 0, 1))
    own, rest = source - fitted[:, 1], mean - fitted[:, 0]
    slope = own[past] @ rest[past] / max(own[past] @ own[past], 1e-300)
    by_origin = float(np.clip(slope * own[move].sum() / total, 0, 1 - by_controls))
    return Shares(by_controls if x.shape[1] else np.nan, np.nan if origin is None else by_origin)

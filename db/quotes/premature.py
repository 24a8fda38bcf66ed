"""Withdraws ticks that arrived before their time, once the feed has reached their day.

The latest tick of a day is its close. So yesterday's value, stamped with tomorrow's evening,
would hide all that tomorrow really brings.
"""

import logging

import numpy as np
from sqlalchemy import Connection

from spillwatch.db.quotes import states
from spillwatch.db.quotes.arrivals import settle
from spillwatch.db.quotes.changes import Turn, apply
from spillwatch.db.quotes.states import States
from spillwatch.db.statements import run

log = logging.getLogger(__name__)

LEEWAY = np.timedelta64(1, "h")
"""How far a producer's clock may be ahead."""
_RECENT = np.timedelta64(30, "D")
"""Older ticks are a backfill, which would not repay the search."""


def withdraw_premature(connection: Connection, batch: States, origin: str, turn: Turn) -> None:
    """Retract the premature ticks that lie up to a day after a timely one of the batch.

    The batch is sorted by series and time, and the caller has locked its series.
    """
    stamp = states.microseconds(turn.stamp)
    ticks = states.key_columns(batch)
    ahead = ticks["time"] - np.datetime64(stamp, "us")
    is_timely = (ahead > -_RECENT) & (ahead <= LEEWAY)
    timely = batch[is_timely & ~ticks["is_close"] & ~np.isnan(batch["value"])]
    if not len(timely):
        return
    days = states.days_of(timely["key"])
    is_last = np.append((np.diff(timely["series"]) != 0) | (days[1:] != days[:-1]), True)
    given = states.key_columns(timely[is_last])
    span = {"first_day": days.min().item(), "last_day": days.max().item()}
    packed = run(connection, "states.premature", **given, **span, leeway=LEEWAY.item()).scalar()
    before = np.unique(states.unpack(packed))
    if len(before):
        before = before[~np.isin(before[["series", "key"]], batch[["series", "key"]])]
    if not len(before):
        return
    retractions = states.absent(before["series"], before["key"])
    retractions["stored_at"] = stamp
    apply(connection, settle(retractions, np.arange(len(before)), before)[0], origin, turn)
    log.warning(
        "Withdrew %d ticks that had arrived before their time; see the view quote_changes",
        len(before),
    )

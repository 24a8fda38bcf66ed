"""Stores ticks, and with them the closes and the record of corrections."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Connection

from spillwatch.db.quotes import states
from spillwatch.db.quotes.arrivals import settle
from spillwatch.db.quotes.changes import Stored, Turn, apply
from spillwatch.db.quotes.premature import withdraw_premature
from spillwatch.db.quotes.states import NEVER, States
from spillwatch.db.statements import run
from spillwatch.errors import InputError

__all__ = ["MAX_SERIES", "Stored", "Ticks", "TooManySeries", "require_room", "store_ticks"]

MAX_SERIES = 200_000
"""In one database, each tenor of a name counting as one. It stops a feed that invents names."""
# Looking whether plain inserts will do takes a query, which a trickle would not repay.
_BACKLOG_TICKS = 1_000


class TooManySeries(InputError):
    """Nothing of the batch was written. `refused` are the new keys for which there is no room."""

    def __init__(self, refused: Sequence[tuple[str, str]]) -> None:
        super().__init__(f"the database is limited to {MAX_SERIES:,} series and tenors")
        self.refused = refused


@dataclass(frozen=True)
class Ticks:
    """A batch of ticks as columns, in order of arrival: of two for one time, the later wins."""

    keys: Sequence[tuple[str, str]]
    """(series, tenor), the tenor being "" where there is none."""
    key: NDArray[np.int32]
    """Each tick's index into `keys`."""
    time: NDArray[np.datetime64]
    """In microseconds, UTC; midnight for a bare date."""
    is_close: NDArray[np.bool_]
    """Whether the time is a bare date, which means that day's close in any time zone."""
    value: NDArray[np.float64]
    """NaN retracts the tick."""
    produced_at: NDArray[np.datetime64] | None = None
    """Of Kafka's messages. Of two from different partitions, the one produced later wins."""
    partition: NDArray[np.int32] | None = None

    def __len__(self) -> int:
        return len(self.value)


def store_ticks(
    connection: Connection,
    ticks: Ticks,
    origin: str,
    *,
    bulk: bool = False,
    turn: Turn | None = None,
) -> Stored:
    """Write a batch in the caller's transaction. `turn` is that of a load that is on record.

    Writers of different series run side by side. A transaction that writes several batches
    must pass `bulk`: it then keeps other writers waiting, where it could deadlock with them.
    """
    if not len(ticks):
        return Stored()
    lock = "session.lock_for_transaction" if bulk else "session.share_lock_for_transaction"
    run(connection, lock, name="ticks")
    run(connection, "session.allow_bulk_corrections")
    used, key = np.unique(ticks.key, return_inverse=True)
    series = _lock_series(connection, [ticks.keys[index] for index in used])[key]
    turn = turn or Turn(run(connection, "ticks.stamp").scalar_one())
    batch = _sorted_states(ticks, series, turn)
    withdraw_premature(connection, batch, origin, turn)
    is_first = np.append(True, (np.diff(batch["series"]) != 0) | (np.diff(batch["key"]) != 0))
    is_plain = ticks.is_close.all() and is_first.all() and not np.isnan(ticks.value).any()
    if is_plain and (bulk or len(ticks) >= _BACKLOG_TICKS) and _store_if_new(connection, batch):
        return Stored(new=len(ticks))
    before = states.standing(connection, batch[is_first], dense=bulk)
    if ticks.produced_at is not None and (unknown := before["produced_at"] == NEVER).any():
        # A tick that was since withdrawn, or loaded over, still outranks older messages.
        streamed = states.last_streamed(connection, before[unknown])
        for name in ("produced_at", "partition"):
            before[name][unknown] = streamed[name]
    changes, stored = settle(batch, np.flatnonzero(is_first), before)
    apply(connection, changes, origin, turn)
    return stored


def _sorted_states(ticks: Ticks, series: NDArray[np.int32], turn: Turn) -> States:
    batch = states.absent(series, states.keys_of(ticks.time, ticks.is_close))
    stamp = states.microseconds(turn.stamp)
    batch["value"], batch["stored_at"], batch["load"] = ticks.value, stamp, turn.load
    if ticks.produced_at is not None and ticks.partition is not None:
        # A producer whose clock is years ahead must not block corrections until then.
        produced = ticks.produced_at.astype("datetime64[us]").view(np.int64)
        batch["produced_at"], batch["partition"] = np.minimum(produced, stamp), ticks.partition
    # A stable sort: ticks for the same time stay in order of arrival.
    return batch[np.lexsort((batch["key"], batch["series"]))]


def _store_if_new(connection: Connection, batch: States) -> bool:
    """Store closes, sorted by series and day, if no series ever had one in its span of days."""
    columns = states.columns(batch)
    day = columns["day"]
    ids, starts, counts = np.unique(batch["series"], return_index=True, return_counts=True)
    spans = {"ids": ids, "first_days": day[starts], "last_days": day[starts + counts - 1]}
    days = {"first_day": day.min().item(), "last_day": day.max().item()}
    if run(connection, "ticks.any_stored", **spans, **days).scalar():
        return False
    run(connection, "ticks.store_new_closes", **spans, **columns, counts=counts.astype(np.int64))
    return True


def require_room(connection: Connection, keys: Sequence[tuple[str, str]]) -> None:
    """Raise TooManySeries unless all of these distinct keys fit. Earlier ones have priority."""
    names, tenors = [name for name, _ in keys], [tenor for _, tenor in keys]
    if missing := run(connection, "ticks.missing_series", names=names, tenors=tenors).all():
        room = max(MAX_SERIES - run(connection, "ticks.count_series").scalar_one(), 0)
        if len(missing) > room:
            raise TooManySeries([(name, tenor) for name, tenor in missing[room:]])


def _lock_series(connection: Connection, keys: list[tuple[str, str]]) -> NDArray[np.int32]:
    """The ids of the series, created where missing and locked until the transaction ends."""
    names, tenors = (list(column) for column in zip(*keys, strict=True))
    if run(connection, "ticks.missing_series", names=names, tenors=tenors).first():
        # Writers of new series take turns, so that two cannot both take the last places.
        run(connection, "session.lock_for_transaction", name="series")
        require_room(connection, keys)
        run(connection, "ticks.create_series", names=names, tenors=tenors)
    rows = run(connection, "ticks.lock_series", names=names, tenors=tenors)
    ids = {(name, tenor): series_id for series_id, name, tenor in rows}
    return np.array([ids[key] for key in keys], dtype=np.int32)

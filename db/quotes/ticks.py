"""Stores ticks, and with them the closes and the record of corrections."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Connection

from spillwatch.db.statements import run
from spillwatch.errors import InputError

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

    def __len__(self) -> int:
        return len(self.value)


@dataclass(frozen=True)
class Stored:
    new: int = 0
    corrected: int = 0
    unchanged: int = 0

    def __add__(self, other: "Stored") -> "Stored":
        return Stored(
            self.new + other.new, self.corrected + other.corrected, self.unchanged + other.unchanged
        )


def store_ticks(connection: Connection, ticks: Ticks, origin: str, *, bulk: bool = False) -> Stored:
    """Write a batch in the caller's transaction.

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
    time = ticks.time.astype("datetime64[us]", copy=False)
    day = time.astype("datetime64[D]")
    # A stable sort: ticks for the same time stay in order of arrival.
    order = np.lexsort((time, ticks.is_close, day, series))
    series, day, time, is_close = series[order], day[order], time[order], ticks.is_close[order]
    value = np.asarray(ticks.value, dtype=np.float64)[order]
    repeats = (
        (series[1:] == series[:-1]) & (time[1:] == time[:-1]) & (is_close[1:] == is_close[:-1])
    )
    is_plain = (bulk or len(ticks) >= _BACKLOG_TICKS) and is_close.all() and not repeats.any()
    if is_plain and _store_if_new(connection, series, day, value):
        return Stored(new=len(ticks))
    new, corrected = run(
        connection,
        "ticks.store",
        series=series,
        day=day,
        time=time,
        is_close=is_close,
        value=value,
        earlier=np.append(np.nan, np.where(repeats, value[:-1], np.nan)),
        is_last=np.append(~repeats, True),
        first_day=day.min().item(),
        last_day=day.max().item(),
        origin=origin,
    ).one()
    return Stored(new, corrected, len(ticks) - new - corrected)


def _store_if_new(
    connection: Connection,
    series: NDArray[np.int32],
    day: NDArray[np.datetime64],
    value: NDArray[np.float64],
) -> bool:
    """Store closes, sorted by series and day, if no series has one in its span of days yet."""
    ids, starts, counts = np.unique(series, return_index=True, return_counts=True)
    spans = {"ids": ids, "first_days": day[starts], "last_days": day[starts + counts - 1]}
    if run(connection, "ticks.any_stored", **spans).scalar():
        return False
    columns = {"series": series, "day": day, "value": value, "counts": counts.astype(np.int64)}
    run(connection, "ticks.store_new_closes", **spans, **columns)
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

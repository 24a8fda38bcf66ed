"""The states of ticks as NumPy rows: a value, and who stored it when."""

from collections.abc import Iterator
from datetime import UTC, date, datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Connection

from spillwatch.db.statements import run

States = NDArray[np.void]
STATE = np.dtype(
    [
        ("series", "i4"),
        ("key", "i8"),  # see `keys_of`
        ("value", "f8"),  # NaN where no tick stands
        ("stored_at", "i8"),  # microseconds since 1970, or NEVER
        ("load", "i4"),  # 0 where no load stored it
        ("produced_at", "i8"),
        ("partition", "i4"),
    ]
)
NEVER = np.iinfo(np.int64).min
"""NumPy's NaT, which reaches PostgreSQL as -infinity."""
CHUNK_DAYS = 91
"""Of the hypertable `ticks`. A query that stays within a chunk does not pay for the others."""

_DAY = 86_400_000_000
_POSTGRES_EPOCH = 10_957 * _DAY
_WIRE = np.dtype(
    [
        ("series", ">i4"),
        ("day", ">i4"),
        ("time", ">i8"),
        ("value", ">f8"),
        ("stored_at", ">i8"),
        ("load", ">i4"),
        ("produced_at", ">i8"),
        ("partition", ">i4"),
    ]
)


def keys_of(time: NDArray[np.datetime64], is_close: NDArray[np.bool_]) -> NDArray[np.int64]:
    """One number for each tick of a series: its microseconds doubled, plus 1 for a bare date."""
    return time.astype("datetime64[us]", copy=False).view(np.int64) * 2 + is_close


def days_of(keys: NDArray[np.int64]) -> NDArray[np.datetime64]:
    return (keys // (2 * _DAY)).astype("datetime64[D]")


def microseconds(moment: datetime) -> int:
    return int(np.datetime64(moment.astimezone(UTC).replace(tzinfo=None), "us").view(np.int64))


def absent(series: NDArray[np.int32] | int, keys: NDArray[np.int64]) -> States:
    """The state of ticks that were never stored."""
    rows = np.zeros(len(keys), STATE)
    rows["series"], rows["key"], rows["value"] = series, keys, np.nan
    rows["stored_at"] = rows["produced_at"] = NEVER
    rows["partition"] = -1
    return rows


def key_columns(rows: States) -> dict[str, NDArray[Any]]:
    keys = rows["key"]
    time = (keys >> 1).view("datetime64[us]")
    return {"series": rows["series"], "day": days_of(keys), "time": time, "is_close": keys % 2 == 1}


def columns(rows: States) -> dict[str, NDArray[Any]]:
    """The rows as the parameters of a statement."""
    times = {name: rows[name].astype("datetime64[us]") for name in ("stored_at", "produced_at")}
    return key_columns(rows) | times | {name: rows[name] for name in ("value", "load", "partition")}


def by_chunk(rows: States) -> Iterator[tuple[States, dict[str, date]]]:
    """The rows of each chunk, in their order, with their first and last day."""
    chunk = rows["key"] // (2 * _DAY * CHUNK_DAYS)
    order = np.argsort(chunk, kind="stable")
    for part in np.split(rows[order], np.flatnonzero(np.diff(chunk[order])) + 1):
        if len(part):
            days = days_of(part["key"])
            yield part, {"first_day": days.min().item(), "last_day": days.max().item()}


def standing(connection: Connection, wanted: States, *, dense: bool) -> States:
    """The stored state of each of these ticks, which are distinct and sorted.

    With `dense`, each series' stretch is read whole: a compressed batch is then unpacked once,
    and not once for each of its ticks.
    """
    found = []
    for part, days in by_chunk(wanted):
        if dense:
            packed = run(connection, "states.in_spans", **_spans(part), **days).scalar()
            found.append(packed or b"")
        elif len(part := _not_newer(connection, "states.newest", part, **days)):
            found.append(run(connection, "states.at", **key_columns(part), **days).scalar() or b"")
    return _aligned(wanted, unpack(b"".join(found)))


def last_streamed(connection: Connection, wanted: States) -> States:
    """For each of these ticks, the latest of its past states that a message gave it."""
    packed = None
    if len(rows := _not_newer(connection, "states.newest_past", wanted)):
        packed = run(connection, "states.last_streamed", **key_columns(rows)).scalar()
    return _aligned(wanted, unpack(packed))


def lives(
    connection: Connection, series: int, first: date, last: date, *, closes_only: bool
) -> tuple[States, States]:
    """The past states of a series' ticks on these days, oldest first, and the standing ones."""
    span = {"series": series, "first_day": first, "last_day": last, "closes_only": closes_only}
    past, present = run(connection, "states.lives", **span).one()
    return unpack(past), unpack(present)


def unpack(packed: bytes | None) -> States:
    sent = np.frombuffer(packed or b"", _WIRE)
    rows = np.empty(len(sent), STATE)
    for name in ("series", "value", "load", "partition"):
        rows[name] = sent[name]
    for name in ("stored_at", "produced_at"):
        rows[name] = np.where(sent[name] == NEVER, NEVER, sent[name] + _POSTGRES_EPOCH)
    is_close = sent["time"] == np.iinfo(np.int64).max
    time = np.where(is_close, sent["day"].astype(np.int64) * _DAY, sent["time"])
    rows["key"] = (time + _POSTGRES_EPOCH) * 2 + is_close
    return rows


def _not_newer(connection: Connection, name: str, rows: States, **days: date) -> States:
    """Most of a stream's ticks are later than any of their series, and need no look-up each."""
    ids, place = np.unique(rows["series"], return_inverse=True)
    if len(rows) < 3 * len(ids):
        return rows
    run(connection, "session.read_in_index_order")
    newest = unpack(run(connection, name, ids=ids, **days).scalar())
    bound = np.full(len(ids), NEVER)
    bound[np.searchsorted(ids, newest["series"])] = _in_order(newest["key"])
    return rows[_in_order(rows["key"]) <= bound[place]]


def _in_order(keys: NDArray[np.int64]) -> NDArray[np.int64]:
    """As the database sorts them: a bare date follows every tick of its day."""
    return keys + (keys & 1) * (2 * _DAY - 2)


def _spans(rows: States) -> dict[str, NDArray[Any]]:
    ids, starts, counts = np.unique(rows["series"], return_index=True, return_counts=True)
    days = days_of(rows["key"])
    return {
        "ids": ids,
        "first_days": days[starts],
        "last_days": days[starts + counts - 1],
        "closes_only": np.minimum.reduceat(rows["key"] % 2, starts) == 1,
    }


def _aligned(wanted: States, found: States) -> States:
    rows = absent(wanted["series"], wanted["key"])
    if len(found):
        keys, ranks = np.unique(np.append(wanted["key"], found["key"]), return_inverse=True)
        ranks += np.append(wanted["series"], found["series"]).astype(np.int64) * len(keys)
        ours, theirs = ranks[: len(wanted)], ranks[len(wanted) :]
        places = np.minimum(np.searchsorted(ours, theirs), len(ours) - 1)
        matched = ours[places] == theirs
        rows[places[matched]] = found[matched]
    return rows

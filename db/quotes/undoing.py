"""Retracts quotes, and takes loads back.

A tick has the value that was given to it last, by a stream or by a load that stands. An undo
changes which loads stand, and works that value out again for each tick that its load spoke of.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Connection, Row

from spillwatch.db.quotes import loads, states
from spillwatch.db.quotes.changes import Changes, Stored, Turn, apply
from spillwatch.db.quotes.quality import CROSSED
from spillwatch.db.quotes.states import NEVER, States
from spillwatch.db.statements import run
from spillwatch.errors import InputError

_BATCH_TICKS = 100_000
# Beyond the years that a tick may have, and short of those at which dates overflow.
_EARLIEST, _LATEST = date(1800, 1, 1), date(2300, 1, 1)


@dataclass(frozen=True)
class Effect:
    """On one series. The days are those of its first and last changed tick, in UTC."""

    series: str
    tenor: str
    counts: Stored
    first_day: date
    last_day: date


@dataclass(frozen=True)
class Outcome:
    load: int | None
    """Its number on the record; None after a dry run."""
    origin: str
    counts: Stored
    effects: Sequence[Effect]


@dataclass(frozen=True)
class _Revision:
    series: str
    tenor: str
    before: States
    values: NDArray[np.float64]


def retract(
    connection: Connection,
    name: str,
    tenor: str | None = None,
    first: date | None = None,
    last: date | None = None,
    *,
    dry_run: bool = False,
) -> Outcome:
    """Withdraw a series' ticks, by the days that the view `closes` shows. None is any tenor."""
    if not dry_run:
        loads.take_turn(connection)
    stored = run(connection, "undoing.series_named", name=name).all()
    chosen = [each for each in stored if tenor in (None, each.tenor)]
    if not stored:
        raise InputError(f"There is no series {name!r}. The view closes has the stored names.")
    if not chosen:
        tenors = ", ".join(each.tenor or "no tenor" for each in stored)
        raise InputError(f"{name} is not stored at the tenor {tenor!r}, only at: {tenors}.")
    start, end = (
        min(max(day, _EARLIEST), _LATEST) for day in (first or date.min, last or date.max)
    )
    revisions = []
    for each in chosen:
        _, present = _lives(connection, each.id, start, end)
        before = present[_within(present["key"], start, end, each.zone)]
        revisions.append(_Revision(name, each.tenor, before, np.full(len(before), np.nan)))
    parts = (name, tenor, f"from {first}" if first else "", f"to {last}" if last else "")
    what = " ".join(filter(None, parts))
    if not any(len(each.before) for each in revisions):
        raise InputError(f"There is no quote of {what}, so nothing was retracted.")
    origin = f"retraction of {what}"
    if dry_run:
        return _carry_out(connection, revisions, origin, None)
    turn = loads.begin(connection, "retract", origin)
    ids = [each.id for each in chosen]
    run(connection, "undoing.record_retraction", load=turn.load, ids=ids, first=start, last=end)
    return _carry_out(connection, revisions, origin, turn, turn.load)


def undo(connection: Connection, load: int | None = None, *, dry_run: bool = False) -> Outcome:
    """Take back a load, retraction or undo. By default, the last file or retraction that stands."""
    if not dry_run:
        loads.take_turn(connection)
    target = run(connection, "undoing.target", load=load).first()
    if target is None:
        problem = "No load is left to take back" if load is None else f"There is no load {load}"
        raise InputError(f"{problem}. `spillwatch loads` lists them.")
    if target.undone_by:
        raise InputError(
            f"Load {target.id} was already taken back, by load {target.undone_by}."
            " `spillwatch loads` lists them."
        )
    origin = f"undo of load {target.id}"
    stands = target.subject_undone_by is not None
    revisions = _revisions(connection, target.subject, stands)
    if dry_run:
        return _carry_out(connection, revisions, origin, None)
    turn = loads.begin(connection, "undo", origin, subject=target.subject)
    marks = {"target": target.id, "subject": target.subject, "stands": stands}
    run(connection, "undoing.mark", load=turn.load, **marks)
    return _carry_out(connection, revisions, origin, turn, target.subject)


def _revisions(connection: Connection, subject: int, stands: bool) -> Iterator[_Revision]:
    for own in run(connection, "undoing.series_of", load=subject).all():
        keys = None if own.keys is None else loads.unpack_keys(own.keys)
        closes_only = keys is not None and bool((keys % 2).all())
        past, present = _lives(connection, own.id, own.first_day, own.last_day, closes_only)
        every = np.append(past, present)
        # Ticks that the retention has deleted have no state, and stay away.
        keys = np.unique(every["key"][_spoken_of(every["key"], own)])
        every = every[np.isin(every["key"], keys)]
        span = {"series": own.id, "first_day": own.first_day, "last_day": own.last_day}
        standing = run(connection, "undoing.standing", **span, subject=subject, stands=stands)
        before = states.absent(own.id, keys)
        present = present[np.isin(present["key"], keys)]
        before[np.searchsorted(keys, present["key"])] = present
        yield _Revision(own.name, own.tenor, before, _values(keys, every, standing.all()))


def _values(
    keys: NDArray[np.int64], every: States, standing: Sequence[Row[Any]]
) -> NDArray[np.float64]:
    """What each tick should be, given all its states and the loads that stand, newest first."""
    spoken_at, is_retracted = np.full(len(keys), NEVER), np.zeros(len(keys), bool)
    for load in standing:
        if not len(unspoken := np.flatnonzero(spoken_at == NEVER)):
            break
        found = unspoken[_spoken_of(keys[unspoken], load)]
        spoken_at[found], is_retracted[found] = states.microseconds(load.stamp), load.keys is None
    place = np.searchsorted(keys, every["key"])
    # What a file said is what its ticks were just after it was loaded.
    is_earlier = (every["stored_at"] <= spoken_at[place]) & (spoken_at[place] != NEVER)
    counts = is_earlier | (every["load"] == 0)
    given = np.where(is_earlier & is_retracted[place], np.nan, every["value"])
    latest = np.full(len(keys), -1)
    np.maximum.at(latest, place[counts], np.flatnonzero(counts))
    return np.append(given, np.nan)[latest]


def _lives(
    connection: Connection, series: int, first: date, last: date, closes_only: bool = False
) -> tuple[States, States]:
    """A day in a time zone reaches into the days of UTC on either side."""
    margin = timedelta(days=1)
    return states.lives(connection, series, first - margin, last + margin, closes_only=closes_only)


def _spoken_of(keys: NDArray[np.int64], load: Row[Any]) -> NDArray[np.bool_]:
    if load.keys is None:
        return _within(keys, load.first_day, load.last_day, load.zone)
    return np.isin(keys, loads.unpack_keys(load.keys))


def _within(keys: NDArray[np.int64], first: date, last: date, zone: str) -> NDArray[np.bool_]:
    start, stop = (
        states.microseconds(datetime.combine(day, time(), ZoneInfo(zone)))
        for day in (first, last + timedelta(days=1))
    )
    days = states.days_of(keys)
    closes = (np.datetime64(first) <= days) & (days <= np.datetime64(last))
    return np.where(keys % 2 == 1, closes, (start <= keys >> 1) & (keys >> 1 < stop))


def _carry_out(
    connection: Connection,
    revisions: Iterable[_Revision],
    origin: str,
    turn: Turn | None,
    subject: int = 0,
) -> Outcome:
    """Without a turn, only count."""
    total, effects = Stored(), []
    waiting: list[tuple[States, NDArray[np.float64]]] = []
    size = 0
    for each in revisions:
        stood, stands = ~np.isnan(each.before["value"]), ~np.isnan(each.values)
        moved = (each.before["value"] != each.values) & (stood | stands)
        parts = (moved & ~stood, moved & stood & stands, ~moved & stood, moved & ~stands)
        counts = Stored(*(int(part.sum()) for part in parts))
        total += counts
        if moved.any():
            days = states.days_of(each.before["key"][moved])
            span = days.min().item(), days.max().item()
            effects.append(Effect(each.series, each.tenor, counts, *span))
            waiting.append((each.before[moved], each.values[moved]))
            size += len(days)
        if size >= _BATCH_TICKS:
            _write(connection, waiting, origin, turn)
            waiting, size = [], 0
    _write(connection, waiting, origin, turn)
    if turn:
        run(connection, "undoing.restate_contracts", load=subject)
        run(connection, "undoing.restate_crossed", load=subject, detail=CROSSED)
        loads.finish(connection, turn, total)
    return Outcome(turn.load if turn else None, origin, total, effects)


def _write(
    connection: Connection,
    waiting: Sequence[tuple[States, NDArray[np.float64]]],
    origin: str,
    turn: Turn | None,
) -> None:
    if not waiting or turn is None:
        return
    before, values = map(np.concatenate, zip(*waiting, strict=True))
    after = states.absent(before["series"], before["key"])
    after["value"], after["load"] = values, turn.load
    after["stored_at"] = states.microseconds(turn.stamp)
    stands = ~np.isnan(values)
    corrected = stands & ~np.isnan(before["value"])
    counted = after["series"][stands]
    changes = Changes(before, after, after[corrected], before["value"][corrected], counted)
    apply(connection, changes, origin, turn)

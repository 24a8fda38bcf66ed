"""Writes changes of ticks, keeps what they replace, and brings the closes into line."""

from dataclasses import dataclass, field
from datetime import date, datetime

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Connection

from spillwatch.db.quotes import states
from spillwatch.db.quotes.states import STATE, States
from spillwatch.db.statements import run


@dataclass(frozen=True)
class Stored:
    new: int = 0
    corrected: int = 0
    unchanged: int = 0
    retracted: int = 0

    def __add__(self, other: "Stored") -> "Stored":
        return Stored(
            self.new + other.new,
            self.corrected + other.corrected,
            self.unchanged + other.unchanged,
            self.retracted + other.retracted,
        )


@dataclass(frozen=True)
class Turn:
    """A writer's turn, which begins once it has its locks."""

    stamp: datetime
    load: int = 0
    """Its number on the record of loads; 0 for a stream."""


@dataclass(frozen=True)
class Changes:
    before: States
    after: States
    """Row by row with `before`. One that keeps its `stored_at` is the same state, confirmed."""
    corrections: States
    """Each with its new value. A tick that changes twice in one batch has two."""
    old_values: NDArray[np.float64]
    counted: NDArray[np.int32]
    """The series of each new or corrected tick."""
    retractions: States = field(default_factory=lambda: np.empty(0, STATE))
    """Those of a stream, each with the value that it withdrew."""


def apply(connection: Connection, changes: Changes, origin: str, turn: Turn) -> None:
    """The caller has locked the series."""
    before, after = changes.before, changes.after
    stood, stands = ~np.isnan(before["value"]), ~np.isnan(after["value"])
    ended = stood & (before["stored_at"] != after["stored_at"])
    _keep(connection, before[ended], after["value"][ended], turn, is_retraction=False)
    nothing = np.full(len(changes.retractions), np.nan)
    _keep(connection, changes.retractions, nothing, turn, is_retraction=True)
    if len(changes.corrections):
        columns = states.columns(changes.corrections) | {"old_value": changes.old_values}
        run(connection, "changes.record_corrections", **columns, origin=origin)
    removed = before[stood & ~stands]
    for part, days in states.by_chunk(removed):
        _remove(connection, part, days)
    if (touched := stood | stands).any() or len(changes.counted):
        ids = np.unique(np.append(after["series"][touched], changes.counted))
        run(
            connection,
            "changes.write",
            **states.columns(after[touched]),
            stood=stood[touched],
            moved=(before["value"] != after["value"])[touched],
            ids=ids,
            counts=np.bincount(np.searchsorted(ids, changes.counted), minlength=len(ids)),
        )
    if len(ids := np.unique(np.append(removed["series"], changes.retractions["series"]))):
        run(connection, "changes.mark_emptied", ids=ids)


def _keep(
    connection: Connection,
    rows: States,
    next_values: NDArray[np.float64],
    turn: Turn,
    *,
    is_retraction: bool,
) -> None:
    if len(rows):
        end = {"ended_at": turn.stamp, "ended_by": turn.load, "next_value": next_values}
        run(connection, "changes.keep", **states.columns(rows), **end, is_retraction=is_retraction)


def _remove(connection: Connection, rows: States, days: dict[str, date]) -> None:
    keys = states.key_columns(rows) | days | {"ids": np.unique(rows["series"]).tolist()}
    run(connection, "changes.remove_ticks", **keys)
    if lost := run(connection, "changes.remove_closes", **keys).all():
        series, zones, local_days = map(list, zip(*lost, strict=True))
        run(connection, "changes.close_again", series=series, zone=zones, day=local_days, **days)

"""Decides what a batch of ticks changes, given the states that are stored."""

import math

import numpy as np
from numpy.typing import NDArray

from spillwatch.db.quotes.changes import Changes, Stored
from spillwatch.db.quotes.states import NEVER, STATE, States


def settle(batch: States, starts: NDArray[np.intp], before: States) -> tuple[Changes, Stored]:
    """The batch is sorted by tick, then by arrival; a value of NaN is a retraction.

    `starts` are the places of each tick's first arrival, and `before` is its stored state.
    """
    stops = np.append(starts[1:], len(batch))
    after = batch[stops - 1]
    was_streamed = before["produced_at"] != NEVER
    is_single = (stops - starts == 1) & ~np.isnan(after["value"])
    is_plain = is_single & (~was_streamed | (after["produced_at"] == NEVER))
    is_new = is_plain & np.isnan(before["value"])
    is_corrected = is_plain & ~is_new & (before["value"] != after["value"])

    walk = _Walk()
    for place in np.flatnonzero(~is_plain).tolist():
        after[place] = walk.through(before[place].item(), batch[starts[place] : stops[place]])

    # A stream that repeats a load's value adopts it, so that it outlasts an undo of the load.
    is_adopted = (after["load"] == 0) & (before["load"] != 0)
    is_same = (before["value"] == after["value"]) & ~is_adopted
    after["stored_at"][is_same] = before["stored_at"][is_same]
    sending = ["produced_at", "partition"]
    is_confirmed = (after["produced_at"] != NEVER) & (after[sending] != before[sending])
    is_changed = ~is_same | is_confirmed
    changes = Changes(
        before[is_changed],
        after[is_changed],
        np.append(batch[starts[is_corrected]], np.array(walk.corrections, STATE)),
        np.append(before["value"][is_corrected], walk.old_values),
        np.append(after["series"][is_new | is_corrected], np.array(walk.counted, np.int32)),
        np.array(walk.retractions, STATE),
    )
    corrected = len(changes.corrections)
    new = len(changes.counted) - corrected
    retracted = int(np.isfinite(changes.retractions["value"]).sum())
    return changes, Stored(new, corrected, len(batch) - new - corrected - retracted, retracted)


_Row = tuple[int, int, float, int, int, int, int]


class _Walk:
    """Follows ticks through their arrivals one by one, and notes what each did."""

    def __init__(self) -> None:
        self.corrections: list[_Row] = []
        self.old_values: list[float] = []
        self.counted: list[int] = []
        self.retractions: list[_Row] = []

    def through(self, state: _Row, arrivals: States) -> _Row:
        """Within a partition the later offset wins, and between partitions the later timestamp."""
        for series, key, value, stamp, load, produced, partition in arrivals.tolist():
            _, _, old, _, _, latest, source = state
            if produced != NEVER and partition != source and produced < latest:
                self._replace(value, state)
                continue
            produced = NEVER if produced == NEVER else max(produced, latest)
            state = (series, key, value, stamp, load, produced, partition)
            if math.isnan(value):
                self.retractions.append((series, key, old, *state[3:]))
            elif math.isnan(old):
                self.counted.append(series)
            else:
                self._replace(old, state)
        return state

    def _replace(self, old: float, new: _Row) -> None:
        if old != new[2] and not math.isnan(old) and not math.isnan(new[2]):
            self.corrections.append(new)
            self.old_values.append(old)
            self.counted.append(new[0])

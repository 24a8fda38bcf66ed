"""Brings a name back after a long gap or a frozen run, for the models that can skip days."""

from collections.abc import Iterator, Sequence

import numpy as np
from pydantic import Field

from spillwatch.db.results.output import Note
from spillwatch.monitor.history import Columns, History
from spillwatch.monitor.models.arrays import Floats
from spillwatch.monitor.panel import WindowSettings

_ROUNDING = 1e-12


class LiveWindowSettings(WindowSettings):
    min_live_moves: int = Field(default=60, ge=20)
    """The moves that bring a name back whose window holds stale quotes."""


def live_window(history: History, names: Sequence[str], length: int, fewest: int) -> Columns:
    """`History.window`, and also each name that is live today and has moved `fewest` times.

    Such a name has NaN for its stale closes, so that neither they nor the jump that ends them
    give a change. It also needs two moves for each name, since it is regressed on them all.
    """
    whole = history.window(names, length)
    closes, exclusions = dict(zip(whole.names, whole.values.T, strict=True)), []
    for exclusion in whole.exclusions:
        own = _live_closes(history.until(history.days[-1], length), exclusion.series)
        sizes = np.abs(np.diff(own))
        if (sizes > _ROUNDING * own[1:]).sum() >= max(fewest, 2 * len(names)) and np.isfinite(
            sizes[-1]
        ):
            closes[exclusion.series] = own
        else:
            exclusions.append(exclusion)
    if len(closes) == len(whole.names):
        return whole
    kept = tuple(name for name in names if name in closes)
    return Columns(kept, np.column_stack([closes[name] for name in kept]), tuple(exclusions))


def live_notes(names: Sequence[str], changes: Floats) -> Iterator[Note]:
    """A note for each column of days × names that has NaN."""
    for name, live in zip(names, np.isfinite(changes).sum(axis=0), strict=True):
        if live < len(changes):
            text = f"its quotes were live on {live} of {len(changes)} days; the rest are skipped"
            yield Note(name, "live_days", text)


def live_warnings(names: Sequence[str], changes: Floats, settings: WindowSettings) -> Iterator[str]:
    """For each name that is back with fewer days than a whole window would need."""
    for name, live in zip(names, np.isfinite(changes).sum(axis=0), strict=True):
        if live < min(len(changes), settings.min_window):
            yield f"{name}: its results rest on only {live} days of live quotes"


def _live_closes(history: History, name: str) -> Floats:
    quoted = history.as_quoted(name)
    moved = np.isfinite(quoted) & (np.diff(quoted, prepend=np.nan) != 0)
    # A spell is a new quote and the days that follow it without one.
    spell = np.cumsum(moved)
    stale = (np.bincount(spell) > history.panel.frozen_days) | (
        np.bincount(spell, np.isnan(quoted)) > 0
    )
    return np.where(stale[spell] & ~moved, np.nan, history.filled(name))

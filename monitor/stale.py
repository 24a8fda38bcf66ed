"""Brings a name back after a long gap or a frozen run, for the models that can skip days."""

from collections.abc import Iterator, Sequence

import numpy as np

from spillwatch.db.results.output import Note
from spillwatch.monitor.history import Columns, History
from spillwatch.monitor.models.arrays import Floats


def live_window(history: History, names: Sequence[str], length: int, fewest: int) -> Columns:
    """`History.window`, and also each name that is live today and has `fewest` live changes.

    Such a name has NaN for its stale closes, so that neither they nor the jump that ends them
    give a change.
    """
    whole = history.window(names, length)
    closes, exclusions = dict(zip(whole.names, whole.values.T, strict=True)), []
    for exclusion in whole.exclusions:
        own = _live_closes(history.until(history.days[-1], length), exclusion.series)
        live = np.isfinite(np.diff(own))
        if live.sum() >= fewest and live[-1]:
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


def _live_closes(history: History, name: str) -> Floats:
    quoted = history.as_quoted(name)
    moved = np.isfinite(quoted) & (np.diff(quoted, prepend=np.nan) != 0)
    # A spell is a new quote and the days that follow it without one.
    spell = np.cumsum(moved)
    stale = (np.bincount(spell) > history.panel.frozen_days) | (
        np.bincount(spell, np.isnan(quoted)) > 0
    )
    return np.where(stale[spell] & ~moved, np.nan, history.filled(name))

"""Keeps the stored episodes equal to what the stored results and the settings imply."""

import hashlib
import json
from dataclasses import replace
from datetime import date

from spillwatch.alerts.kinds import KINDS, Kind, watched_kinds
from spillwatch.alerts.settings import Watch
from spillwatch.alerts.tracker import Tracker
from spillwatch.db.alerts import episodes
from spillwatch.db.alerts.episodes import Episode, Progress
from spillwatch.db.database import Connection
from spillwatch.db.results import day_by_day

# Raise it when the rules change: every stored episode is then worked out again.
VERSION = 3


def update_episodes(connection: Connection, watch: Watch) -> list[Episode]:
    """Bring a panel's episodes up to date, in the caller's transaction and under the panel's lock.

    Only new days are read, unless the settings or an earlier result changed. Returns the episodes
    that opened after the last day of the previous update; none on the first.
    """
    reached = episodes.progress(connection, watch.panel)
    watched = watched_kinds(watch)
    for name in reached:
        if KINDS.get(name) not in watched:
            episodes.forget(connection, watch.panel, name)
    new = []
    for kind in watched:
        before = reached.get(kind.name)
        seen = (before.through_day if before else None) or date.max
        new += [each for each in _update(connection, watch, kind, before) if each.opened_on > seen]
    return new


def _update(
    connection: Connection, watch: Watch, kind: Kind, before: Progress | None
) -> list[Episode]:
    start = Progress(kind.name, kind.model, _settings_hash(watch), None, {})
    if before and not before.outdated and before.settings_hash == start.settings_hash:
        start = before
    else:
        episodes.forget(connection, watch.panel, kind.name)
        episodes.store(connection, watch.panel, start, ())
    days = day_by_day.days_after(connection, watch.panel, kind.model, start.through_day or date.min)
    if not days:
        return []
    tracker = _resume(connection, watch, kind, start, days[0])
    for results in day_by_day.results_of(connection, watch.panel, kind.model, days, tracker.inputs):
        tracker.step(results)
    reached = replace(start, through_day=days[-1], streaks=tracker.streaks)
    episodes.store(connection, watch.panel, reached, tracker.episodes)
    return tracker.episodes


def _resume(
    connection: Connection, watch: Watch, kind: Kind, start: Progress, first: date
) -> Tracker:
    own = [each for each in episodes.still_open(connection, watch.panel) if each.kind == kind.name]
    values: list[float] = []
    if measure := kind.measure:
        count = kind.rule(watch.settings).baseline_days
        values = day_by_day.values_before(
            connection, watch.panel, kind.model, measure.name, first, count
        )
    return Tracker(kind, watch, own, start.streaks, values)


def _settings_hash(watch: Watch) -> str:
    text = json.dumps([VERSION, watch.settings.model_dump()], sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()[:16]

"""Keeps the stored episodes equal to what the stored results and the settings imply."""

import hashlib
import json
from dataclasses import replace
from datetime import date, timedelta

from spillwatch.alerts.kinds import KINDS, STRESS, Kind, by_urgency, slot, watched_kinds
from spillwatch.alerts.settings import Watch
from spillwatch.alerts.signals import FEW_MOVED, MOVED
from spillwatch.alerts.tracker import Tracker
from spillwatch.db.alerts import episodes, provisional
from spillwatch.db.alerts.episodes import Episode, Progress
from spillwatch.db.database import Connection
from spillwatch.db.results import day_by_day

# Raise it when the rules change: every stored episode is then worked out again.
VERSION = 3


def update_episodes(connection: Connection, watch: Watch) -> None:
    """Bring a panel's episodes up to date, in the caller's transaction and under the panel's lock.

    Only new days are read, unless the settings or an earlier result changed.
    """
    reached = episodes.progress(connection, watch.panel)
    watched = watched_kinds(watch)
    for name in reached:
        if KINDS.get(name) not in watched:
            episodes.forget(connection, watch.panel, name)
    for kind in watched:
        _update(connection, watch, kind, reached.get(kind.name))


def _update(connection: Connection, watch: Watch, kind: Kind, before: Progress | None) -> None:
    start = Progress(kind.name, kind.model, _settings_hash(watch), None, {})
    if before and not before.outdated and before.settings_hash == start.settings_hash:
        start = before
    days = day_by_day.days_after(connection, watch.panel, kind.model, start.through_day or date.min)
    if start is before and not days:
        return
    tracker = resume(connection, watch, kind, start)
    for results in day_by_day.results_of(connection, watch.panel, kind.model, days, tracker.inputs):
        tracker.step(results)
    if start is not before:
        # Rows that stay as they are leave no copy in the past.
        episodes.keep_only(connection, watch.panel, kind.name, tracker.episodes)
    reached = replace(start, through_day=days[-1] if days else None, streaks=tracker.streaks)
    episodes.store(connection, watch.panel, reached, tracker.episodes)


def resume(connection: Connection, watch: Watch, kind: Kind, start: Progress | None) -> Tracker:
    """A tracker that goes on after the stored progress, or without any from the first day."""
    after = (start.through_day if start else None) or date.min
    still = still_days(connection, watch.panel, after)
    if start is None or start.through_day is None:
        return Tracker(kind, watch, still_days=still)
    own = [each for each in episodes.still_open(connection, watch.panel) if each.kind == kind.name]
    values: list[float] = []
    if measure := kind.measure:
        where, count = (watch.panel, kind.model), kind.rule(watch.settings).baseline_days
        first = after + timedelta(days=1)
        values = day_by_day.values_before(connection, *where, measure.name, first, count)
    return Tracker(kind, watch, own, start.streaks, values, still)


def still_days(connection: Connection, panel: str, after: date) -> frozenset[date]:
    """The later days on which most quotes were missing or repeated."""
    where = panel, STRESS.model, MOVED
    return frozenset(day_by_day.days_below(connection, *where, FEW_MOVED, after))


def standing(connection: Connection, panel: str) -> list[Episode]:
    """The open episodes, the most urgent first. A provisional wave takes the last one's place."""
    every = (*episodes.still_open(connection, panel), *provisional.episodes(connection, panel))
    return sorted({slot(each.kind, each.source): each for each in every}.values(), key=by_urgency)


def _settings_hash(watch: Watch) -> str:
    text = json.dumps([VERSION, watch.settings.model_dump()], sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()[:16]

"""The latest judgement of a day that has no stored results yet. No past of it is kept."""

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from datetime import date, datetime

from sqlalchemy import Connection

from spillwatch.db.alerts.episodes import Episode
from spillwatch.db.as_of import moment_of
from spillwatch.db.results.one_day import DayResults
from spillwatch.db.statements import run, run_many


@dataclass(frozen=True)
class DaySoFar:
    results: DayResults
    """The stress model's results on the latest ticks."""
    judged_at: datetime
    quoted: int
    """How many of the panel's names have a tick on the day."""


def store(
    connection: Connection, panel: str, so_far: DaySoFar | None, alerts: Mapping[Episode, str]
) -> None:
    """Replace the day so far, and the provisional episodes with their explanations."""
    run(connection, "provisional.clear", panel=panel)
    rows = [asdict(each) | {"panel": panel, "explanation": text} for each, text in alerts.items()]
    run_many(connection, "provisional.add_episode", rows)
    if so_far:
        results = so_far.results
        text = json.dumps([results.scalars, results.vectors], default=float)
        known = {"day": results.day, "judged_at": so_far.judged_at, "quoted": so_far.quoted}
        run(connection, "provisional.add_day", panel=panel, results=text, **known)


def day_so_far(connection: Connection, panel: str) -> DaySoFar | None:
    """None once the day has stored results, and for a reader of the past."""
    row = None if moment_of(connection) else run(connection, "provisional.day", panel=panel).first()
    if row is None:
        return None
    scalars, vectors = json.loads(row.results)
    return DaySoFar(DayResults(row.day, scalars, vectors, {}, (), ()), row.judged_at, row.quoted)


def judged_day(connection: Connection, panel: str) -> date | None:
    """The day of `day_so_far`, without its results."""
    return run(connection, "provisional.judged_day", panel=panel).scalar()


def episodes(connection: Connection, panel: str) -> dict[Episode, str]:
    """Each provisional episode that the stored ones have not yet passed, with its explanation."""
    rows = (
        [] if moment_of(connection) else run(connection, "provisional.episodes", panel=panel).all()
    )
    return {
        Episode(kind, source, day, None, severity, provisional=True): text
        for kind, source, day, severity, text in rows
    }

"""How each model stood on a day, and in words why it had no result if it had none."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

from spillwatch.db import reading, timeline
from spillwatch.db.database import Connection
from spillwatch.db.reading import DayResults
from spillwatch.monitor.freshness import overdue_days
from spillwatch.monitor.model import Model
from spillwatch.monitor.panel import Panel
from spillwatch.monitor.registry import MODELS


@dataclass(frozen=True)
class ModelStanding:
    model: str
    status: str
    """A status of the view `runs`, or "overdue" or "off"."""
    day: date | None
    """Of its last result."""
    message: str
    overdue_days: int = 0

    @property
    def is_trouble(self) -> bool:
        return self.status in ("overdue", "skipped", "failed")


def standings(
    connection: Connection,
    panel: Panel,
    results: Mapping[str, DayResults],
    past_day: date | None,
    now: datetime,
) -> dict[str, ModelStanding]:
    """By model, as of `past_day` or, without one, as of now."""
    return {
        model.name: _standing(connection, panel, model, results.get(model.name), past_day, now)
        for model in MODELS
    }


def _standing(
    connection: Connection,
    panel: Panel,
    model: Model[Any, Any],
    results: DayResults | None,
    past_day: date | None,
    now: datetime,
) -> ModelStanding:
    name, settings = model.name, model.settings_of(panel)
    if not settings.enabled:
        return ModelStanding(name, "off", None, "It is switched off in the configuration.")
    if reason := model.unsuited(panel, settings):
        return ModelStanding(name, "unsuited", None, f"It does not suit this panel: {reason}.")
    day = results.day if results else None
    late = overdue_days(panel, settings, day, now) if day and not past_day else 0
    run = timeline.last_run(connection, panel.name, name, past_day or date.max)
    if run is None:
        return ModelStanding(name, "waiting", None, _why_waiting(connection, panel, name))
    if run.status != "ok":
        message = f"{run.status.capitalize()} on {run.day}: {run.message}"
        return ModelStanding(name, run.status, day, message, late)
    return ModelStanding(name, "overdue" if late else "ok", day, run.message or "", late)


def _why_waiting(connection: Connection, panel: Panel, model: str) -> str:
    standing = reading.standing(connection, panel.name, model)
    if standing.latest_run:
        return "Its results begin after this day."
    if standing.idle_message:
        return f"It is waiting: it {standing.idle_message}."
    return "It has not been estimated yet."

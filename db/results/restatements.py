"""Each version of a day's run, and what was stored between two versions."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

from sqlalchemy import Connection

from spillwatch.db.statements import run


@dataclass(frozen=True)
class Version:
    known_from: datetime
    known_until: datetime | None
    status: str
    message: str | None
    revision: int
    settings_hash: str
    software_version: str
    scalars: Mapping[str, float | None]


@dataclass(frozen=True)
class QuoteChanges:
    """What one load did to some series' quotes. Without a load, what the stream did."""

    load: int | None
    origin: str | None
    stored_by: str | None
    new: int
    corrected: int
    retracted: int
    series: Sequence[str]
    first_day: date
    last_day: date


def versions(connection: Connection, panel: str, model: str, day: date) -> list[Version]:
    """Oldest first."""
    rows = run(connection, "restatements.versions", panel=panel, model=model, day=day)
    return [Version(*row) for row in rows]


def first_published(
    connection: Connection, panel: str, model: str, day: date
) -> tuple[datetime, Mapping[str, float | None]] | None:
    found = run(connection, "restatements.first_published", panel=panel, model=model, day=day)
    return next(((since, scalars) for since, scalars in found), None)


def record_start(connection: Connection) -> datetime | None:
    """When the database was upgraded from a version that kept no record, if it was."""
    return run(connection, "restatements.record_start").scalar()


def latest_day(connection: Connection, panel: str, models: Sequence[str]) -> date | None:
    """The last day whose run was replaced or withdrawn, else the last with a run."""
    return run(connection, "restatements.latest_day", panel=panel, models=list(models)).scalar()


def last_checked(
    connection: Connection, panel: str, model: str, day: date, stored: datetime, ended: datetime
) -> datetime:
    """When the quotes were last read and found to agree with a run that then ended."""
    key = {"panel": panel, "model": model, "day": day}
    found = run(connection, "restatements.last_checked", **key, stored=stored, ended=ended)
    return found.scalar() or stored


def definition_at(connection: Connection, panel: str, moment: datetime) -> dict[str, Any] | None:
    """None before the record began."""
    return run(connection, "restatements.definition_at", panel=panel, moment=moment).scalar()


def quote_changes(
    connection: Connection,
    names: Sequence[str],
    zone: str,
    days: tuple[date, date],
    times: tuple[datetime, datetime],
) -> list[QuoteChanges]:
    span = {"first": days[0], "last": days[1], "since": times[0], "until": times[1]}
    rows = run(connection, "restatements.quote_changes", names=list(names), zone=zone, **span)
    return [QuoteChanges(*row) for row in rows]

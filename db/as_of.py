"""Makes a transaction read what was shown at an earlier moment."""

from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta

from sqlalchemy import Connection
from sqlalchemy.exc import DataError

from spillwatch.db.statements import run
from spillwatch.errors import InputError, ServiceError


def parse_moment(text: str) -> datetime:
    """A time without a zone is in UTC, and a bare date means the end of that day."""
    now = datetime.now(UTC)
    try:
        moment = datetime.fromisoformat(text.strip().removesuffix(" UTC"))
        moment = (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).astimezone(UTC)
    except (ValueError, OverflowError):
        raise InputError(f"{text!r} is not a time such as 2026-06-21T17:00+02:00") from None
    if moment > now + timedelta(minutes=1):
        raise InputError(f"{text} lies in the future; a time without a zone is in UTC")
    with suppress(ValueError):
        return min(datetime.combine(date.fromisoformat(text.strip()), time.max, UTC), now)
    return moment


def look_back(connection: Connection, moment: datetime) -> None:
    """From here to the end of the transaction, tables and views are read as they were then."""
    place = run(connection, "past.place").one()
    if not place.is_built:
        raise ServiceError(
            "The past is on record, but its views are missing. Have the database's owner run:"
            f" CREATE SCHEMA {place.past} AUTHORIZATION {place.owner}."
            " Then run: spillwatch db upgrade"
        )
    run(connection, "past.look_back", moment=moment)
    run(connection, "past.search", path=f"{place.past}, {place.path}")
    try:
        run(connection, "past.moment")
    except DataError as error:
        raise InputError(str(error.orig).partition("\n")[0]) from None
    connection.execution_options(as_of=moment)


def moment_of(connection: Connection) -> datetime | None:
    """The moment that the connection looks back to, if it does."""
    moment: datetime | None = connection.get_execution_options().get("as_of")
    return moment


def now(connection: Connection) -> datetime:
    """The time by which a reader on this connection judges what is overdue."""
    return moment_of(connection) or datetime.now(UTC)

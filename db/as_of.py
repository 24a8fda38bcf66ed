"""Makes a transaction read what was shown at an earlier moment."""

from datetime import UTC, datetime

from sqlalchemy import Connection
from sqlalchemy.exc import DataError

from spillwatch.db.statements import run
from spillwatch.errors import InputError, ServiceError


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

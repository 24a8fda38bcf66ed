"""Runs a user's own query, so that it can read and do nothing else."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import psycopg
from psycopg.pq import ExecStatus
from psycopg.pq.abc import PGresult
from psycopg.sql import Identifier

from spillwatch.db.admin import logins, rights
from spillwatch.db.as_of import look_back
from spillwatch.db.database import Connection, Database
from spillwatch.db.statements import driver_of, run, run_composed, statement
from spillwatch.errors import InputError, ServiceError

QUERY_ROLE = "spillwatch_query"
"""A reader that cannot sign in. A superuser's queries run with its rights."""

Row = list[str | None]
_FIELD = re.compile(r'[(,](?:"((?:[^"]|"")*+)"|([^,)]*))')
_DOUBLED = re.compile(r'(["\\])\1')
_BOOLEAN = psycopg.postgres.types["bool"].oid
_NUMBERS = {
    psycopg.postgres.types[name].oid
    for name in ("int2", "int4", "int8", "float4", "float8", "numeric")
}


@dataclass(frozen=True)
class Answer:
    columns: tuple[str, ...]
    numeric: tuple[bool, ...]
    rows: Iterator[Row]
    """Values as PostgreSQL writes them, so numbers keep every digit."""


def read_only_query(database: Database, query: str, as_of: datetime | None = None) -> Answer:
    """Run one statement that returns rows, in a read-only transaction that is rolled back."""
    text = query.encode(errors="replace")
    with database.connect() as connection:
        try:
            confined = _confine(connection)
            run(connection, "user_query.read_only")
            if as_of:
                look_back(connection, as_of)
            driver = driver_of(connection)
            shape = _describe(driver, text)
            if confined:
                found = driver.execute(statement("user_query.confined"), {"query": text.decode()})
                rows: Iterator[Row] = (_fields(line or "") for (line,) in _cells(found.pgresult))
            else:
                rows = _cells(driver.execute(text).pgresult)
        except psycopg.Error as error:
            raise _refusal(error) from None
        finally:
            # Closing also ends what a rollback leaves, such as a session's locks.
            connection.invalidate()
    places = range(shape.nfields)
    return Answer(
        tuple((shape.fname(place) or b"").decode() for place in places),
        tuple(shape.ftype(place) in _NUMBERS for place in places),
        _spelled(rows, [place for place in places if shape.ftype(place) == _BOOLEAN]),
    )


def _confine(connection: Connection) -> bool:
    """Give up a superuser's rights for this transaction. Returns whether there were any."""
    if not run(connection, "schema.place").one().is_superuser:
        return False
    if run(connection, "user_query.is_standby").scalar():
        raise InputError("On a standby, a superuser's query cannot be confined. Use a reader.")
    if QUERY_ROLE not in rights.holders(connection):
        logins.grant_role(connection, QUERY_ROLE, "reader")
        connection.commit()
    run_composed(connection, "user_query.confine", role=Identifier(QUERY_ROLE))
    return True


def _describe(driver: psycopg.Connection[Any], text: bytes) -> PGresult:
    """The statement's columns, without running it. The server takes one statement only."""
    if b"\0" in text:
        raise InputError("The query holds a NUL character. Save it as UTF-8.")
    shape = driver.pgconn.prepare(b"", text)
    if shape.status == ExecStatus.COMMAND_OK:
        shape = driver.pgconn.describe_prepared(b"")
    if shape.status != ExecStatus.COMMAND_OK:
        raise psycopg.errors.error_from_result(shape)
    if not shape.nfields:
        raise InputError(
            "Queries are read-only, and that statement returns no rows. Give one such as SELECT."
        )
    return shape


def _cells(result: PGresult | None) -> Iterator[Row]:
    assert result is not None
    for number in range(result.ntuples):
        cells = (result.get_value(number, column) for column in range(result.nfields))
        yield [None if cell is None else cell.decode() for cell in cells]


def _fields(line: str) -> Row:
    """The values of a row that PostgreSQL wrote as text: (1,,"a ""b"" c")."""
    if '"' not in line:
        return [cell or None for cell in line[1:-1].split(",")]
    fields = (found.groups() for found in _FIELD.finditer(line))
    return [bare or None if text is None else _DOUBLED.sub(r"\1", text) for text, bare in fields]


def _spelled(rows: Iterable[Row], flags: list[int]) -> Iterator[Row]:
    for row in rows:
        for column in flags:
            row[column] = row[column] and ("true" if row[column] == "t" else "false")
        yield row


def _refusal(error: psycopg.Error) -> Exception:
    problem = error.diag.message_primary or str(error).strip().partition("\n")[0]
    if isinstance(error, psycopg.errors.ReadOnlySqlTransaction):
        return InputError(f"Queries are read-only: {problem}")
    if "multiple commands" in problem:
        return InputError("Give one statement at a time.")
    if isinstance(error, psycopg.OperationalError):
        return ServiceError(f"Database: {problem}")
    hint = f". {error.diag.message_hint}" if error.diag.message_hint else ""
    return InputError(f"The query was refused: {problem}{hint}")

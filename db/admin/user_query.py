"""Runs a user's own query, read-only."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, cast

import psycopg
from psycopg.pq.abc import PGresult

from spillwatch.db.database import Database
from spillwatch.errors import InputError, ServiceError

_BOOLEAN = psycopg.postgres.types["bool"].oid
_NUMBERS = {
    psycopg.postgres.types[name].oid
    for name in ("int2", "int4", "int8", "float4", "float8", "numeric")
}


@dataclass(frozen=True)
class Answer:
    columns: tuple[str, ...]
    numeric: tuple[bool, ...]
    rows: Iterator[list[str | None]]
    """Values as PostgreSQL writes them, so numbers keep every digit."""


def read_only_query(database: Database, query: str) -> Answer:
    with database.snapshot() as connection:
        driver = cast("psycopg.Connection[Any]", connection.connection.driver_connection)
        try:
            # A pipeline takes one statement only, so "COMMIT; DELETE …" cannot leave the
            # read-only transaction.
            with driver.pipeline():
                cursor = driver.execute(query.encode(errors="replace"))
        except psycopg.Error as error:
            connection.invalidate()
            raise _refusal(error) from None
        result, description = cursor.pgresult, cursor.description
    if result is None or description is None:
        raise InputError("That statement returns no rows. Give a query, such as SELECT.")
    return Answer(
        tuple(column.name for column in description),
        tuple(column.type_code in _NUMBERS for column in description),
        _rows(result),
    )


def _rows(result: PGresult) -> Iterator[list[str | None]]:
    columns = range(result.nfields)
    flags = [column for column in columns if result.ftype(column) == _BOOLEAN]
    for number in range(result.ntuples):
        cells = (result.get_value(number, column) for column in columns)
        row = [None if cell is None else cell.decode() for cell in cells]
        for column in flags:
            row[column] = row[column] and ("true" if row[column] == "t" else "false")
        yield row


def _refusal(error: psycopg.Error) -> Exception:
    problem = error.diag.message_primary or str(error).strip().partition("\n")[0]
    if isinstance(error, psycopg.errors.ReadOnlySqlTransaction):
        return InputError(f"Queries are read-only: {problem}")
    if "multiple commands" in problem:
        return InputError("Give one statement at a time.")
    if isinstance(error, psycopg.OperationalError) and "COPY" not in problem:
        return ServiceError(f"Database: {problem}")
    hint = f". {error.diag.message_hint}" if error.diag.message_hint else ""
    return InputError(f"The query was refused: {problem}{hint}")

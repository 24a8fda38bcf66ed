"""Named SQL statements, read from the files in `db/sql`.

A line `-- name: some_name` starts a statement, and `%(x)s` marks a parameter.
"""

import re
from collections.abc import Mapping, Sequence
from functools import cache
from importlib.resources import files
from typing import Any, cast

import psycopg
from psycopg.sql import SQL, Composable
from sqlalchemy import Connection, CursorResult

Rows = CursorResult[*tuple[Any, ...]]


@cache
def _statements(file: str) -> dict[str, str]:
    text = files("spillwatch.db").joinpath("sql", f"{file}.sql").read_text(encoding="utf-8")
    parts = re.split(r"^-- name: (\w+)\n", text, flags=re.MULTILINE)
    return dict(zip(parts[1::2], parts[2::2], strict=True))


def statement(name: str) -> str:
    """The text of the statement `file.name`."""
    file, _, key = name.partition(".")
    return _statements(file)[key]


def run(connection: Connection, name: str, /, **parameters: Any) -> Rows:
    """Run the statement `file.name`. Lists and NumPy arrays arrive as PostgreSQL arrays."""
    return connection.exec_driver_sql(statement(name), parameters)


def run_many(connection: Connection, name: str, rows: Sequence[Mapping[str, Any]]) -> None:
    """Run the statement `file.name` once for each row, in one round trip."""
    if rows:
        connection.exec_driver_sql(statement(name), list(rows))


def run_script(connection: Connection, script: str) -> None:
    """Run SQL of our own that has no parameters and may hold several statements."""
    connection.exec_driver_sql(script, execution_options={"no_parameters": True})


def run_composed(connection: Connection, name: str, /, **parts: Composable) -> None:
    """Run statements that take no parameters. The driver quotes each `{part}`."""
    run_script(connection, SQL(statement(name)).format(**parts).as_string(driver_of(connection)))


def driver_of(connection: Connection) -> psycopg.Connection[Any]:
    return cast("psycopg.Connection[Any]", connection.connection.driver_connection)

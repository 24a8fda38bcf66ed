"""A login that reads the views and changes nothing, for Grafana and analysts."""

import re
from typing import Any, cast

import psycopg
from psycopg.sql import SQL, Composable, Identifier, Literal
from sqlalchemy import Connection

from spillwatch.db.admin import schema
from spillwatch.db.statements import run, run_script, statement
from spillwatch.errors import InputError

_MARK = "Reads the views of Spillwatch. Made by: spillwatch db grant-reader"
_ROLE_NAME = re.compile(r"(?!pg_|public$|none$)[a-z_][a-z0-9_]{0,62}")


def grant_reader(
    connection: Connection, role: str, password: str, timeout_seconds: int
) -> tuple[str, ...]:
    """Create the role, or renew its password, timeout and grants. Returns the views."""
    if not _ROLE_NAME.fullmatch(role):
        raise InputError(
            f"{role!r} cannot name a role. Use up to 63 small letters, digits and underscores,"
            " and none of pg_*, public and none."
        )
    run(connection, "session.lock_for_transaction", name="schema")
    found = run(connection, "read_only_role.find_role", role=role).first()
    if found is None:
        _run_composed(
            connection, "read_only_role.create_role", role=Identifier(role), mark=Literal(_MARK)
        )
    elif found.mark != _MARK:
        # It may be the service's own, which a new password would lock out.
        raise InputError(
            f"The role {role} exists and was not made by this command. Choose another --role."
        )
    place = run(connection, "read_only_role.place").one()
    views = tuple(run(connection, "read_only_role.views", names=_view_names()).scalars())
    # Hashed here, so that the server's log cannot show the password either.
    verifier = _driver(connection).pgconn.encrypt_password(
        password.encode(), role.encode(), b"scram-sha-256"
    )
    _run_composed(
        connection,
        "read_only_role.grant",
        role=Identifier(role),
        verifier=Literal(verifier.decode()),
        database=Identifier(place.database),
        schema=Identifier(place.schema),
        # `spillwatch sql` checks the schema's version before it runs a query.
        readable=SQL(", ").join(map(Identifier, (*views, schema.VERSION_TABLE))),
        timeout=Literal(f"{timeout_seconds}s"),
    )
    return views


def _view_names() -> list[str]:
    """From the migrations, because the schema may hold other people's views too."""
    scripts = (path.read_text(encoding="utf-8") for path in schema.MIGRATIONS.rglob("*.sql"))
    return re.findall(r"^CREATE VIEW (\w+)", "\n".join(scripts), re.MULTILINE)


def _run_composed(connection: Connection, name: str, **parts: Composable) -> None:
    """Statements about roles take no parameters, so the driver quotes each part."""
    script = SQL(statement(name)).format(**parts)
    run_script(connection, script.as_string(_driver(connection)))


def _driver(connection: Connection) -> psycopg.Connection[Any]:
    return cast("psycopg.Connection[Any]", connection.connection.driver_connection)

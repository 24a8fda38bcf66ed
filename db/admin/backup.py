"""Backs up and restores the embedded database, or one on any other server."""

import gzip
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import psycopg
from sqlalchemy.exc import DBAPIError

from spillwatch.db.admin import row_dump, schema
from spillwatch.db.admin.backup_file import kind_of, replacing, script_of
from spillwatch.db.admin.embedded import DATABASE, EmbeddedServer
from spillwatch.db.database import Connection, Database
from spillwatch.db.statements import run, statement
from spillwatch.errors import InputError, ServiceError

_DRAFT = "spillwatch_restoring"


def back_up(server: EmbeddedServer, file: Path) -> None:
    """Write one moment of the database, while it is in use. `file` is replaced only when done."""
    if not server.data.exists():
        raise InputError(f"There is no database in {server.home}. Check SPILLWATCH_HOME.")
    with replacing(file) as output:
        server.start()
        done = server.runner().run("pg_dump", "-Fc", "-d", server.url(), stdout=output)
        if done.returncode:
            raise ServiceError(f"{file} was not written. {done.stderr.strip()}")


def back_up_rows(database: Database, file: Path) -> None:
    """The same for any server, by any login that reads our tables."""
    with database.transaction() as connection:
        if schema.current(connection) is None:
            raise InputError("That database has no tables of ours. Check SPILLWATCH_DATABASE_URL.")
    with (
        replacing(file) as output,
        gzip.GzipFile("", "wb", compresslevel=1, fileobj=output) as packed,
        database.snapshot() as connection,
        _failing_as(f"{file} was not written."),
    ):
        row_dump.write(connection, packed)


def restore_rows(database: Database, file: Path, *, replace: bool) -> None:
    """Make our tables on any server those of a backup, in one transaction."""
    _require_backup(file)
    with database.transaction() as connection:
        run(connection, "session.lock_for_transaction", name="schema")
        schema.require_owner(connection, "restore")
        if not replace and _has_quotes(connection):
            raise InputError("That database holds quotes. Pass --replace to discard them.")
        with _failing_as(f"{file} was not restored, and the database is unchanged."):
            row_dump.read(connection, script_of(file))


def restore(server: EmbeddedServer, file: Path, *, replace: bool) -> None:
    """Make the database that of a backup. It is built aside, so a bad file changes nothing."""
    _require_backup(file)
    server.start()
    with Database(server.url()) as database, database.transaction() as live:
        if not replace and _has_quotes(live):
            raise InputError(
                f"The database in {server.home} holds quotes. Pass --replace to discard it."
            )
    with psycopg.connect(server.url("postgres"), autocommit=True) as connection:

        def administer(name: str) -> None:
            connection.execute(statement(f"backup.{name}").format(draft=_DRAFT, live=DATABASE))

        administer("take_turn")
        administer("drop_draft")
        administer("create_draft")
        try:
            _fill_draft(server, file)
            # Under the lock, no running service can create an empty database between the two.
            with server.locked():
                administer("drop_live")
                administer("promote_draft")
        finally:
            administer("drop_draft")


def _fill_draft(server: EmbeddedServer, file: Path) -> None:
    if kind_of(file) == "rows":
        with Database(server.url(_DRAFT)) as draft:
            restore_rows(draft, file, replace=False)
        return
    # A new cluster lacks the roles that the old one granted rights to.
    options = ("--single-transaction", "--no-owner", "--no-privileges", "-d", server.url(_DRAFT))
    with file.open("rb") as source:
        done = server.runner().run("pg_restore", *options, stdin=source)
    if done.returncode:
        cause = done.stderr.strip().partition("\n")[0]
        raise ServiceError(f"{file} was not restored, and the database is unchanged. {cause}")
    with Database(server.url(_DRAFT)) as draft, draft.transaction() as connection:
        if schema.current(connection) is None:
            raise InputError(f"{file} is not a backup of a Spillwatch database.")
        schema.require(connection, migrate=True)
        run(connection, "backup.analyze")


def _has_quotes(connection: Connection) -> bool:
    return bool(schema.current(connection) and run(connection, "ticks.count_series").scalar())


def _require_backup(file: Path) -> None:
    if kind_of(file) is None:
        raise InputError(f"{file} is not a backup from `spillwatch db backup`.")


@contextmanager
def _failing_as(outcome: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{outcome} {error}") from None
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise ServiceError(f"{outcome} The file is damaged: {error}") from None
    except (psycopg.Error, DBAPIError) as error:
        cause = error.orig if isinstance(error, DBAPIError) else error
        # The second line is the server's detail, such as the view that is in the way.
        said = " ".join(str(cause).splitlines()[:2])
        raise ServiceError(f"{outcome} Database: {said}") from None

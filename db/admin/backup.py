"""Backs up and restores the embedded database, with the programs that come with its server."""

import os
import tempfile
from pathlib import Path

import psycopg

from spillwatch.db.admin import schema
from spillwatch.db.admin.embedded import DATABASE, EmbeddedServer
from spillwatch.db.database import Database
from spillwatch.db.statements import run, statement
from spillwatch.errors import InputError, ServiceError

_SIGNATURE = b"PGDMP"
_DRAFT = "spillwatch_restoring"


def back_up(server: EmbeddedServer, file: Path) -> None:
    """Write one moment of the database, while it is in use. `file` is replaced only when done."""
    if not server.data.exists():
        raise InputError(f"There is no database in {server.home}. Check SPILLWATCH_HOME.")
    if file.exists() and not (file.is_file() and (not file.stat().st_size or _is_backup(file))):
        raise InputError(f"{file} exists and is not a backup, so it is left as it is.")
    server.start()
    try:
        handle, draft = tempfile.mkstemp(".part", ".spillwatch-", file.parent)
    except OSError as error:
        raise InputError(f"{file} cannot be written: {error.strerror}") from None
    try:
        with open(handle, "wb") as output:
            done = server.runner().run("pg_dump", "-Fc", "-d", server.url(), stdout=output)
            if done.returncode:
                raise ServiceError(f"{file} was not written. {done.stderr.strip()}")
            os.fsync(handle)
        os.replace(draft, file)
    finally:
        Path(draft).unlink(missing_ok=True)


def restore(server: EmbeddedServer, file: Path, *, replace: bool) -> None:
    """Make the database that of a backup. It is built aside, so a bad file changes nothing."""
    if not _is_backup(file):
        raise InputError(f"{file} is not a backup from `spillwatch db backup`.")
    server.start()
    if not replace and _has_quotes(server):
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


def _has_quotes(server: EmbeddedServer) -> bool:
    with Database(server.url()) as database, database.transaction() as connection:
        return bool(schema.current(connection) and run(connection, "ticks.count_series").scalar())


def _is_backup(file: Path) -> bool:
    try:
        with file.open("rb") as source:
            return source.read(len(_SIGNATURE)) == _SIGNATURE
    except OSError as error:
        raise InputError(f"{file} cannot be read: {error.strerror}") from None

"""The schema's version: checks it, and migrates it with Alembic."""

from pathlib import Path

from sqlalchemy import Connection

from spillwatch.db.admin import timescale
from spillwatch.db.statements import run
from spillwatch.errors import SchemaError

# Listed here, oldest first, so that an ordinary command need not import Alembic.
REVISIONS = ("0001", "0002")
VERSION_TABLE = "alembic_version"
MIGRATIONS = Path(__file__).parents[1] / "migrations"


def current(connection: Connection) -> str | None:
    """The database's revision, or None if it has no schema. Refuses one that is too new."""
    if not run(connection, "schema.exists", table=VERSION_TABLE).scalar():
        return None
    revision: str | None = run(connection, "schema.revision").scalar()
    if revision is not None and revision not in REVISIONS:
        raise SchemaError(
            f"The database's schema ({revision}) is newer than this program's ({REVISIONS[-1]})."
            " Upgrade Spillwatch; the database has not been changed."
        )
    return revision


def require(connection: Connection, *, migrate: bool) -> None:
    """Create the schema if there is none. An older one is migrated only if `migrate`."""
    revision = current(connection)
    if revision == REVISIONS[-1]:
        return
    if revision is not None and not migrate:
        raise SchemaError(
            f"The database's schema ({revision}) is older than this program's ({REVISIONS[-1]})."
            " Run: spillwatch db upgrade"
        )
    upgrade(connection)


def upgrade(connection: Connection) -> timescale.Storage:
    """Migrate to the newest schema, and use TimescaleDB as far as the server allows."""
    from alembic import command
    from alembic.config import Config

    run(connection, "session.lock_for_transaction", name="schema")
    current(connection)
    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
    command.upgrade(config, "head")
    return timescale.convert(connection)

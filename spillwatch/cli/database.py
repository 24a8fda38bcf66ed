"""`spillwatch db`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from spillwatch.cli.options import command_group
from spillwatch.cli.terminal import say
from spillwatch.errors import InputError

if TYPE_CHECKING:
    from spillwatch.db.admin.embedded import EmbeddedServer

app = command_group("Migrate, back up or restore the database, add a reader, or stop the server.")


@app.command()
def upgrade() -> None:
    """Migrate to this program's schema, and convert to hypertables where the server can."""
    from spillwatch.db.admin import schema
    from spillwatch.environment import unopened_database

    with unopened_database() as database, database.transaction() as connection:
        storage = schema.upgrade(connection)
    print(f"Schema {schema.REVISIONS[-1]}, on {storage.description}.")


@app.command()
def grant_reader(
    role: Annotated[str, typer.Option(metavar="NAME", help="The login.")] = "spillwatch_reader",
    password_file: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Its password. [default: $SPILLWATCH_READER_PASSWORD]"),
    ] = None,
    timeout: Annotated[
        int, typer.Option(min=1, max=86_400, metavar="SECONDS", help="For each of its queries.")
    ] = 30,
) -> None:
    """Create or renew a login that only reads the views, for Grafana and analysts."""
    from spillwatch.db.admin import read_only_role
    from spillwatch.environment import open_database

    password = _reader_password(password_file)
    with open_database() as database, database.transaction() as connection:
        views = read_only_role.grant_reader(connection, role, password, timeout)
    print(f"The role {role} reads {len(views)} views, for up to {timeout} s a query.")


def _reader_password(file: Path | None) -> str:
    from spillwatch.environment import setting

    try:
        given = file.read_text(encoding="utf-8-sig") if file else setting("READER_PASSWORD")
    except (OSError, UnicodeError) as error:
        # Not the path: the password itself may have been given by mistake.
        cause = error.strerror if isinstance(error, OSError) else "it is not UTF-8"
        raise InputError(f"The --password-file cannot be read: {cause}") from None
    password = (given or "").strip()
    if not password or not password.isprintable():
        raise InputError(
            "Give a password of one line, in --password-file or in SPILLWATCH_READER_PASSWORD."
        )
    return password


@app.command()
def backup(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="Where to write the backup.")],
) -> None:
    """Write the embedded database to a file. The service may go on running."""
    from spillwatch.db.admin.backup import back_up

    back_up(_embedded("pg_dump"), file)
    say(f"Wrote {file}, {file.stat().st_size / 1e6:,.1f} MB.")


@app.command()
def restore(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A file from `db backup`.")],
    replace: Annotated[
        bool, typer.Option("--replace", help="Discard a database that holds quotes.")
    ] = False,
) -> None:
    """Make the embedded database that of a backup, whole or not at all."""
    from spillwatch.db.admin.backup import restore

    restore(_embedded("pg_restore"), file, replace=replace)
    say(f"Restored {file}.")


def _embedded(program: str) -> "EmbeddedServer":
    from spillwatch.db.admin.embedded import EmbeddedServer
    from spillwatch.environment import home, setting

    if setting("DATABASE_URL"):
        raise InputError(
            "This command is for the embedded database, but SPILLWATCH_DATABASE_URL is set."
            f" Use that server's own {program}, as docs/operations.md describes."
        )
    return EmbeddedServer(home())


@app.command()
def url() -> None:
    """Print a URL for psql or pandas, starting the embedded server if that is the database."""
    from spillwatch.db.admin.embedded import EmbeddedServer
    from spillwatch.db.database import plain_url
    from spillwatch.environment import home, open_database, setting

    if given := setting("DATABASE_URL"):
        print(plain_url(given))
        return
    with open_database():
        print(EmbeddedServer(home()).url())


@app.command()
def stop() -> None:
    """Stop the embedded server. The next command that needs it starts it again."""
    from spillwatch.db.admin.embedded import EmbeddedServer
    from spillwatch.environment import home

    stopped = EmbeddedServer(home()).stop()
    say(f"The embedded database {'has stopped' if stopped else 'was not running'}.")

"""`spillwatch db`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from spillwatch.cli.options import command_group
from spillwatch.cli.terminal import say
from spillwatch.errors import InputError

if TYPE_CHECKING:
    from spillwatch.db.admin.rights import Job

app = command_group("Migrate, back up or restore the database; add logins.")


@app.command()
def upgrade() -> None:
    """Migrate the database to this program's schema.

    It also converts tables to hypertables where the server can.

    Example: spillwatch db upgrade
    """
    from spillwatch.db.admin import schema
    from spillwatch.environment import unopened_database

    with unopened_database() as database, database.transaction() as connection:
        storage = schema.upgrade(connection)
    print(f"Schema {schema.REVISIONS[-1]}, on {storage.description}.")


@app.command()
def grant_reader(
    role: Annotated[
        str, typer.Option(metavar="NAME", help="Give the login this name.")
    ] = "spillwatch_reader",
    password_file: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="Read its password from this file. [default: $SPILLWATCH_READER_PASSWORD]",
        ),
    ] = None,
    timeout: Annotated[
        int,
        typer.Option(
            min=1, max=86_400, metavar="SECONDS", help="Cancel its queries after this long."
        ),
    ] = 30,
) -> None:
    """Create or renew a login that only reads.

    It is for Grafana and analysts.

    Example: spillwatch db grant-reader --role analyst --password-file analyst.txt
    """
    from spillwatch.db.admin import logins
    from spillwatch.environment import open_database, read_password, setting

    if password_file:
        password = read_password(password_file, "--password-file")
    elif not (password := setting("READER_PASSWORD") or "") or not password.isprintable():
        raise InputError(
            "Give a password of one line, in --password-file or in SPILLWATCH_READER_PASSWORD."
        )
    with open_database() as database, database.transaction() as connection:
        views = logins.grant_reader(connection, role, password, timeout)
    print(f"The role {role} reads {len(views)} views, for up to {timeout} s a query.")


def _login_option(job: str, does: str) -> Any:
    help = f"Make the login PREFIX_{job}, which {does}, with the password in this file."
    return typer.Option(f"--{job}", metavar="FILE", help=help)


@app.command()
def grant_logins(
    owner: Annotated[Path | None, _login_option("owner", "owns and migrates the schema")] = None,
    ingest: Annotated[Path | None, _login_option("ingest", "stores quotes")] = None,
    monitor: Annotated[Path | None, _login_option("monitor", "stores results and alerts")] = None,
    both: Annotated[Path | None, _login_option("all", "does the work of both")] = None,
    reader: Annotated[Path | None, _login_option("reader", "only reads")] = None,
    prefix: Annotated[
        str, typer.Option(metavar="WORD", help="Start each login's name with this word.")
    ] = "spillwatch",
) -> None:
    """Create or renew a login for each job.

    Each gets the least rights that its job needs.

    Example: spillwatch db grant-logins --ingest ingest.txt --monitor monitor.txt
    """
    from spillwatch.db.admin import logins, schema
    from spillwatch.environment import read_password, unopened_database

    files: dict[Job, Path | None] = {
        "owner": owner, "ingest": ingest, "monitor": monitor, "all": both, "reader": reader
    }  # fmt: skip
    passwords = {job: read_password(file, f"--{job}") for job, file in files.items() if file}
    if not passwords:
        raise InputError(f"Give a password file for one of --{', --'.join(files)}.")
    with unopened_database() as database, database.transaction() as connection:
        # An older schema stays as it is: its new owner upgrades it.
        if schema.current(connection) is None:
            schema.upgrade(connection)
        for job, password in passwords.items():
            role = f"{prefix}_{job}"
            if job == "reader":
                logins.grant_reader(connection, role, password, logins.DEFAULT_TIMEOUT_SECONDS)
            else:
                logins.grant_login(connection, role, job, password)
    print(f"Made or renewed {', '.join(f'{prefix}_{job}' for job in passwords)}.")


@app.command()
def backup(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="Where to write the backup.")],
) -> None:
    """Write the database to a file.

    The service may go on running.

    Example: spillwatch db backup spillwatch.backup
    """
    from spillwatch.db.admin.backup import back_up, back_up_rows
    from spillwatch.db.admin.embedded import EmbeddedServer
    from spillwatch.environment import home, setting, unopened_database

    if setting("DATABASE_URL"):
        with unopened_database() as database:
            back_up_rows(database, file)
    else:
        back_up(EmbeddedServer(home()), file)
    say(f"Wrote {file}, {file.stat().st_size / 1e6:,.1f} MB.")


@app.command()
def restore(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A file from `db backup`.")],
    replace: Annotated[
        bool, typer.Option("--replace", help="Discard a database that holds quotes.")
    ] = False,
) -> None:
    """Restore a backup, whole or not at all.

    Example: spillwatch db restore spillwatch.backup
    """
    from spillwatch.db.admin.backup import restore, restore_rows
    from spillwatch.db.admin.embedded import EmbeddedServer
    from spillwatch.environment import home, setting, unopened_database

    if setting("DATABASE_URL"):
        with unopened_database() as database:
            restore_rows(database, file, replace=replace)
    else:
        restore(EmbeddedServer(home()), file, replace=replace)
    say(f"Restored {file}.")


@app.command()
def url() -> None:
    """Print a URL for psql or pandas.

    It starts the embedded server, if that is the database.

    Example: spillwatch db url
    """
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
    """Stop the embedded server.

    The next command that needs it starts it again.

    Example: spillwatch db stop
    """
    from spillwatch.db.admin.embedded import EmbeddedServer
    from spillwatch.environment import home

    stopped = EmbeddedServer(home()).stop()
    say(f"The embedded database {'has stopped' if stopped else 'was not running'}.")

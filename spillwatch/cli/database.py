"""`spillwatch db`."""

from spillwatch.cli.options import command_group

app = command_group("Migrate the database, print its URL, or stop the embedded server.")


@app.command()
def upgrade() -> None:
    """Migrate to this program's schema, and convert to hypertables where the server can."""
    from db import schema
    from spillwatch.environment import unopened_database

    with unopened_database() as database, database.transaction() as connection:
        storage = schema.upgrade(connection)
    print(f"Schema {schema.REVISIONS[-1]}, on {storage.description}.")


@app.command()
def url() -> None:
    """Print a URL for psql or pandas, starting the embedded server if that is the database."""
    from db.database import plain_url
    from db.embedded import EmbeddedServer
    from spillwatch.environment import home, open_database, setting

    if given := setting("DATABASE_URL"):
        print(plain_url(given))
        return
    with open_database():
        print(EmbeddedServer(home()).url())


@app.command()
def stop() -> None:
    """Stop the embedded server. The next command that needs it starts it again."""
    from db.embedded import EmbeddedServer
    from spillwatch.cli.terminal import say
    from spillwatch.environment import home

    stopped = EmbeddedServer(home()).stop()
    say(f"The embedded database {'has stopped' if stopped else 'was not running'}.")

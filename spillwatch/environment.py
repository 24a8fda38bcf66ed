"""The deployment's settings, which come from environment variables."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import platformdirs

from spillwatch.db.admin.embedded import EmbeddedServer
from spillwatch.db.database import Database


def setting(name: str) -> str | None:
    """The variable SPILLWATCH_<name>. Empty means unset."""
    return os.environ.get(f"SPILLWATCH_{name}", "").strip() or None


def home() -> Path:
    return Path(setting("HOME") or platformdirs.user_data_dir("spillwatch")).expanduser()


def unopened_database() -> Database:
    """The database of SPILLWATCH_DATABASE_URL, else the embedded one. Nothing connects yet."""
    if url := setting("DATABASE_URL"):
        return Database(url)
    server = EmbeddedServer(home())
    return Database(server.url(), wake=server.start)


@contextmanager
def open_database() -> Iterator[Database]:
    """The database, with a schema of this program's version."""
    with unopened_database() as database:
        database.require_schema()
        yield database

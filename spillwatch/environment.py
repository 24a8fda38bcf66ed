"""The deployment's settings, which come from environment variables."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import platformdirs

from spillwatch.db.admin.embedded import EmbeddedServer
from spillwatch.db.database import Database
from spillwatch.errors import InputError


def setting(name: str) -> str | None:
    """The variable SPILLWATCH_<name>. Empty means unset."""
    return os.environ.get(f"SPILLWATCH_{name}", "").strip() or None


def home() -> Path:
    return Path(setting("HOME") or platformdirs.user_data_dir("spillwatch")).expanduser()


def read_password(file: Path, named_by: str) -> str:
    """The one line of a file, which the option or variable `named_by` gave."""
    try:
        password = file.read_text(encoding="utf-8-sig").strip()
    except (OSError, UnicodeError) as error:
        # Not the path: the password itself may have been given by mistake.
        cause = error.strerror if isinstance(error, OSError) else "it is not UTF-8"
        raise InputError(f"The file of {named_by} cannot be read: {cause}") from None
    if not password or not password.isprintable():
        raise InputError(f"The file of {named_by} must hold a password of one line.")
    return password


def unopened_database() -> Database:
    """The database of SPILLWATCH_DATABASE_URL, else the embedded one. Nothing connects yet."""
    if url := setting("DATABASE_URL"):
        file = setting("DATABASE_PASSWORD_FILE")
        password = read_password(Path(file), "SPILLWATCH_DATABASE_PASSWORD_FILE") if file else None
        return Database(url, password=password)
    server = EmbeddedServer(home())
    return Database(server.url(), wake=server.start)


@contextmanager
def open_database() -> Iterator[Database]:
    """The database, with a schema of this program's version."""
    with unopened_database() as database:
        database.require_schema()
        yield database

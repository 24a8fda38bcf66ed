"""A backup's file: pg_dump's from the embedded server, and a compressed script from any other."""

import gzip
import os
import subprocess
import tempfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from io import BufferedWriter
from pathlib import Path
from subprocess import PIPE
from typing import Literal

from spillwatch.db.admin.embedded import programs
from spillwatch.db.admin.row_dump import HEADER, Script
from spillwatch.errors import InputError

_SIGNATURE = b"PGDMP"


def kind_of(file: Path) -> Literal["pg_dump", "rows"] | None:
    """None if it is no backup."""
    try:
        with file.open("rb") as source:
            start = source.read(4096)
    except OSError as error:
        raise InputError(f"{file} cannot be read: {error.strerror}") from None
    if start.startswith(_SIGNATURE):
        return "pg_dump"
    try:
        header = zlib.decompressobj(wbits=31).decompress(start, len(HEADER))
    except zlib.error:
        return None
    return "rows" if header == HEADER else None


@contextmanager
def replacing(file: Path) -> Iterator[BufferedWriter]:
    """A private file that takes the place of `file` only when whole, and only of a backup."""
    if file.exists() and not (file.is_file() and (not file.stat().st_size or kind_of(file))):
        raise InputError(f"{file} exists and is not a backup, so it is left as it is.")
    try:
        handle, draft = tempfile.mkstemp(".part", ".spillwatch-", file.parent)
    except OSError as error:
        raise InputError(f"{file} cannot be written: {error.strerror}") from None
    try:
        with open(handle, "wb") as output:
            yield output
            output.flush()
            os.fsync(handle)
        os.replace(draft, file)
    finally:
        Path(draft).unlink(missing_ok=True)


def script_of(file: Path) -> Script:
    """The rows of either kind of backup."""
    if kind_of(file) == "rows":
        return lambda: gzip.open(file)
    return lambda: _unpacked(file)


@contextmanager
def _unpacked(file: Path) -> Iterator[Iterable[bytes]]:
    command = [str(programs() / "pg_restore"), "--data-only", "--file=-"]
    with (
        file.open("rb") as source,
        subprocess.Popen(command, stdin=source, stdout=PIPE, stderr=PIPE) as process,
    ):

        def lines() -> Iterator[bytes]:
            assert process.stdout and process.stderr
            yield from process.stdout
            cause = process.stderr.read().decode(errors="replace").strip().partition("\n")[0]
            if process.wait():
                raise EOFError(cause)

        try:
            yield lines()
        finally:
            process.kill()

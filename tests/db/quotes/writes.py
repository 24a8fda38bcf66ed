"""Short ways to load files, stream messages, and read the past."""

import itertools
import math
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np

from spillwatch.db.as_of import look_back
from spillwatch.db.quotes import undoing
from spillwatch.db.quotes.ticks import store_ticks
from spillwatch.ingest.files import read_file
from spillwatch.ingest.files.storing import store_file
from spillwatch.ingest.quality.refresh import store_crossed
from tests.db.rows import batch, column

RETRACT = math.nan
_NUMBERS = itertools.count()


def load_text(database, folder, text):
    path = folder / f"quotes{next(_NUMBERS)}.csv"
    path.write_text(text)
    quotes = read_file(path)
    with database.transaction() as connection:
        stored = store_file(connection, quotes, ("currency",))
        store_crossed(connection, quotes)
    return stored


def load(database, folder, *rows):
    """A file of (series, time, value): all with a time of day, in UTC, or none."""
    lines = [f"{time}{':00Z' * ('T' in time)},{name},{value}\n" for name, time, value in rows]
    return load_text(database, folder, "date,series,value\n" + "".join(lines))


def stream(database, *messages):
    """From (series, time, value, partition, second of production)."""
    ticks = replace(
        batch([message[:3] for message in messages]),
        partition=np.array([message[3] for message in messages], np.int32),
        produced_at=np.array([message[4] for message in messages], "datetime64[s]"),
    )
    with database.transaction() as connection:
        return store_ticks(connection, ticks, "kafka:test")


def undo(database, *load, **options):
    with database.transaction() as connection:
        return undoing.undo(connection, *load, **options)


def retract(database, *what, **options):
    with database.transaction() as connection:
        return undoing.retract(connection, *what, **options)


def moment(database):
    return column(database, "SELECT clock_timestamp()")[0].astimezone(UTC)


def read(database, queries, as_of: datetime | None = None):
    """The rows of each query, sorted."""
    with database.snapshot() as connection:
        if as_of:
            look_back(connection, as_of)
        return {
            sql: sorted(map(tuple, connection.exec_driver_sql(sql)), key=repr) for sql in queries
        }

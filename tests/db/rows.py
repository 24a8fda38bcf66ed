"""Short ways to write ticks and runs, and to read them back."""

from datetime import UTC, date, datetime

import numpy as np

from spillwatch.db.quotes import closes
from spillwatch.db.quotes.ticks import Ticks, store_ticks
from spillwatch.db.results import storing
from spillwatch.db.results.output import Matrix, Output, Run, Vector

DAY = date(2012, 6, 21)


def query(database, sql):
    with database.transaction() as connection:
        result = connection.exec_driver_sql(sql, execution_options={"no_parameters": True})
        return [tuple(row) for row in result] if result.returns_rows else None


def column(database, sql):
    return [value for (value,) in query(database, sql)]


def tables(database):
    return column(
        database,
        "SELECT tablename FROM pg_tables"
        " WHERE schemaname = 'public' AND tablename <> 'alembic_version'",
    )


def batch(rows):
    """From (series, time, value) or (series, time, value, tenor); a time is ISO text in UTC."""
    keys = [(row[0], row[3] if len(row) > 3 else "") for row in rows]
    distinct = sorted(set(keys))
    return Ticks(
        distinct,
        np.array([distinct.index(key) for key in keys], dtype=np.int32),
        np.array([row[1] for row in rows], dtype="datetime64[us]"),
        np.array(["T" not in row[1] for row in rows], dtype=bool),
        np.array([row[2] for row in rows], dtype=float),
    )


def write(database, *rows, origin="test"):
    with database.transaction() as connection:
        return store_ticks(connection, batch(rows), origin)


def keep_zone(database, zone, *names, show=True):
    with database.transaction() as connection:
        closes.keep_closes_in(connection, zone, names, show=show)


def sample(value):
    """An output with one result of each numeric kind."""
    return Output(
        {"total": value},
        (Vector("sent", ("A", "B"), [value, 0]),),
        (Matrix("flow", ("A",), ("B",), [[value]]),),
    )


def run_of(output, day=DAY, status="ok", message=None):
    return Run(day, status, message, output, "settings", "inputs", "1.0", datetime.now(UTC), 0.5)


def store(database, *runs, panel="euro", model="spillover"):
    with database.transaction() as connection:
        storing.store_runs(connection, panel, model, runs)

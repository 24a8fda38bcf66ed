"""Loads a long simulated history again, corrects it, and takes the correction back.

Run `python -m benchmarks.service.reload [--url URL]`. The URL is that of an empty database, such
as one on TimescaleDB; without it, an embedded server is used. Times leave out reading the file.
"""

import argparse
import os
import tempfile
import time
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.harness import report, require_agreement
from spillwatch.db.admin.embedded import EmbeddedServer
from spillwatch.db.database import Connection, Database
from spillwatch.db.quotes.undoing import undo
from spillwatch.ingest.files import QuoteFile, read_file
from spillwatch.ingest.files.storing import store_file

SERIES, DAYS = 29, 12_180


def history(path: Path, factor: float) -> QuoteFile:
    walks = np.random.default_rng(0).normal(0, 0.01, (DAYS, SERIES)).cumsum(axis=0)
    days = pd.bdate_range(end="2025-12-31", periods=DAYS, name="date")
    names = [f"NAME{number:02}" for number in range(SERIES)]
    pd.DataFrame((200 * factor * np.exp(walks)).round(4), days, names).to_csv(path)
    return read_file(path)


def compress(database: Database) -> int:
    """Compress the chunks of ticks, where the server can. Says how many there are."""
    with database.transaction() as connection:
        if not connection.exec_driver_sql("SELECT to_regproc('compress_chunk')").scalar():
            return 0
        chunks = "SELECT count(compress_chunk(chunk)) FROM show_chunks('ticks') AS chunk"
        return int(connection.exec_driver_sql(chunks).scalar_one())


def measure(database: Database, folder: Path) -> None:
    def seconds(work: Callable[[Connection], object]) -> float:
        start = time.perf_counter()
        with database.transaction() as connection:
            work(connection)
        return time.perf_counter() - start

    def compare(what: str, work: Callable[[Connection], object], times: int) -> None:
        taken = seconds(work)
        figure = f"{taken:.1f} s, {taken / first:.1f} times the first load's {first:.1f} s"
        report(what, figure, f"{times} times", taken <= times * first)

    quotes, doubled = history(folder / "history.csv", 1), history(folder / "doubled.csv", 2)
    first = seconds(lambda connection: store_file(connection, quotes))
    compare("The same file again", lambda connection: store_file(connection, quotes), 3)
    if chunks := compress(database):
        what = f"The same file, on {chunks} compressed chunks"
        compare(what, lambda connection: store_file(connection, quotes), 3)
    compare("A correction of all of it", lambda connection: store_file(connection, doubled), 10)
    compress(database)
    compare("Its undo", undo, 10)
    with database.transaction() as connection:
        total = connection.exec_driver_sql("SELECT sum(value) FROM closes").scalar_one()
    require_agreement("The sums of the quotes", abs(total / quotes.ticks.value.sum() - 1), 1e-9)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--url", help="an empty database")
    url = parser.parse_args().url
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="spillwatch-")))
        if not url:
            # Run as root, PostgreSQL's own user has to reach its data.
            os.chmod(folder, 0o755)
            server = EmbeddedServer(folder)
            stack.callback(server.stop)
            server.start()
            url = server.url()
        measure(stack.enter_context(Database.open(url)), folder)


if __name__ == "__main__":
    main()

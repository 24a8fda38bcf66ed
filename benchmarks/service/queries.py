"""Times what a dashboard asks of the views. Part of `benchmarks.service.history`."""

import statistics
import time
from datetime import date

from benchmarks.harness import report, require_agreement
from spillwatch.db.database import Database

SECONDS = 0.1
_DAY = "WHERE panel = %(panel)s AND day = %(day)s"
_YEAR = "WHERE panel = %(panel)s AND day > %(day)s - 365 AND day <= %(day)s"
_MATRIX = f"{_DAY} AND model = 'dcc' AND name = 'correlation'"
QUERIES = {
    "a year of contagion_index": f"SELECT * FROM contagion_index {_YEAR}",
    "a year of one of indices": f"SELECT * FROM indices {_YEAR} AND name = 'mean_correlation'",
    "a matrix of spillovers": f"SELECT source, target, spillover FROM spillovers {_DAY}",
    "a day of spillovers, every column": f"SELECT * FROM spillovers {_DAY}",
    "a day of network_edges": f"SELECT * FROM network_edges {_DAY}",
    "a day of correlations": f"SELECT * FROM correlations {_DAY}",
    "a matrix of pair_measures": f"SELECT * FROM pair_measures {_MATRIX}",
    "a matrix of symmetric_pairs": f"SELECT * FROM symmetric_pairs {_MATRIX}",
}


def report_queries(database: Database, panel: str, day: date, names: int) -> None:
    """Each time runs from sending the query until its last row has reached the client."""
    rows = {}
    with database.transaction() as connection:
        cursor = connection.connection.cursor()
        for what, query in QUERIES.items():
            times = []
            for _ in range(5):
                start = time.perf_counter()
                cursor.execute(query, {"panel": panel, "day": day})
                times.append(time.perf_counter() - start)
            seconds, rows[what] = statistics.median(times), cursor.rowcount
            figure = f"{1000 * seconds:.0f} ms for {cursor.rowcount:,} rows"
            report(f"{names} names, {what}", figure, "100 ms", seconds < SECONDS)
    found = rows["a matrix of spillovers"] + 2 * rows["a day of correlations"]
    require_agreement("The numbers of rows and of pairs", abs(found - 2 * names * (names - 1)), 0)

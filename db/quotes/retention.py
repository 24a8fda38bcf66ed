"""Deletes old intraday ticks that no close and no correction needs."""

import logging
import threading
from collections.abc import Iterator
from datetime import UTC, date, datetime, timedelta

from spillwatch.db.database import Database
from spillwatch.db.quotes import loads
from spillwatch.db.statements import statement
from spillwatch.errors import ServiceError

log = logging.getLogger(__name__)

PAUSE_SECONDS = 6 * 3600.0
RETRY_SECONDS = 60.0


def first_kept_day(days: int) -> date:
    return datetime.now(UTC).date() - timedelta(days=days)


def spare_ticks(database: Database, before: date) -> dict[date, int]:
    """For each day before this one, in UTC, how many ticks `prune` would delete."""
    with database.snapshot() as connection:
        query = statement("retention.count").format(spare=statement("retention.spare"))
        rows = connection.exec_driver_sql(query, {"first_day": date.min, "before": before})
        return {row.day: row.ticks for row in rows}


def prune(database: Database, before: date) -> Iterator[int]:
    """Delete a day at a time, so that writers wait only briefly. Yields each day's count."""
    query = statement("retention.delete").format(spare=statement("retention.spare"))
    for day in spare_ticks(database, before):
        with database.transaction() as connection:
            loads.take_turn(connection)
            days = {"first_day": day, "before": day + timedelta(days=1)}
            deleted = connection.exec_driver_sql(query, days).rowcount
        yield deleted


def keep_pruning(database: Database, days: int, stop: threading.Event) -> None:
    """Prune at once and then four times a day, until `stop` is set."""
    while not stop.is_set():
        before, deleted, pause = first_kept_day(days), 0, PAUSE_SECONDS
        try:
            for count in prune(database, before):
                deleted += count
                if stop.is_set():
                    break
        except ServiceError as error:
            log.warning("Old ticks were not deleted, will retry: %s", error)
            pause = RETRY_SECONDS
        if deleted:
            log.info("Deleted %s intraday ticks from before %s", f"{deleted:,}", before)
        stop.wait(pause)

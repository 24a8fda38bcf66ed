"""Deletes the results, episodes and findings that were replaced long ago.

Replaced quotes stay, because `undo` works from them.
"""

from datetime import UTC, date, datetime, time

from spillwatch.db.database import Database
from spillwatch.db.results.panels import PANEL_TABLES, may_erase_past
from spillwatch.db.statements import run, statement
from spillwatch.errors import ServiceError

_TABLES = (
    *(table for table in PANEL_TABLES if table.startswith("past_")),
    "past_quality_checks",
    "past_quality_findings",
)


def prune_past(database: Database, before: date, *, dry_run: bool = False) -> int:
    """Delete the rows that were replaced before this day, and count them.

    Earlier moments can then no longer be asked for.
    """
    moment = {"before": datetime.combine(before, time(), UTC)}
    with database.snapshot() if dry_run else database.transaction() as connection:
        if not (dry_run or may_erase_past(connection)):
            raise ServiceError(
                "Only the owner of the tables may delete from the past."
                " Run `spillwatch prune` with that login."
            )
        query = statement("past_retention.count" if dry_run else "past_retention.delete")
        count: int = sum(
            connection.exec_driver_sql(query.format(table=table), moment).scalar_one()
            for table in _TABLES
        )
        if count and not dry_run:
            run(connection, "past_retention.begin_record", **moment)
    return count

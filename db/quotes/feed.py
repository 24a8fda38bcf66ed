"""How the flow of ticks stands."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime

from sqlalchemy import Connection

from spillwatch.db.statements import run


@dataclass(frozen=True)
class Feed:
    series: int
    ticks_stored: int
    """New ticks and corrections; a duplicate does not count."""
    last_stored_at: datetime | None
    ticks_rejected: int
    still_rejected: int
    """Without those that were since put through again, or deleted."""


def totals(connection: Connection) -> Feed:
    return Feed(*tuple(run(connection, "feed.totals").one()))


def losses(connection: Connection) -> tuple[int, datetime | None]:
    """How many messages Kafka has deleted unread, and when that was last noticed."""
    messages, noticed_at = run(connection, "feed.losses").one()
    return messages, noticed_at


def lags(connection: Connection) -> Mapping[str, int]:
    """The messages waiting in each topic that is being consumed."""
    return {row[0]: row[1] for row in run(connection, "feed.lags").all()}

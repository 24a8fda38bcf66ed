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


def totals(connection: Connection) -> Feed:
    return Feed(*tuple(run(connection, "feed.totals").one()))


def lags(connection: Connection) -> Mapping[str, int]:
    """The messages waiting in each topic that is being consumed."""
    return {row[0]: row[1] for row in run(connection, "feed.lags").all()}

"""Keeps the stored findings in step with the stored closes."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date

import numpy as np

from spillwatch.db.database import Connection
from spillwatch.db.quotes import quality
from spillwatch.db.quotes.quality import Check, Outdated, Recent
from spillwatch.ingest.files import QuoteFile
from spillwatch.ingest.quality.closes import Closes, Role
from spillwatch.ingest.quality.detection import REACH, RoleOf, detect, latest_day

_BATCH_SERIES = 250


def refresh(
    connection: Connection, roles: Mapping[str, Role], guess: RoleOf, today: date, wait: bool = True
) -> int:
    """Check the series whose closes or role changed, and say how many there were.

    `roles` is what the configuration says. A series that it does not name keeps the role that it
    was last checked in, so that a process without the configuration undoes nothing. Without `wait`,
    nothing is checked while another process is checking.
    """
    outdated = quality.outdated(connection, roles, wait=wait)
    for start in range(0, len(outdated), _BATCH_SERIES):
        batch = [
            each if each.role else replace(each, role=guess(each.series, each.tenor))
            for each in outdated[start : start + _BATCH_SERIES]
        ]
        recent = quality.recent_closes(connection, batch, 2 * REACH)
        checks = [_check(*pair, today) for pair in zip(batch, recent, strict=True)]
        quality.store_checks(connection, checks)
    return len(outdated)


def _check(outdated: Outdated, recent: Recent, today: date) -> Check:
    past = int(np.searchsorted(recent.days, latest_day(today), "right"))
    days, values = recent.days[:past], recent.values[:past]
    found = detect(Closes(outdated.series, outdated.tenor, Role(outdated.role), days, values))
    # The change cannot reach back to this day, and the closes before it suffice to judge it.
    settled = recent.days[REACH].item() if recent.is_partial else date.min
    found = [finding for finding in found if finding.last_day > settled]
    return Check(outdated, settled, recent.days[-1].item() if len(recent.days) else None, found)


def store_crossed(connection: Connection, quotes: QuoteFile) -> None:
    """Only a file knows bids and asks. It replaces what was known of the days that it spans."""
    days = quotes.ticks.time
    spans = np.array([(each.rows.start, each.rows.stop - 1) for each in quotes.series])
    first, last = days[spans].astype("datetime64[D]").T
    crossed = [each.crossed for each in quotes.series]
    quality.replace_crossed(connection, quotes.ticks.keys, first, last, crossed)

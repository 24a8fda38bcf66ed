"""Runs the checks in the roles that the configuration gives, and counts what they found."""

import logging
from collections.abc import Iterator, Sequence
from datetime import UTC, date, datetime

import numpy as np

from spillwatch.db.database import Connection, Database
from spillwatch.db.quotes import quality
from spillwatch.db.quotes.quality import Finding
from spillwatch.errors import SpillwatchError
from spillwatch.ingest.files import QuoteFile
from spillwatch.ingest.files.cells.measures import is_spread_index
from spillwatch.ingest.quality.closes import Role
from spillwatch.ingest.quality.detection import file_findings
from spillwatch.ingest.quality.refresh import refresh
from spillwatch.monitor.methods.network import fit as network
from spillwatch.monitor.metrics import Sample
from spillwatch.monitor.panel import Panel
from spillwatch.quality.wording import KINDS
from spillwatch.starter.guesses import role_by_name

log = logging.getLogger(__name__)


def roles_of(panels: Sequence[Panel]) -> dict[str, Role]:
    """A series that any panel takes for a spread is checked as one."""
    roles = {}
    for panel in panels:
        if curve := network.METHOD.settings_of(panel).zero_curve:
            roles[curve] = Role.RATE
        for name, kind in panel.controls.items():
            level = Role.SPREAD if is_spread_index(name) else Role.LEVEL
            roles[name] = Role.RATE if kind == "diff" else level
    return roles | {name: Role.SPREAD for panel in panels for name in panel.names}


def check_stored(connection: Connection, panels: Sequence[Panel]) -> None:
    """Bring the findings on every stored series up to date, whether a panel names it or not."""
    refresh(connection, roles_of(panels), role_by_name, _today())


def check_aside(database: Database, panels: Sequence[Panel]) -> None:
    """Check the stored quotes before an alert describes them, but never at the alert's cost.

    The checks have a transaction of their own, wait for no lock, and only log their failure.
    """
    try:
        with database.transaction() as connection:
            quality.limit_waiting(connection)
            refresh(connection, roles_of(panels), role_by_name, _today(), wait=False)
    except Exception as error:
        expected = isinstance(error, SpillwatchError)
        log.error("The quality checks failed, and alerts go on: %s", error, exc_info=not expected)


def check_file(quotes: QuoteFile, panels: Sequence[Panel]) -> list[Finding]:
    roles = roles_of(panels)
    guessed = {key: roles.get(key[0]) or role_by_name(*key) for key in quotes.ticks.keys}
    return list(file_findings(quotes, lambda *key: guessed[key], _today()))


def check_loaded(
    connection: Connection, quotes: QuoteFile, panels: Sequence[Panel]
) -> list[Finding]:
    """The findings on a stored file's series and days, judged with the history before it."""
    check_stored(connection, panels)
    days = quotes.ticks.time.min().astype("M8[D]"), quotes.ticks.time.max().astype("M8[D]")
    # A gap ends, and a spike lies, on the weekday before the quote that reveals it.
    first = np.busday_offset(days[0], -1, "forward")
    return quality.findings_between(connection, quotes.ticks.keys, first.item(), days[1].item())


def quality_samples(connection: Connection) -> Iterator[Sample]:
    if (counts := quality.counts(connection)) is None:
        return
    for kind in KINDS:
        found, ongoing = counts.get(kind, (0, 0))
        meaning = "Rows of the view data_quality."
        yield Sample("data_quality_findings", meaning, {"kind": kind}, found)
        meaning = "Findings that reach their series' latest close."
        yield Sample("data_quality_ongoing_findings", meaning, {"kind": kind}, ongoing)


def _today() -> date:
    return datetime.now(UTC).date()

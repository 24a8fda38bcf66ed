"""Keeps two processes with different settings or versions from rewriting each other's results.

The service that came first keeps a panel. Any other process leaves it alone, and says so.
"""

import logging
import time
from collections.abc import Sequence
from contextlib import suppress

from spillwatch.alerts import episodes
from spillwatch.db.database import Connection, Database
from spillwatch.db.results import claims
from spillwatch.db.results.claims import Claim
from spillwatch.errors import ServiceError
from spillwatch.monitor.fingerprint import fingerprint
from spillwatch.monitor.methods.registry import METHODS
from spillwatch.monitor.panel import Panel
from spillwatch.monitor.task import software_version
from spillwatch.panels import stand_in

log = logging.getLogger(__name__)

RENEW_SECONDS = claims.LEASE_SECONDS / 5


class Claims:
    """A service's claims. `problem` says which panels it leaves to another service, if any."""

    def __init__(self, database: Database, panels: Sequence[Panel]) -> None:
        self._database = database
        self._panels = panels
        self.problem: str | None = None

    def renew(self) -> list[Panel]:
        """Claim what is free or ours, and return those panels."""
        granted, reasons = [], []
        for panel in self._panels:
            with self._database.transaction() as connection:
                name, settings_hash = _identity(connection, panel, self._panels)
                claims.renew(connection, name, settings_hash)
                if rival := claims.rival(connection, name, settings_hash):
                    reasons.append(_yielding(name, rival))
                else:
                    granted.append(panel)
        problem = " ".join(reasons) or None
        if problem != self.problem:
            log.warning("%s", problem or "The other service has gone, so this one takes over.")
        self.problem = problem
        return granted

    def release(self) -> None:
        with suppress(ServiceError), self._database.transaction() as connection:
            claims.release(connection)


def yielded(
    database: Database, chosen: Sequence[Panel], configured: Sequence[Panel]
) -> dict[str, str]:
    """The panels that a running service watches with other settings, each with that reason.

    A killed service leaves its claim behind, so a claim counts only once it is seen renewed.
    """

    def rival(panel: Panel) -> Claim | None:
        with database.snapshot() as connection:
            return claims.rival(connection, *_identity(connection, panel, configured))

    reasons = {}
    for panel, first in [(each, rival(each)) for each in chosen]:
        latest = first
        while latest and latest == first:
            time.sleep(0.2)
            latest = rival(panel)
        if latest:
            reasons[panel.name] = _yielding(panel.name, latest)
    return reasons


def _identity(connection: Connection, panel: Panel, configured: Sequence[Panel]) -> tuple[str, str]:
    """The name under which a panel is stored, and a hash of all that decides its results."""
    if replaced := stand_in(connection, panel, configured):
        panel = replaced[0]
    # The file of events is only drawn, and its path differs between machines.
    settings = sorted(item for item in panel.definition().items() if item[0] != "events")
    versions = [software_version(), episodes.VERSION, *(model.version for model in METHODS)]
    return panel.name, fingerprint(settings, versions)


def _yielding(panel: str, rival: Claim) -> str:
    return (
        f"The panel {panel} is left to the running service ({rival.process}), which has other"
        " settings or another version. Stop that service, or give both the same."
    )

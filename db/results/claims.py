"""Which settings a running service watches each panel with. A claim lapses unless it is renewed."""

from dataclasses import dataclass
from datetime import datetime

from spillwatch.db.database import Connection, this_process
from spillwatch.db.statements import run

LEASE_SECONDS = 15.0


@dataclass(frozen=True)
class Claim:
    process: str
    renewed_at: datetime


def renew(connection: Connection, panel: str, settings_hash: str) -> None:
    """Claim a panel for these settings, unless it has a live claim for others."""
    run(connection, "session.end_if_idle")
    given = {"panel": panel, "settings_hash": settings_hash, "process": this_process()}
    run(connection, "claims.renew", seconds=LEASE_SECONDS, **given)


def rival(connection: Connection, panel: str, settings_hash: str) -> Claim | None:
    """The panel's live claim, if it is for other settings."""
    given = {"panel": panel, "settings_hash": settings_hash}
    row = run(connection, "claims.rival", seconds=LEASE_SECONDS, **given).first()
    return Claim(*row) if row else None


def release(connection: Connection) -> None:
    """Give up this process's claims, so that a restart with new settings need not wait."""
    run(connection, "claims.release", process=this_process())


def claimed(connection: Connection) -> set[str]:
    """The panels that a running service watches."""
    return set(run(connection, "claims.claimed", seconds=LEASE_SECONDS).scalars())

"""What each recipient of direct delivery was last told, and how much they have been sent."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import asdict, dataclass
from datetime import date, datetime

from sqlalchemy import Connection

from spillwatch.db.statements import run, run_many


@dataclass(frozen=True)
class Announcement:
    """An alert that a recipient takes to be open."""

    kind: str
    source: str
    opened_on: date
    severity: str
    day: date
    """The latest day that had been judged when it was announced."""
    provisional: bool = False
    follows: date | None = None
    """The opening day of the wave that this one replaced."""
    inherited: bool = False
    """Whether an earlier release announced it, under other rules."""
    changed_at: datetime | None = None
    """Since when the news that it no longer stands has been held back."""


@dataclass(frozen=True)
class Sent:
    """What a recipient was sent about one panel day, in the last 24 hours."""

    rounds: int
    """The messages, where those that were queued together count as one."""
    topics: frozenset[str]
    """What those messages said was over."""
    now: datetime


@dataclass(frozen=True)
class Ledger:
    """One recipient's record for one panel."""

    connection: Connection
    panel: str
    recipient: str

    def announced(self) -> list[Announcement]:
        return [
            Announcement(*row) for row in run(self.connection, "announcements.read", **self._key)
        ]

    def record(self, announced: Sequence[Announcement]) -> None:
        """Replace what the recipient takes to be open."""
        run(self.connection, "announcements.clear", **self._key)
        run_many(self.connection, "announcements.add", [asdict(a) | self._key for a in announced])

    def heard_through(self) -> dict[str, date]:
        """For each kind of alert, the last day whose news the recipient has had."""
        rows = run(self.connection, "announcements.progress", **self._key)
        return {row.kind: row.through_day for row in rows}

    def record_heard(self, days: Mapping[str, date]) -> None:
        rows = [{"kind": kind, "day": day} | self._key for kind, day in days.items()]
        run_many(self.connection, "announcements.write_progress", rows)

    def faults(self) -> set[tuple[str, str]]:
        """The kind and the subject of each fault that was reported, and not yet its end."""
        rows = run(self.connection, "announcements.faults", **self._key)
        return {(row.fault, row.subject) for row in rows}

    def record_faults(self, faults: Collection[tuple[str, str]]) -> None:
        run(self.connection, "announcements.clear_faults", **self._key)
        rows = [{"fault": kind, "subject": subject} | self._key for kind, subject in faults]
        run_many(self.connection, "announcements.add_fault", rows)

    def sent(self, day: date) -> Sent:
        rounds, topics, now = run(self.connection, "announcements.sent", day=day, **self._key).one()
        return Sent(rounds, frozenset(topics), now)

    @property
    def _key(self) -> dict[str, str]:
        return {"panel": self.panel, "recipient": self.recipient}


def lock(connection: Connection, panel: str) -> None:
    """Wait for the sole right to queue a panel's messages, until the transaction ends.

    The server ends the session of a holder that stands idle, so a suspended one keeps none back.
    """
    run(connection, "session.end_if_idle")
    run(connection, "session.lock_for_transaction", name=f"messages {panel}")


def hand_down(connection: Connection, panel: str, former: str, heirs: Sequence[str]) -> None:
    """Give each of these recipients the record that is kept under the name `former`."""
    run(connection, "announcements.hand_down", panel=panel, former=former, heirs=list(heirs))

"""Messages that wait for direct delivery, and the alarms that recipients know of."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from datetime import date, datetime, timedelta

from sqlalchemy import Connection

from spillwatch.db.statements import run, run_many


@dataclass(frozen=True)
class Notice:
    tone: str
    """critical, warning, ended or info."""
    title: str
    body: str


@dataclass(frozen=True)
class Claimed:
    id: int
    attempts: int
    notice: Notice


def announced(connection: Connection, panel: str) -> dict[tuple[str, str], date]:
    """For each (kind, source) that recipients take to be in alarm, the day that they heard of."""
    rows = run(connection, "outbox.announced", panel=panel)
    return {(kind, source): day for kind, source, day in rows}


def inherited(connection: Connection, panel: str) -> set[tuple[str, str]]:
    """Those of them that were announced before the schema's upgrade, under other defaults."""
    return {(kind, source) for kind, source in run(connection, "outbox.inherited", panel=panel)}


def announce(connection: Connection, panel: str, kind: str, source: str, day: date) -> None:
    run(connection, "outbox.announce", panel=panel, kind=kind, source=source, day=day)


def retract(connection: Connection, panel: str, kind: str, source: str) -> None:
    run(connection, "outbox.retract", panel=panel, kind=kind, source=source)


def add(connection: Connection, panel: str, notice: Notice, recipients: Sequence[str]) -> None:
    rows = [asdict(notice) | {"panel": panel, "recipient": name} for name in recipients]
    run_many(connection, "outbox.add", rows)


def claim(connection: Connection, recipient: str, *, early: bool) -> Claimed | None:
    """The recipient's oldest waiting message, locked for this transaction.

    None while another process holds it, or while its pause lasts unless `early`.
    """
    row = run(connection, "outbox.claim", recipient=recipient, early=early).first()
    return Claimed(row.id, row.attempts, Notice(row.tone, row.title, row.body)) if row else None


def mark_sent(connection: Connection, claimed: Claimed) -> None:
    run(connection, "outbox.mark_sent", id=claimed.id)


def mark_refused(connection: Connection, claimed: Claimed, refusal: str) -> None:
    run(connection, "outbox.mark_refused", id=claimed.id, refusal=refusal)


def refused_lately(connection: Connection) -> dict[str, int]:
    """How many messages each recipient has refused for good in the last day."""
    return {row[0]: row[1] for row in run(connection, "outbox.refused_lately")}


def readdress(connection: Connection, former: str, names: Sequence[str]) -> None:
    """Give each of these recipients what waits for `former`."""
    run(connection, "outbox.readdress", former=former, names=list(names))


def postpone(connection: Connection, claimed: Claimed, pause: timedelta) -> None:
    run(connection, "outbox.postpone", id=claimed.id, pause=pause)


def abandon(connection: Connection, age: timedelta) -> list[tuple[str, str]]:
    """Give up on messages older than `age`. Returns their recipients and titles."""
    return [(row.recipient, row.title) for row in run(connection, "outbox.abandon", age=age)]


def waiting_since(connection: Connection) -> dict[str, datetime]:
    """When each recipient's oldest waiting message was queued."""
    return {row[0]: row[1] for row in run(connection, "outbox.waiting_since")}

"""The rejected messages, as a stream of their own that can be read again."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from sqlalchemy import Connection

from spillwatch.db.quotes.ticks import Ticks
from spillwatch.db.statements import run

# No partition of Kafka's, so that time decides between such a tick and any that follows.
PARTITION = -2


@dataclass(frozen=True)
class Kept:
    offset: int
    """Its place among all rejects."""
    topic: str
    timestamp: int
    """Milliseconds since 1970: when it was produced or, where that was not kept, rejected."""
    value: bytes | None
    partition: int = PARTITION


def take(connection: Connection, after: int, most: int) -> list[Kept]:
    """The next rejects. Other writers of ticks wait until the transaction ends."""
    run(connection, "session.lock_for_transaction", name="ticks")
    return [Kept(*row) for row in run(connection, "rejects.take", after=after, most=most)]


def outdated(connection: Connection, offsets: Sequence[int], ticks: Ticks) -> set[int]:
    """Those of these rejects whose ticks would undo something that came after them."""
    if not offsets:
        return set()
    keys = [ticks.keys[index] for index in ticks.key]
    rows = run(
        connection,
        "rejects.outdated",
        ids=list(offsets),
        names=[name for name, _ in keys],
        tenors=[tenor for _, tenor in keys],
        day=ticks.time.astype("datetime64[D]"),
        time=ticks.time,
        is_close=ticks.is_close,
        value=ticks.value,
        replayed=PARTITION,
    )
    return set(rows.scalars())


def settle(connection: Connection, reasons: Mapping[int, str | None]) -> None:
    """Give each reject its new reason. One that has none is a tick now, and leaves the list."""
    run(connection, "rejects.settle", ids=list(reasons), reasons=list(reasons.values()))

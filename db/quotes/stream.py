"""How far each Kafka partition has been stored, and the messages that were not ticks."""

from collections.abc import Sequence
from dataclasses import dataclass

from sqlalchemy import Connection

from spillwatch.db.statements import run

IDLE_SECONDS = 30
"""How long a consumer that has frozen in a transaction may keep its successor waiting."""


@dataclass(frozen=True)
class Topic:
    name: str
    id: str
    """Differs from that of any earlier topic of the same name."""


@dataclass(frozen=True)
class Position:
    partition: int
    next_offset: int
    end_offset: int | None
    """None keeps the end that was last seen."""


@dataclass(frozen=True)
class Reject:
    partition: int
    offset: int
    reason: str
    payload: bytes | None
    timestamp: int | None = None
    """Kafka's, in milliseconds since 1970."""


def followed(connection: Connection, topic: Topic) -> set[int]:
    """The partitions that a consumer has had before."""
    return set(run(connection, "stream.followed", topic_id=topic.id).scalars())


def lock_positions(
    connection: Connection, topic: Topic, partitions: Sequence[int]
) -> dict[int, int]:
    """Each partition's next offset (0 at first), which stays locked until the transaction ends."""
    run(connection, "stream.limit_idling", milliseconds=str(1000 * IDLE_SECONDS))
    rows = run(
        connection,
        "stream.lock_positions",
        topic_id=topic.id,
        topic=topic.name,
        partitions=list(partitions),
    )
    return {row.partition: row.next_offset for row in rows}


def save_positions(connection: Connection, topic: Topic, positions: Sequence[Position]) -> None:
    """Move the positions that this transaction has locked."""
    run(
        connection,
        "stream.save_positions",
        topic_id=topic.id,
        partitions=[position.partition for position in positions],
        next_offsets=[position.next_offset for position in positions],
        end_offsets=[position.end_offset for position in positions],
    )


def store_rejects(connection: Connection, topic: Topic, rejects: Sequence[Reject]) -> None:
    """Keep the rejected messages that are not on record yet."""
    if not rejects:
        return
    run(
        connection,
        "stream.store_rejects",
        topic_id=topic.id,
        topic=topic.name,
        partitions=[reject.partition for reject in rejects],
        offsets=[reject.offset for reject in rejects],
        reasons=[reject.reason for reject in rejects],
        payloads=[reject.payload for reject in rejects],
        texts=[_as_text(reject.payload) for reject in rejects],
        timestamps=[reject.timestamp for reject in rejects],
    )


def store_gap(connection: Connection, topic: Topic, partition: int, first: int, last: int) -> None:
    """Note offsets that were deleted unread, in the transaction that moves past them."""
    where = {"topic_id": topic.id, "topic": topic.name, "partition": partition}
    run(connection, "stream.store_gap", **where, first=first, last=last)


def _as_text(payload: bytes | None) -> str | None:
    """PostgreSQL's text holds neither NUL nor broken UTF-8, so both are escaped."""
    if payload is None:
        return None
    return payload.decode(errors="backslashreplace").replace("\0", "\\x00")

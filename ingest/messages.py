"""From Kafka's messages to stored ticks and rejects."""

from collections.abc import Container, Iterable, Sequence
from typing import Protocol

from spillwatch.db.database import Connection
from spillwatch.db.quotes.stream import Reject
from spillwatch.db.quotes.ticks import Ticks, TooManySeries, store_ticks
from spillwatch.ingest.tick import Key, Sending, Tick, TickError, decode_tick, gather

_AVRO_MARKS = (b"Obj\x01", b"\xc3\x01")

Decoded = tuple[Ticks, list[Reject]]


class Message(Protocol):
    @property
    def partition(self) -> int: ...
    @property
    def offset(self) -> int: ...
    @property
    def timestamp(self) -> int | None: ...
    @property
    def value(self) -> bytes | None: ...


def read_message(payload: bytes | None) -> Tick:
    """A tick in JSON, bare or behind Schema Registry's zero byte and four-byte schema id."""
    if payload and payload[0] == 0 and len(payload) > 5:
        if payload[5:].lstrip().startswith((b"{", b"[")):
            return decode_tick(payload[5:])
        # UTF-16 starts with a zero too, but no registry has 16 million schemas.
        if payload[1] == 0:
            schema = f"Schema Registry id {int.from_bytes(payload[:5])}"
            raise TickError(f"the message is Avro or Protobuf ({schema}); only JSON is read")
    try:
        return decode_tick(payload)
    except TickError:
        if payload and payload.startswith(_AVRO_MARKS):
            raise TickError("the message is Avro; only JSON is read") from None
        raise


def store_messages(
    connection: Connection, messages: Sequence[Message], topic: str, decoded: Decoded | None = None
) -> list[Reject]:
    """Store the ticks among the messages, and give the others."""
    ticks, rejects = decoded or decode_messages(messages)
    try:
        store_ticks(connection, ticks, f"kafka:{topic}")
    except TooManySeries as error:
        ticks, rejects = decode_messages(messages, set(error.refused), str(error))
        store_ticks(connection, ticks, f"kafka:{topic}")
    return rejects


def decode_messages(
    messages: Iterable[Message], refused: Container[Key] = (), why: str = ""
) -> Decoded:
    ticks: list[Tick] = []
    sendings: list[Sending] = []
    rejects: list[Reject] = []
    for each in messages:
        try:
            tick = read_message(each.value)
            if tick[0] in refused:
                raise TickError(f"the series is new, and {why}")
            ticks.append(tick)
            sendings.append((each.partition, each.timestamp or 0))
        except TickError as error:
            reason = str(error)
            rejects.append(Reject(each.partition, each.offset, reason, each.value, each.timestamp))
    return gather(ticks, sendings), rejects

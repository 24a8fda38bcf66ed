"""Notices the partitions that cannot be read, so that they are reported and hold up no other."""

import time
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from kafka import KafkaConsumer, errors
from kafka.consumer.fetcher import Fetcher
from kafka.structs import TopicPartition

from spillwatch.ingest import broker

RETRY_SECONDS = 10.0
# Both must pass, and a full poll does not count: in a backlog, a partition waits for its turn.
STALL_SECONDS = 60.0
STALL_POLLS = 20

Offsets = Mapping[TopicPartition, int]


class Stalls:
    def __init__(self, client: KafkaConsumer) -> None:
        self._client = client
        # For each, the offset that it has to pass, and why it does not.
        self._stalled: dict[TopicPartition, tuple[int, str]] = {}
        # Where the partitions stood that had messages waiting at the last look.
        self._behind: Offsets = {}
        self._retried_at = self._looked_at = time.monotonic()
        self._polls = 0
        set_aside = self._set_aside

        # poll() would raise without naming the partition, and be of no use afterwards.
        class Batches(Fetcher.PartitionRecords):
            def take(self, n: int | None = None) -> list[Any]:
                try:
                    return super().take(n)
                except Exception as error:
                    set_aside(self.topic_partition, self.next_fetch_offset, error)
                    self.drain()
                    return []

        client._fetcher.PartitionRecords = Batches

    @property
    def problem(self) -> str | None:
        lines = (
            f"cannot read {partition.topic}/{partition.partition} at offset {offset}: {why}"
            for partition, (offset, why) in sorted(self._stalled.items())
        )
        return "; ".join(lines) or None

    def after_poll(self, cursors: Offsets, messages: int) -> None:
        """`cursors` say how far each of the consumer's partitions is stored."""
        self._polls += messages < self._client.config["max_poll_records"]
        now = time.monotonic()
        self._stalled = {
            partition: stall
            for partition, stall in self._stalled.items()
            if partition in cursors and cursors[partition] <= stall[0]
        }
        if now > self._retried_at + RETRY_SECONDS:
            self._retried_at = now
            self._client.resume(*self._client.paused())
        if now > self._looked_at + STALL_SECONDS and self._polls >= STALL_POLLS:
            self._looked_at, self._polls = now, 0
            self._look(cursors)

    def _set_aside(self, partition: TopicPartition, offset: int, error: Exception) -> None:
        damaged = isinstance(error, errors.CorruptRecordError)
        why = "the batch is damaged" if damaged else " ".join(repr(error).split())[:200]
        self._stalled[partition] = (offset, why)
        self._client.pause(partition)

    def _look(self, cursors: Offsets) -> None:
        """The client retries some of the broker's errors for ever, without a word."""
        for partition, offset in self._behind.items():
            if cursors.get(partition) == offset:
                self._stalled.setdefault(partition, (offset, "messages wait, but none arrives"))
        # One partition without a leader must not stop the others.
        with suppress(errors.KafkaTimeoutError):
            ends = self._client.end_offsets(list(cursors), broker.REQUEST_TIMEOUT_MS)
            self._behind = {p: offset for p, offset in cursors.items() if ends[p] > offset}

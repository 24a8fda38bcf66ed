"""Sends ticks to Kafka."""

from collections import deque
from collections.abc import Iterable
from contextlib import suppress

from kafka import KafkaProducer
from kafka.errors import KafkaTimeoutError
from kafka.producer.future import FutureRecordMetadata

from spillwatch.db.quotes.ticks import Ticks
from spillwatch.errors import ServiceError
from spillwatch.ingest import broker
from spillwatch.ingest.settings import KafkaSettings
from spillwatch.ingest.tick import encode_ticks

DELIVERY_TIMEOUT_MS = 30_000
# The producer's own buffer has no bound.
_MAX_UNACKNOWLEDGED = 20_000


def publish(settings: KafkaSettings, batches: Iterable[Ticks]) -> int:
    """Send the ticks, and give their number once all in-sync replicas hold every one.

    The key is the series, so its ticks share a partition and keep their order.
    """
    with broker.kafka_errors(settings), broker.open_admin(settings) as admin:
        broker.ensure_topic(admin, settings.topic)
    producer = broker.connect(
        KafkaProducer,
        settings,
        acks="all",
        enable_idempotence=True,
        linger_ms=20,
        batch_size=262_144,
        request_timeout_ms=min(broker.REQUEST_TIMEOUT_MS, DELIVERY_TIMEOUT_MS // 2),
        delivery_timeout_ms=DELIVERY_TIMEOUT_MS,
        max_block_ms=broker.REQUEST_TIMEOUT_MS,
        allow_auto_create_topics=False,
        metrics_enabled=False,
    )
    pending: deque[FutureRecordMetadata] = deque()
    acknowledged = 0

    def await_all_but(remaining: int) -> None:
        nonlocal acknowledged
        while len(pending) > remaining:
            pending.popleft().get(timeout=DELIVERY_TIMEOUT_MS / 1000 + 1)
            acknowledged += 1

    try:
        with broker.kafka_errors(settings):
            for ticks in batches:
                for key, payload in encode_ticks(ticks):
                    pending.append(producer.send(settings.topic, payload, key))
                    await_all_but(_MAX_UNACKNOWLEDGED)
            await_all_but(0)
    except ServiceError as error:
        raise ServiceError(
            f"{error}. The first {acknowledged:,} ticks were acknowledged; "
            "it is safe to publish them all again"
        ) from error
    finally:
        _close(producer)
    return acknowledged


def _close(producer: KafkaProducer) -> None:
    try:
        producer.close(timeout=1)
    except KafkaTimeoutError:
        # close() gives up before it stops the sender, which would go on retrying behind our back.
        producer._sender.force_close()
        with suppress(KafkaTimeoutError):
            producer.close(timeout=1)

"""Metrics of what is gone for good: messages that Kafka deleted, and alerts that were refused."""

from collections.abc import Iterator, Sequence

from spillwatch.alerts.recipients import Recipient
from spillwatch.db.alerts import outbox
from spillwatch.db.database import Connection
from spillwatch.db.quotes import feed
from spillwatch.monitor.metrics import Sample


def loss_samples(connection: Connection) -> Iterator[Sample]:
    lost, noticed = feed.losses(connection)
    yield Sample("messages_lost_total", "Messages that Kafka deleted unread.", {}, lost)
    last = noticed.timestamp() if noticed else None
    yield Sample("last_loss_timestamp_seconds", "When such a loss was last noticed.", {}, last)


def refusal_samples(connection: Connection, recipients: Sequence[Recipient]) -> Iterator[Sample]:
    refused, meaning = outbox.refused_lately(connection), "Refused for good in the last day."
    for name in (recipient.name for recipient in recipients):
        yield Sample("outbox_refused_messages", meaning, {"recipient": name}, refused.get(name, 0))

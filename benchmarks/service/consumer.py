"""Kafka to committed rows, against a kafka-python loop that only decodes the same topic.

Rates are by the wall clock, since the broker and the database do part of the work.
"""

import argparse
import json
import math
import tempfile
import time
import uuid
from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path

import numpy as np
import psycopg
from kafka import KafkaConsumer

from benchmarks.harness import report, require_agreement
from spillwatch.db.admin.embedded import EmbeddedServer
from spillwatch.db.database import Database
from spillwatch.db.quotes.ticks import Ticks
from spillwatch.ingest.publisher import publish
from spillwatch.ingest.settings import KafkaSettings
from tests.ingest.running import consuming, query, until
from tests.servers.kafka import Kafka
from tests.servers.product import scratch_home

NAMES = 2000
TARGET = 0.75
SIZE = "SELECT pg_total_relation_size('ticks') + pg_total_relation_size('daily_closes')"


def simulated_ticks(count: int, *, intraday: bool) -> Ticks:
    """In order of time: 100 ticks a name and day, each at a moment of its own, or one close."""
    random = np.random.default_rng(0)
    number = np.arange(count)
    if intraday:
        key = random.integers(NAMES, size=count)
        day, place = np.divmod(number, 100 * NAMES)
        clock = np.timedelta64(8, "h") + place * np.timedelta64(180, "ms")
    else:
        (day, key), clock = np.divmod(number, NAMES), np.timedelta64(0, "ms")
    return Ticks(
        [(f"NAME{each:04}", "5Y") for each in range(NAMES)],
        key.astype(np.int32),
        (np.busday_offset("2024-01-01", day) + clock).astype("datetime64[us]"),
        np.full(count, not intraday),
        random.uniform(20, 900, count).round(2),
    )


def decode_only(settings: KafkaSettings, count: int) -> tuple[float, float]:
    """Seconds from connecting to the last message, and the sum of the values."""
    start, values = time.perf_counter(), []
    client = KafkaConsumer(
        settings.topic,
        bootstrap_servers=list(settings.brokers),
        group_id=settings.group,
        auto_offset_reset="earliest",
    )
    with closing(client):
        while len(values) < count:
            for records in client.poll(timeout_ms=250).values():
                values += [json.loads(record.value)["value"] for record in records]
        return time.perf_counter() - start, math.fsum(values)


def store(settings: KafkaSettings, count: int, server: EmbeddedServer) -> tuple[float, float, int]:
    """Seconds from connecting to the last commit, the sum of the values, and the bytes on disk."""
    name = f"ticks_{uuid.uuid4().hex}"
    with psycopg.connect(server.url(), autocommit=True) as connection:
        connection.execute(f"CREATE DATABASE {name}")
    reached = "SELECT sum(next_offset) FROM stream_positions"
    with Database.open(server.url(name)) as database:
        start = time.perf_counter()
        with consuming(database, settings):
            until(lambda: query(database, reached) == [(count,)], 600)
            seconds = time.perf_counter() - start
        [(total,)] = query(database, "SELECT sum(value::numeric) FROM ticks")
        return seconds, float(total), query(database, SIZE)[0][0]


def compare(
    what: str, ticks: Ticks, settings: KafkaSettings, server: EmbeddedServer, repeats: int
) -> None:
    count = publish(settings, [ticks])
    peers, ours = [], []
    for _ in range(repeats):
        peers.append(decode_only(replace(settings, group=uuid.uuid4().hex), count))
        ours.append(store(replace(settings, group=uuid.uuid4().hex), count, server))
    (theirs, expected), (seconds, total, size) = min(peers), min(ours)
    require_agreement(f"The sums of {count:,} {what}", abs(total - expected), 1e-4)
    figure = (
        f"{count / seconds:,.0f} a second against {count / theirs:,.0f} for decoding alone,"
        f" {theirs / seconds:.0%}; {size / count:.0f} bytes each on plain PostgreSQL"
    )
    report(f"Kafka to rows, {what}", figure, f"{TARGET:.0%}", theirs / seconds >= TARGET)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--ticks", type=int, default=300_000)
    parser.add_argument("--repeats", type=int, default=5)
    arguments = parser.parse_args()
    with ExitStack() as stack:
        kafka = Kafka(stack.enter_context(tempfile.TemporaryDirectory())).start()
        stack.callback(kafka.kill)
        server = EmbeddedServer(Path(stack.enter_context(scratch_home())))
        stack.callback(server.stop)
        server.start()
        for topic, what in (("intraday", "intraday ticks"), ("daily", "daily closes")):
            ticks = simulated_ticks(arguments.ticks, intraday=topic == "intraday")
            settings = KafkaSettings((kafka.brokers,), topic)
            compare(f"{what} of {NAMES:,} names", ticks, settings, server, arguments.repeats)


if __name__ == "__main__":
    main()

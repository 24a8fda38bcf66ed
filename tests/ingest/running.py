"""A consumer at work, and the means to feed and to watch it."""

import threading
import time
from contextlib import closing, contextmanager

from kafka import KafkaProducer

from spillwatch.ingest import broker
from spillwatch.ingest.consumer import STOP_SECONDS, Consumer


@contextmanager
def consuming(database, settings):
    consumer, stop = Consumer(database, settings), threading.Event()
    thread = threading.Thread(target=consumer.run, args=(stop,))
    thread.start()
    try:
        yield consumer
    finally:
        stop.set()
        thread.join(STOP_SECONDS + 5)
    assert not thread.is_alive()


def send(settings, *payloads, partition=0):
    with broker.open_admin(settings) as admin:
        broker.ensure_topic(admin, settings.topic)
    with closing(broker.connect(KafkaProducer, settings)) as producer:
        sent = [producer.send(settings.topic, p, b"key", partition=partition) for p in payloads]
        for future in sent:
            future.get(30)


def query(database, sql):
    with database.transaction() as connection:
        result = connection.exec_driver_sql(sql)
        return [tuple(row) for row in result] if result.returns_rows else None


def closes(database):
    return dict(query(database, "SELECT series, value FROM closes"))


def until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.05)

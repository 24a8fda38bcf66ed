"""Streams the market to Kafka among other ticks and bad messages, and remembers what it sent."""

import json
import random
import threading
from collections import deque
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import datetime, timedelta
from itertools import count

from kafka import KafkaProducer

from spillwatch.ingest import broker
from tests.faults import market

PATIENCE_SECONDS = 600
BAD = [
    b"not JSON",
    b"\xff\xfe\x00",
    b'{"series": "AA", "time": "2012-02-30", "value": 1}',
    b'{"series": "AA", "time": "2012-02-01", "value": NaN}',
    b'{"series": "AA", "time": "2012-02-01T10:00:00", "value": 1}',
    b'{"series": "%s", "time": "2012-02-01", "value": 1}' % (b"x" * 201),
    None,
]


class Feed:
    """Sends from entering until `finish`. Its records hold only what Kafka acknowledged."""

    def __init__(self, settings, seed):
        self.values = {}
        """The value that stands for each (series, time)."""
        self.corrections = []
        """(series, old value, new value)."""
        self.bad = []
        """(partition, offset, payload)."""
        self.ends = {}
        """For each partition, the offset after its last message."""
        self.days_sent = 0
        self._settings = settings
        self._seed = seed
        self._random = random.Random(seed)
        self._closes = market.closes()
        self._waiting = deque()
        self._done = threading.Event()

    def __enter__(self):
        with broker.open_admin(self._settings) as admin:
            broker.ensure_topic(admin, self._settings.topic)
        self._thread = ThreadPoolExecutor(1)
        self._sending = self._thread.submit(self._send_all)
        return self

    def __exit__(self, *error):
        self._done.set()
        self._thread.shutdown(wait=False)

    def check(self):
        """Raise whatever stopped the sending."""
        if self._sending.done():
            self._sending.result()

    def finish(self):
        self.advance(market.DAYS)
        self._done.set()
        self._sending.result()

    def advance(self, days):
        """Send the market's days up to this count: for each name, a tick and then its close."""
        for day, row in self._closes[self.days_sent : days].iterrows():
            ticks = [(name, f"{day.date()}T15:00:00Z", v + 0.01) for name, v in row.items()]
            self._waiting.append(ticks + [(name, str(day.date()), v) for name, v in row.items()])
        self.days_sent = max(self.days_sent, days)

    def correct(self):
        """Correct a close of the history, by too little to move an alarm. Returns its day."""
        day = self._closes.index[self._random.randrange(60, market.HISTORY)]
        name = self._random.choice(market.SOVEREIGNS + market.BANKS)
        value = round(self._closes.at[day, name] + self._random.uniform(-0.02, 0.02), 6)
        self._waiting.append([(name, str(day.date()), value)])
        return day.date()

    def _send_all(self):
        patience_ms = 1000 * PATIENCE_SECONDS
        options = {"delivery_timeout_ms": patience_ms, "max_block_ms": patience_ms, "linger_ms": 5}
        others = _other_messages(random.Random(self._seed))
        with closing(broker.connect(KafkaProducer, self._settings, **options)) as producer:
            while not self._done.wait(0.1) or self._waiting:
                messages = [next(others) for _ in range(20)]
                for _ in range(min(len(self._waiting), 1 + len(self._waiting) // 4)):
                    messages += self._waiting.popleft()
                self._send(producer, messages)

    def _send(self, producer, messages):
        futures = []
        for series, time, value in messages:
            tick = {"series": series, "time": time}
            tick |= {"retract": True} if value is None else {"value": value}
            payload = json.dumps(tick).encode() if time else value
            futures.append(producer.send(self._settings.topic, payload, series.encode()))
        for (series, time, value), future in zip(messages, futures, strict=True):
            sent = future.get(PATIENCE_SECONDS)
            self.ends[sent.partition] = sent.offset + 1
            if not time:
                self.bad.append((sent.partition, sent.offset, value))
                continue
            if value is None:
                self.values.pop((series, time), None)
                continue
            if (old := self.values.get((series, time), value)) != value:
                self.corrections.append((series, old, value))
            self.values[series, time] = value


def _other_messages(chance):
    """Ticks of series in no panel: new, late, repeated, corrected and retracted.

    A bad message has no time, and a retraction no value.
    """
    recent = deque(maxlen=2000)
    for number in count():
        series, value = f"other{chance.randrange(40)}", round(chance.uniform(50, 900), 2)
        kind = chance.random() if recent else 1
        if kind < 0.03:
            yield series, None, chance.choice(BAD)
        elif kind < 0.1:
            yield chance.choice(recent)
        elif kind < 0.2:
            yield *chance.choice(recent)[:2], value
        elif kind < 0.25:
            yield *chance.choice(recent)[:2], None
        else:
            time = datetime(2012, 1, 2) + timedelta(minutes=number - chance.randrange(3000))
            recent.append((series, f"{time.isoformat()}Z", value))
            yield recent[-1]

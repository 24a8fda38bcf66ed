"""How soon a shock's last tick, sent to Kafka, becomes a delivered message.

The service has its default settings and two cores. Only the stress model has a history, so the
scheduler is busy with the other models' backfill all the while.
"""

import tempfile
import time
import uuid
from datetime import UTC, datetime, timedelta

import numpy as np
import pandas as pd

from benchmarks.harness import keep_to_cores, report
from benchmarks.service.deployment import deployment
from benchmarks.service.panels import simulated
from spillwatch.db.quotes.ticks import Ticks
from spillwatch.ingest.publisher import publish
from spillwatch.ingest.settings import KafkaSettings
from tests.alerts.sinks import Webhook
from tests.servers.kafka import Kafka
from tests.servers.product import wait_until

WIDTHS, DAYS, CORES, TARGET_SECONDS = (40, 1000), 480, 2, 60


def ticks_of(quotes: pd.Series, moment: datetime, is_close: bool) -> Ticks:
    count = len(quotes)
    return Ticks(
        [(name, "") for name in quotes.index],
        np.arange(count, dtype=np.int32),
        np.full(count, np.datetime64(moment.replace(tzinfo=None), "us")),
        np.full(count, is_close),
        quotes.to_numpy(),
    )


def seconds_to_page(kafka: Kafka, names: int, moment: datetime, is_close: bool) -> float:
    sample = simulated(names // 10, names - names // 10, DAYS)
    days = pd.bdate_range(end=moment.date() - timedelta(days=1), periods=DAYS)
    quotes = sample.quotes.set_axis(days)
    settings = KafkaSettings((kafka.brokers,), uuid.uuid4().hex)
    with deployment(sample.configuration) as site, Webhook() as webhook:
        site.load(quotes)
        site.command("estimate", "--model=stress", "--from", days[-20].date())
        env = {
            "SPILLWATCH_KAFKA_BROKERS": kafka.brokers,
            "SPILLWATCH_KAFKA_TOPIC": settings.topic,
            "SPILLWATCH_KAFKA_GROUP": settings.topic,
            "SPILLWATCH_NOTIFY_URLS": webhook.url,
        }
        with site.command.serve(env=env) as service:
            wait_until(lambda: service.get("/readyz").status == 200, 120, "the service")

            def pages() -> int:
                return sum(each["title"].startswith("[critical]") for each in webhook.messages)

            if pages():
                raise SystemExit("The market was in stress before the shock.")
            publish(settings, [ticks_of(1.6 * quotes.iloc[-1], moment, is_close)])
            start = time.monotonic()
            wait_until(pages, 600, "the message")
            seconds = time.monotonic() - start
            service.kill()
            return seconds


def main() -> None:
    keep_to_cores(CORES)
    now = datetime.now(UTC)
    closed = np.busday_offset(now.date() - timedelta(days=1), 0, "backward").item()
    cases = {"closes of a complete day": (datetime(closed.year, closed.month, closed.day), True)}
    if np.is_busday(now.date()):
        cases["ticks within the day"] = now, False
    else:
        print("Today is no weekday, so ticks within the day are not timed.")
    with tempfile.TemporaryDirectory() as folder, Kafka(folder) as kafka:
        for names in WIDTHS:
            for what, case in cases.items():
                seconds = seconds_to_page(kafka, names, *case)
                met = seconds <= TARGET_SECONDS
                report(f"{names:,} names, {what}", f"{seconds:.0f} s", f"{TARGET_SECONDS} s", met)


if __name__ == "__main__":
    main()

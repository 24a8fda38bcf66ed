"""The faults. Each takes the site and a source of chance, and returns once it has hit."""

import os
import signal
import time
from contextlib import suppress

from tests.faults.mistakes import load_and_undo, retract_and_undo
from tests.faults.site import stop_cleanly

ESTIMATING = """
SELECT application_name FROM pg_locks JOIN pg_stat_activity USING (pid)
WHERE locktype = 'advisory' AND granted AND starts_with(application_name, 'scheduler')
  AND EXISTS (SELECT FROM checkpoints WHERE through_day < %s)
"""


def kill_consumer(site, chance):
    consumer = chance.choice(site.consumers[:2])
    consumer.kill()
    consumer.start()


def stop_consumer(site, chance):
    consumer = chance.choice(site.consumers[:2])
    stop_cleanly(consumer)
    consumer.start()


def freeze_consumer(site, chance):
    """It wakes up with partitions that others have taken over."""
    process = chance.choice(site.consumers[:2]).process
    process.send_signal(signal.SIGSTOP)
    try:
        time.sleep(0.5)
        site.await_stored()
    finally:
        process.send_signal(signal.SIGCONT)


def rebalance(site, chance):
    """A third consumer joins the group, or leaves it."""
    third = site.consumers[2]
    if third.running:
        stop_cleanly(third)
    else:
        third.start()
        site.until(lambda: "Consuming" in third.log(), "the third consumer to join")


def kill_scheduler(site, chance):
    scheduler = _estimating(site)
    scheduler.kill()
    scheduler.start()


def stop_scheduler(site, chance):
    scheduler = _estimating(site)
    stop_cleanly(scheduler)
    scheduler.start()


def correct_during_estimate(site, chance):
    _estimating(site)
    site.feed.correct()


def restart_database(site, chance):
    site.postgres.stop()
    site.postgres.start()


def kill_database(site, chance):
    os.kill(int((site.postgres.data / "postmaster.pid").read_text().split()[0]), signal.SIGKILL)
    site.until(lambda: not site.query("SELECT 1"), "the database to die")
    site.postgres.start()


def cut_database(site, chance):
    site.until(site.to_postgres.cut, "a connection to cut")


def end_transactions(site, chance):
    """The server ends the sessions that have written and not yet committed."""
    end = "SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE backend_xid IS NOT NULL"
    site.until(lambda: site.query(f"{end} AND application_name <> ''"), "a write to interrupt")


def lose_commit_reply(site, chance):
    """Ticks are committed, and their consumer is never told."""
    sprung = site.to_postgres.lose_reply(b"INSERT INTO ticks", b"COMMIT")
    site.until(sprung.is_set, "a commit of ticks")


def database_outage(site, chance):
    _outage(site, site.to_postgres, "database")


def restart_broker(site, chance):
    site.kafka.restart()


def kill_broker(site, chance):
    site.kafka.kill()
    site.kafka.start()


def cut_broker(site, chance):
    site.until(site.to_kafka.cut, "a connection to cut")


def broker_outage(site, chance):
    _outage(site, site.to_kafka, "consumer", "Kafka")


LANES = (
    {kill_consumer: 3, stop_consumer: 1, freeze_consumer: 1, rebalance: 3},
    {kill_scheduler: 3, stop_scheduler: 1, correct_during_estimate: 4},
    {
        restart_database: 1,
        kill_database: 1,
        cut_database: 2,
        end_transactions: 2,
        lose_commit_reply: 2,
        database_outage: 1,
    },
    {restart_broker: 1, kill_broker: 1, cut_broker: 8, broker_outage: 2},
    {load_and_undo: 1, retract_and_undo: 1},
)
"""The faults and their weights. Faults of different lanes overlap."""


def _estimating(site):
    """Correct an old close, and give the scheduler that is then caught estimating."""
    day, sent_at = None, -float("inf")

    def caught():
        nonlocal day, sent_at
        if time.monotonic() > sent_at + 3:
            day, sent_at = site.feed.correct(), time.monotonic()
        return site.query(ESTIMATING, day)

    return site.schedulers[site.until(caught, "an estimate")[0][0]]


def _outage(site, proxy, component, cause=""):
    """Refuse connections until a consumer says so, on /readyz and in its metrics."""

    def says_so(service):
        with suppress(OSError):
            ready = service.get("/readyz")
            line = dict(each.split(": ", 1) for each in ready.text.splitlines())[component]
            down = f'spillwatch_component_up{{component="{component}"}} 0.0'
            reported = ready.status == 503 and line != "ok" and cause in line
            return reported and down in service.get("/metrics").text
        return False

    proxy.refusing = True
    try:
        proxy.cut()
        site.until(lambda: any(map(says_so, site.consumers[:2])), f"the {component} to be reported")
    finally:
        proxy.refusing = False

"""A running service does not stall in silence, and no second process fights it."""

import threading
from contextlib import ExitStack, suppress
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from apscheduler.schedulers import base

from spillwatch.alerts.delivery import MOST_UNRECORDED, deliver
from spillwatch.alerts.recipients import read_recipients
from spillwatch.db.alerts import outbox
from spillwatch.db.alerts.outbox import Notice
from spillwatch.db.database import Database
from spillwatch.db.results import checkpoints
from spillwatch.errors import SchemaError, ServiceError
from spillwatch.monitor import scheduler
from spillwatch.monitor.catch_up import Hooks
from tests.alerts.desk import STRESS, Market, configuration
from tests.alerts.sinks import Webhook
from tests.db.rows import column, query, write
from tests.monitor.backfills import toy_panel
from tests.servers.product import wait_until
from tests.spillwatch.test_service import metrics


@pytest.fixture
def webhook():
    with Webhook() as sink:
        yield sink


@pytest.fixture
def market(spillwatch, database):
    """Estimated up to the last weekday but one that is complete."""
    (spillwatch.cwd / "spillwatch.toml").write_text(configuration())
    yesterday = datetime.now(UTC).date() - timedelta(days=1)
    last = np.busday_offset(yesterday, -1, "backward")
    market = Market(database, last)
    spillwatch("estimate")
    return market


def titles(webhook):
    return [each["title"] for each in webhook.messages]


def test_the_scheduler_goes_on_when_the_clock_is_put_back(database, monkeypatch):
    class PutBack(datetime):
        @classmethod
        def now(cls, zone=None):
            return datetime.now(zone) - timedelta(hours=2)

    wakings, stop = [], threading.Event()
    hooks = Hooks(before_deferred=lambda: wakings.append(1), stop=stop)
    daily = scheduler.Scheduler(database, [toy_panel()], 0.1, hooks)
    thread = threading.Thread(target=daily.run)
    thread.start()
    try:
        wait_until(lambda: wakings, 30, "the first waking")
        monkeypatch.setattr(base, "datetime", PutBack)
        monkeypatch.setattr(scheduler, "datetime", PutBack)
        count = len(wakings)
        wait_until(lambda: len(wakings) > count + 5, 30, "later wakings")
        assert daily.problem is None
    finally:
        stop.set()
        thread.join()


def test_a_scheduler_without_a_heartbeat_is_a_problem(database, monkeypatch):
    daily = scheduler.Scheduler(database, [toy_panel()], 30, Hooks())
    later = scheduler.time.monotonic() + 200
    monkeypatch.setattr(scheduler.time, "monotonic", lambda: later)
    assert daily.problem == "no heartbeat for 200 s"


def test_a_held_lock_is_named_and_keeps_no_alert_back(spillwatch, database, market, webhook):
    env = {"SPILLWATCH_NOTIFY_URLS": webhook.url}
    with spillwatch.serve("--interval", 0.5, env=env) as service:
        with database.connect() as stuck:
            wait_until(lambda: ("scheduler_heartbeat_age_seconds",) in metrics(service), 30, "it")
            with ExitStack() as held:
                wait_until(lambda: held.enter_context(checkpoints.panel_lock(stuck, "p")), 30, "it")
                market.move(0.2).quote()
                wait_until(lambda: webhook.messages, 60, "the alert")
                assert "is locked by spillwatch, process" in service.get("/readyz").text
                page, status = service.get("/").text, spillwatch("status").stdout
        wait_until(lambda: query(database, "SELECT FROM alert_episodes"), 30, "the close")
        wait_until(lambda: service.get("/readyz").status == 200, 30, "readiness")
    assert titles(webhook) == [f"[critical] {STRESS} (provisional)"]
    for text in (page, status):
        assert "Market-wide stress (provisional)" in text and "The day so far" in text


def test_a_process_with_other_settings_yields_and_says_so(spillwatch, database, market):
    (spillwatch.cwd / "other.toml").write_text(configuration("stress.half_life = 30"))
    stored = "SELECT count(*) FROM past_model_runs"
    with spillwatch.serve("--interval", 0.2):
        wait_until(lambda: query(database, "SELECT FROM panel_claims"), 30, "the claim")
        said = spillwatch("estimate", "--config", "other.toml", code=1).stderr
        assert "is left to the running service" in said
        with spillwatch.serve("--interval", 0.2, "--config", "other.toml") as second:
            wait_until(lambda: "is left to" in second.get("/readyz").text, 30, "the reason")
        assert column(database, stored) == [0]


def test_a_process_stops_writing_when_the_schema_changes(spillwatch, database, database_url):
    with Database.open(database_url) as other, spillwatch.serve() as service:
        query(database, "UPDATE alembic_version SET version_num = '9999'")
        with pytest.raises(SchemaError):
            write(other, ("A", "2012-06-21", 1))
        wait_until(lambda: not service.running, 30, "the service to end")
    assert query(database, "SELECT FROM ticks") == []


def test_a_panel_that_leaves_the_configuration_is_no_all_clear(spillwatch, market, webhook):
    env = {"SPILLWATCH_NOTIFY_URLS": webhook.url}
    market.move(0.2).quote()
    spillwatch("estimate", env=env)
    (spillwatch.cwd / "spillwatch.toml").write_text(configuration(panel="q", names=["X", "Y"]))
    assert "has no panel p" in spillwatch("estimate", env=env).stderr
    assert titles(webhook)[1:] == ["[service fault] p: The panel is not in the configuration"]
    with spillwatch.serve() as service:
        shown = metrics(service)
    assert (
        shown["open_episodes", "market_stress", "p"] == shown["panel_fault", "p", "unwatched"] == 1
    )


def test_a_message_whose_sending_cannot_be_recorded_is_not_resent_without_limit(
    database, webhook, caplog
):
    with database.transaction() as connection:
        outbox.add(connection, "p", Notice("critical", "Title", "Body"), ["json #1"])
    query(
        database,
        "CREATE FUNCTION refuse() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RAISE ''no''; END';"
        " CREATE TRIGGER refuse BEFORE UPDATE ON outbox FOR EACH ROW WHEN (NEW.status = 'sent')"
        " EXECUTE FUNCTION refuse()",
    )
    for _ in range(10):
        with suppress(ServiceError):
            deliver(database, read_recipients({"SPILLWATCH_NOTIFY_URLS": webhook.url}), early=True)
    assert (
        len(webhook.messages)
        == MOST_UNRECORDED
        <= column(database, "SELECT attempts FROM outbox")[0]
    )
    assert "could not record" in caplog.text

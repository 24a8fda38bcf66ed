"""`explain`, `backtest`, `alerts test` and delivery, as a user runs them."""

import re
import tomllib

import pytest

from spillwatch.alerting import watch_of
from spillwatch.config import events_file, parse_configuration, parse_panel, read_configuration
from spillwatch.errors import InputError
from tests.alerts import markets
from tests.alerts.markets import SOURCE
from tests.db.rows import column
from tests.servers.product import wait_until

TITLE = f"Excessive spillover from {SOURCE}"


def test_a_crisis_is_shown_explained_and_backtested(spillwatch, database, tmp_path):
    config = tmp_path / "desk" / "panels.toml"
    config.parent.mkdir()
    config.write_text(markets.CONFIG)
    markets.load(database, markets.CRISIS)
    spillwatch("estimate", "--config", config)
    (opened,) = column(database, "SELECT opened_on FROM alert_episodes")
    assert column(database, "SELECT * FROM notifications") == []

    status = spillwatch("status").stdout
    assert f"{TITLE}\n    Open since {opened}" in status
    assert re.search(r"95% interval [\d.]+ to [\d.]+;.*noise floor", status)
    explained = spillwatch("explain", "--day", opened, "--source", SOURCE).stdout
    assert f"On {opened} {SOURCE} stood at" in explained
    assert "no results up to" in spillwatch("explain", "--day", "2001-01-01", code=2).stderr

    config.write_text(markets.CONFIG + 'events = "events.csv"\n')
    (config.parent / "events.csv").write_text(f"date,event\n{opened},[red]Run\n2001-01-01,Old\n")
    assert "up to date" in spillwatch("estimate", "--config", config).stderr
    shown = spillwatch("backtest", "--tolerance", 5000, "--set", "open_after=1").stdout
    assert re.search(r"\[red\]Run +detected, delay 0 .* missed +detected, delay -[1-9]", shown)
    assert re.search(r"Shocks detected +1 of 1 +0 of 1 +1 of 1", shown)
    wrong = spillwatch("backtest", "--set", "open_afer=1", code=2).stderr
    assert "Did you mean open_after?" in wrong


def test_what_estimate_cannot_send_is_sent_by_serve(spillwatch, database, tmp_path, webhook):
    (tmp_path / "spillwatch.toml").write_text(markets.CONFIG)
    markets.load(database, markets.CRISIS)
    env = {"SPILLWATCH_NOTIFY_URLS": webhook.url, "SPILLWATCH_LOG_LEVEL": "debug"}
    webhook.status = 503
    failed = spillwatch("estimate", env=env, code=1).stderr
    assert "alerts still wait for json #1" in failed
    webhook.status = 200
    with spillwatch.serve("--interval", 0.5, env=env) as service:
        wait_until(lambda: webhook.messages, 60, "the opening")
        markets.load(database, markets.DAYS)
        wait_until(lambda: len(webhook.messages) > 1, 60, "the end")
        assert 'spillwatch_outbox_wait_seconds{recipient="json #1"}' in service.get("/metrics").text
    titles = [each["title"] for each in webhook.messages]
    assert titles == [f"[critical] small: {TITLE}", f"[ended] small: {TITLE}"]
    assert "s3cret" not in failed + service.log()


def test_a_trial_message_reports_on_each_recipient(spillwatch, mailbox, webhook):
    assert "There is no recipient" in spillwatch("alerts", "test", code=2).stderr
    webhook.status = 403
    env = {"SPILLWATCH_NOTIFY_URLS": f"{webhook.url} {mailbox.url}"}
    done = spillwatch("alerts", "test", env=env, code=1)
    assert done.stdout == "json #1: failed\nmailto #1: sent\n"
    assert [each["Subject"] for each in mailbox.messages] == ["[test] Spillwatch can reach you"]


PANEL = '[panels.p]\nsovereigns = ["A"]\nbanks.X = { country = "A" }\n'


def test_alert_settings_and_events_survive_being_stored(tmp_path):
    more = 'events = "e.csv"\nalerts.index.min_rise = 0\nalerts.sources.A_bks.open_after = 9\n'
    (tmp_path / "s.toml").write_text(PANEL + more)
    (panel,) = read_configuration(tmp_path / "s.toml").panels
    assert events_file(panel) == tmp_path / "e.csv"
    assert parse_panel("p", panel.definition()) == panel


def test_one_key_restores_the_first_releases_defaults_and_yields_to_the_others():
    text = PANEL + 'defaults = "0.1"\nalerts.links.enabled = true\nrolls.dates = [2020-01-02]\n'
    (panel,) = parse_configuration(tomllib.loads(text)).panels
    settings = watch_of(panel).settings
    assert (panel.rolls.enabled, settings.stress.enabled, settings.group_messages) == (False,) * 3
    assert (settings.spillover.severity, settings.spillover.shock) == ("critical", "tail")
    assert settings.links.enabled and panel.rolls.dates
    assert parse_panel("p", panel.definition()) == panel


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("alerts.open_after = 0", "panels.p.alerts.open_after should be greater"),
        (
            "alerts.sources.X.enabled = false",
            "sources.X is not a node of the panel. Those are A, A_",
        ),
        ("alerts.sources.A.tolerance = 5", "Did you mean tolerance_bp?"),
        ("defaults = 0.1", 'panels.p.defaults should be "0.1", not 0.1'),
        ("rolls.date = [2020-01-01]", "Did you mean dates?"),
        ("events = 3", "panels.p.events should be the name of a CSV file"),
    ],
)
def test_a_mistake_in_the_settings_is_named(line, message):
    with pytest.raises(InputError, match=re.escape(message)):
        parse_configuration(tomllib.loads(PANEL + line))

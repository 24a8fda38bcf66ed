"""Renaming, dropping and mistyping, with an alert open. None may end it, or send it again."""

import json
import tomllib

import pytest

from spillwatch import housekeeping
from spillwatch.alerting import Alerting
from spillwatch.alerts.recipients import read_recipients
from spillwatch.config import parse_configuration
from spillwatch.db.results.panels import PANEL_TABLES
from spillwatch.errors import InputError
from spillwatch.monitor.catch_up import Hooks, catch_up, local_workers
from spillwatch.panels import StandIns, known_panels
from tests.alerts import markets
from tests.alerts.markets import CONFIG, CRISIS, SOURCE
from tests.db.quotes.writes import moment, read
from tests.db.rows import column, query, write

# Notices are only queued here, so nothing connects to it.
RECIPIENTS = {"SPILLWATCH_NOTIFY_URLS": "json://127.0.0.1:9/"}
RENAMED = CONFIG.replace("[panels.small]", "[panels.large]")
RUNS = "SELECT day, model, revision, stored_at FROM runs WHERE revision IS NOT NULL ORDER BY 1, 2"
EPISODES = "SELECT panel, source, opened_on, closed_on FROM alert_episodes ORDER BY 1, 2, 3"


def estimate(database, config=CONFIG):
    configured = parse_configuration(tomllib.loads(config)).panels
    alerting = Alerting(read_recipients(RECIPIENTS))
    hooks = Hooks(after_panel=alerting.after_panel, stand_in=StandIns(configured))
    with local_workers(1) as workers:
        return catch_up(database, configured, workers, hooks=hooks)


def change(database, action, *names):
    with database.transaction() as connection:
        return action(connection, *names)


def notices(database):
    return column(database, "SELECT title FROM notifications ORDER BY created_at")


def holding(database, key, value, tables):
    return {t for t in tables if query(database, f"SELECT 1 FROM {t} WHERE {key} = '{value}'")}


@pytest.fixture
def alerted(database):
    """The day before the crisis' last, with its alert sent."""
    markets.load(database, CRISIS - 1)
    estimate(database)
    assert len(notices(database)) == 1
    return database


def test_a_renamed_panel_keeps_its_results_and_alerts_under_either_configuration(alerted, caplog):
    runs, told, ((_, *episode),) = query(alerted, RUNS), notices(alerted), query(alerted, EPISODES)
    change(alerted, housekeeping.rename_panel, "small", "middle")
    change(alerted, housekeeping.rename_panel, "middle", "large")
    for config in (CONFIG, RENAMED, CONFIG):
        estimate(alerted, config)
        assert (query(alerted, RUNS), notices(alerted)) == (runs, told)
        assert query(alerted, EPISODES) == [("large", *episode)]
        assert holding(alerted, "panel", "small", PANEL_TABLES) == set()
        configured = parse_configuration(tomllib.loads(config)).panels
        assert [each.name for each in change(alerted, known_panels, configured)] == ["large"]
    assert "small is now large" in caplog.text
    markets.load(alerted, markets.DAYS)
    estimate(alerted, RENAMED)
    assert [title.partition(":")[0] for title in notices(alerted)[1:]] == ["[ended] large"]

    estimate(alerted, RENAMED + CONFIG)
    assert column(alerted, "SELECT DISTINCT panel FROM runs ORDER BY 1") == ["large", "small"]
    for new, refusal in (("large", "already"), (" ", "cannot be a name")):
        with pytest.raises(InputError, match=refusal):
            change(alerted, housekeeping.rename_panel, "small", new)


def test_a_panel_renamed_in_the_configuration_alone_sends_nothing_again(alerted, caplog):
    estimate(alerted, RENAMED)
    assert len(notices(alerted)) == 1
    assert "spillwatch panel drop small" in caplog.text
    change(alerted, housekeeping.drop_panel, "small")
    assert holding(alerted, "panel", "small", PANEL_TABLES) == set()
    assert [(row[0], row[3]) for row in query(alerted, EPISODES)] == [("large", None)]


@pytest.mark.parametrize("name", ["source", "target"])
def test_a_renamed_series_keeps_its_alert_and_its_numbers(alerted, name):
    old = SOURCE if name == "source" else "BB"
    config = CONFIG.replace(json.dumps(old), '"new"').replace(f"{old}.enabled", "new.enabled")
    pairs = "SELECT day, source, target, spillover FROM spillovers"
    expected = {tuple("new" if v == old else v for v in row) for row in query(alerted, pairs)}
    then = moment(alerted)
    assert change(alerted, housekeeping.rename_series, old, "new") == ["small"]
    named = ["SELECT definition::text FROM panel_definitions", "SELECT * FROM alert_episodes"]
    assert read(alerted, named, then) == read(alerted, named)
    assert set(query(alerted, pairs)) == expected
    for each in (CONFIG, config):
        estimate(alerted, each)
        assert len(notices(alerted)) == 1
        assert set(query(alerted, pairs)) == expected
    assert query(alerted, EPISODES)[0][1] == ("new" if name == "source" else SOURCE)
    for names, refusal in ((("new", "CC"), "already"), ((old, "other"), "no series")):
        with pytest.raises(InputError, match=refusal):
            change(alerted, housekeeping.rename_series, *names)


def test_a_name_that_matches_no_series_changes_nothing_and_stops_nothing(alerted, caplog):
    runs, episodes = query(alerted, RUNS), query(alerted, EPISODES)
    mistyped = CONFIG.replace(json.dumps(SOURCE), '"ITALY"')
    estimate(alerted, mistyped)
    assert (query(alerted, RUNS), query(alerted, EPISODES)) == (runs, episodes)
    assert "earlier settings" in caplog.text and "ITALY" in caplog.text
    markets.load(alerted, CRISIS)
    assert estimate(alerted, mistyped)[0].statuses == {"ok": 1}
    assert len(notices(alerted)) == 1

    quotes = markets.quotes()[SOURCE][:CRISIS]
    write(alerted, *(("ITALY", str(day.date()), value) for day, value in quotes.items()))
    estimate(alerted, mistyped)
    assert column(alerted, "SELECT source FROM alert_episodes") == ["ITALY"]


def test_a_mistyped_tenor_is_held_back_and_a_name_that_never_had_quotes_is_not(database):
    quotes = markets.quotes()[:35].stack().items()
    write(database, *((name, str(day.date()), value, "5Y") for (day, name), value in quotes))
    config = CONFIG.replace('"CC"]', '"CC", "later"]')
    assert estimate(database, config)[0].statuses == {"ok": 4}
    assert estimate(database, config + 'tenor = "50Y"')[0].withdrawn == 0
    assert estimate(database, config.replace("window = 30", "window = 29"))[0].statuses["ok"] == 5


def test_the_commands_ask_before_they_delete(spillwatch, alerted, tmp_path):
    (tmp_path / "spillwatch.toml").write_text(CONFIG.replace(json.dumps(SOURCE), '"ITALY"'))
    assert "earlier settings" in spillwatch("estimate").stderr
    assert "earlier settings" in spillwatch("status").stdout
    (tmp_path / "spillwatch.toml").unlink()
    spillwatch("series", "rename", "BB", "DD")
    assert "small reads 'DD'" in spillwatch("series", "drop", "DD", "--yes", code=2).stderr
    spillwatch("panel", "rename", "small", "large")
    refusal = spillwatch("panel", "drop", "large", code=2).stderr
    assert "open alerts: 1" in refusal and "--yes" in refusal
    assert query(alerted, EPISODES)
    spillwatch("panel", "drop", "large", "--yes")
    spillwatch("series", "drop", "DD", "--yes")
    assert query(alerted, "TABLE runs") == []
    assert set(column(alerted, "SELECT series FROM closes")) == {SOURCE, "CC"}

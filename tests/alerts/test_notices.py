"""Who is told what by direct delivery, and above all when nobody is."""

import tomllib
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest

from spillwatch.alerting import Alerting
from spillwatch.alerts.backtest import run_backtest
from spillwatch.alerts.episodes import update_episodes
from spillwatch.alerts.notices import queue_notices
from spillwatch.alerts.recipients import read_recipients
from spillwatch.config import parse_configuration
from spillwatch.db.results import storing
from spillwatch.monitor.catch_up import Hooks, catch_up, local_workers
from tests.alerts import markets
from tests.alerts.stored import PANEL, day, put, put_stress, update, watch
from tests.db.rows import column, query

OPENED = "[critical] p: Excessive spillover from A"
ENDED = "[ended] p: Excessive spillover from A"


@pytest.fixture
def wake(database):
    """Updates on the day after day number `latest`, and returns the titles that were queued."""
    seen = []

    def waking(latest, **settings):
        watched = watch(**settings)
        with database.transaction() as connection:
            update_episodes(connection, watched)
            queue_notices(connection, watched, ["r"], "https://risk/", day(latest + 1))
        titles = column(database, "SELECT title FROM outbox ORDER BY id")[len(seen) :]
        seen.extend(titles)
        return titles

    return waking


def test_a_crisis_is_one_notice_when_it_opens_and_one_when_it_ends(database, wake):
    told = []
    for number, mark in enumerate(".xxx.x??...."):
        put(database, number, A=mark)
        told += [(number, title) for title in wake(number) + wake(number)]
    assert told == [(2, OPENED), (10, ENDED)]
    opened, ended = column(database, "SELECT body FROM notifications ORDER BY created_at")
    assert "- T: at least 76%, and it would widen by at least 76 bp" in opened
    assert opened.endswith("\nhttps://risk/?panel=p&day=2024-01-03&name=A")
    assert ended.startswith("Opened on 2024-01-03, and closed on 2024-01-15")


def test_a_backfill_tells_only_of_what_is_open_on_its_last_day(database, wake):
    put(database, A="xx...xx...xxx", B="xx....xx.....", C="........xx...")
    assert wake(12) == [OPENED]


def test_old_quotes_page_nobody_until_they_reach_the_present(database, wake):
    put(database, A="xxx")
    assert wake(30) == []
    put(database, 3, A="...xx...xx")
    assert wake(30) == []
    put(database, 13, A="x" * 18)
    assert wake(30) == [OPENED]


def test_an_episode_that_opened_during_an_outage_is_told(database, wake):
    put(database, A="...", B="...")
    assert wake(2) == []
    put(database, 3, A="xxxx.", B="xx...")
    missed = "[missed, ended 2024-01-10] p: Excessive spillover from B"
    assert wake(7, group_messages=False) == [missed, OPENED]
    assert wake(7) == []


def test_a_correction_of_the_past_pages_nobody(database, wake):
    put(database, A=".......xx", B=".........")
    assert wake(8) == [OPENED]
    put(database, 3, A="..xx", B="xx..")
    assert wake(8) == []
    assert update(database) == [("B", 4, 7), ("A", 6, None)]
    assert wake(8, close_after=2) == []


def test_an_alarm_that_a_correction_removes_is_withdrawn(database, wake):
    put(database, A=".xx")
    assert wake(2) == [OPENED]
    put(database, 1, A=".")
    assert wake(2) == ["[withdrawn] p: Excessive spillover from A"]


def test_results_that_vanish_are_no_end_of_the_crisis(database, wake):
    put(database, A=".xx")
    assert wake(2) == [OPENED]
    with database.transaction() as connection:
        storing.withdraw_runs(connection, PANEL, "spillover", [day(1), day(2)])
    assert wake(2) == []
    put(database, 1, A="xx")
    assert wake(2) == []
    assert wake(2, enabled=False) == ["[withdrawn] p: Excessive spillover from A"]


def test_a_crisis_with_many_sources_is_one_message_for_each_wave_and_one_at_its_end(database, wake):
    scores = [0, 5, *[4] * 9, 9, 3, *[0] * 10]
    marks = {"A": "..." + "x" * 16 + "....", "B": "....xxxx" + "." * 15, "C": ".." + "x" * 21}
    told, settings = [], {"spillover": {"severity": "warning"}}
    for number, score in enumerate(scores):
        put_stress(database, [score], "A", number)
        put(database, number, **{name: pattern[number] for name, pattern in marks.items()})
        told += [(number, title) for title in wake(number, **settings) + wake(number, **settings)]
    title = "p: Stress is spreading from A"
    assert told == [
        (1, f"[critical] {title}"),
        (11, f"[critical] {title}"),
        (17, f"[ended] {title}"),
    ]
    _, wave, end = column(database, "SELECT body FROM outbox ORDER BY id")
    assert "This is a new wave" in wave and "Also over" not in wave
    assert "Also open: Excessive spillover from C; Excessive spillover from A." in end
    with database.snapshot() as connection:
        replayed = run_backtest(connection, watch(**settings))
    assert replayed.notifications_a_year * len(scores) / 261 == pytest.approx(len(told))


def test_a_warning_does_not_hide_a_critical_source_of_its_kind(database, wake):
    settings = {"sources": {"B": {"severity": "warning"}}}
    put(database, A="..", B="xx")
    assert wake(1, **settings) == ["[warning] p: Excessive spillover from B"]
    put(database, 2, A="xx", B="xx")
    assert wake(3, **settings) == [OPENED]


def test_alarms_from_before_an_upgrade_go_in_one_message_that_withdraws_nothing(database, wake):
    put(database, **dict.fromkeys("ABC", "xx"))
    assert len(wake(1, group_messages=False)) == 3
    query(database, "UPDATE announcements SET inherited = true")
    put(database, **dict.fromkeys("ABC", ".."))
    assert wake(1) == ["[updated] p: Excessive spillover from A"]
    body = column(database, "SELECT body FROM outbox ORDER BY id")[-1]
    assert "Also over: Excessive spillover from B; Excessive spillover from C." in body


def test_two_schedulers_open_and_announce_an_episode_once(database, webhook):
    panels = parse_configuration(tomllib.loads(markets.CONFIG)).panels
    markets.load(database, markets.CRISIS)
    alerting = Alerting(read_recipients({"SPILLWATCH_NOTIFY_URLS": webhook.url}))
    hooks = Hooks(after_panel=alerting.after_panel)
    with local_workers(1) as workers, ThreadPoolExecutor(2) as pool:
        list(pool.map(lambda _: catch_up(database, panels, workers, None, hooks), range(2)))
    assert query(database, "SELECT source, closed_on FROM alert_episodes") == [
        (markets.SOURCE, None)
    ]
    assert column(database, "SELECT recipient FROM notifications") == ["json #1"]


def test_a_crowd_of_sources_is_counted_by_group_and_the_critical_ones_lead(database):
    names = [f"N{number:02}" for number in range(40)]
    rules = {"spillover": {"severity": "warning"}, "sources": {"N33": {"severity": "critical"}}}
    watched = replace(watch(**rules), group_of=dict.fromkeys(names[:10], "sovereigns"))
    put(database, **dict.fromkeys(names, "xx"))
    with database.transaction() as connection:
        update_episodes(connection, watched)
        queue_notices(connection, watched, ["r"], "https://risk/", day(2))
    ((title, body),) = query(database, "SELECT title, body FROM outbox")
    assert title.endswith("Excessive spillover from N33")
    assert "Excessive spillover from 40 names: 30 banks, 10 sovereigns." in body
    assert sum(name in body for name in names) == 5

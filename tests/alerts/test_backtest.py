import re
from datetime import date

import pytest

from spillwatch.alerts.backtest import Event, naive_backtest, run_backtest
from tests.alerts.stored import PANEL, day, put, put_stress, spells, update, watch
from tests.db.rows import column
from tests.shared import shared

PATTERN = ".xx.......xxxxxxxxx."


def replay(database, watched=None, **days):
    with database.snapshot() as connection:
        return run_backtest(connection, watched or watch(), **days)


def test_a_replay_finds_the_monitors_episodes_and_stores_nothing(database):
    put(database, A=PATTERN)
    test = replay(database)
    assert column(database, "SELECT count(*) FROM alert_episodes") == [0]
    assert spells(test.episodes) == update(database) == [("A", 2, 5), ("A", 11, None)]
    assert test.share_in_alarm == (3 + 9) / 20
    assert test.notifications_a_year == pytest.approx(3 * 261 / 20)
    assert test.share_detected == (5 + 11) / 20
    assert not replay(database, watch(spillover={"tolerance_bp": 77})).episodes


def test_a_warning_counts_only_while_it_is_open_and_recent(database):
    put(database, A=PATTERN)
    test = replay(database, watch(spillover={"severity": "warning"}))
    days = (day(1), day(2), date(2024, 1, 7), day(6), day(15), day(16))
    ages = [(test.warning(Event(when, ""), 4) or (None, None))[1] for when in days]
    assert ages == [None, 0, 2, None, 4, None]
    assert test.detection(Event(day(2), "")) is None
    assert not test.covers(Event(day(20), ""))


def test_a_range_knows_what_went_before_it_and_nothing_after(database):
    put(database, A=PATTERN)
    assert spells(replay(database, last=day(4)).episodes) == [("A", 2, None)]
    late = replay(database, first=day(15))
    assert spells(late.episodes) == [("A", 11, None)]
    assert (late.share_in_alarm, late.notifications_a_year) == (1, 0)


def test_a_shock_takes_a_critical_episode_that_is_open_on_its_day_or_the_two_after(database):
    put(database, A=PATTERN)
    test = replay(database)
    delays = [(test.detection(Event(day(n), "")) or (None, None))[1] for n in (0, 4, 5, 8, 9, 19)]
    assert delays == [2, -2, None, None, 2, -8]


def test_an_origin_is_right_wrong_or_not_given(database):
    put_stress(database, [0, 5, *[0] * 9, 5], ".A")
    test = replay(database)

    def verdict(number, *origins):
        event = Event(day(number), "", origins)
        return test.has_right_origin(event), test.has_wrong_origin(event)

    assert verdict(1, "A", "B") == (True, False)
    assert verdict(1, "market") == verdict(1, "B") == (False, True)
    assert verdict(11, "B") == (False, False)
    assert [bool(test.detection(Event(day(1), "", name=name))) for name in "AB"] == [True, False]


def test_the_naive_rule_follows_the_median_spread(database):
    put_stress(database, [0] * 8 + [3] * 15)
    with database.snapshot() as connection:
        naive = naive_backtest(connection, PANEL, replay(database).days)
    assert spells(naive.episodes) == [("market", 8, 17)]


def test_the_euro_crisis_is_told_within_the_budget_of_messages(spillwatch):
    """Without the slower models: docs/alerts.md gives the figures with their episodes too."""
    config = ("--config", shared("data/euro/spillwatch.toml"))
    spillwatch("load", shared("data/euro/quotes.csv"), *config)
    spillwatch("estimate", "--model", "stress", "--model", "spillover", *config)
    shown = spillwatch(
        "backtest", "--events", shared("data/crises/euro/events.csv"), *config
    ).stdout
    assert 2 < float(shown.partition("Notifications a year")[2].split()[0]) <= 24
    assert re.search(r"2011-07-11 .* detected, delay -?[01] ", shown)
    assert re.search(r"2008-09-15 .* no results", shown)
    assert re.search(r"any day +the median name", shown)
    spilled = "SELECT DISTINCT source FROM alert_episodes WHERE kind = 'excessive_spillover'"
    sources = set(spillwatch.sql(spilled).source)
    assert sources >= {"GR", "IE", "PT", "ES", "IT"} and not sources & {"DE", "AT"}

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
    assert test.chance_of_a_hit(4) == (5 + 5) / 20
    assert not replay(database, watch(spillover={"tolerance_bp": 77})).episodes


def test_only_a_recent_opening_is_a_hit(database):
    put(database, A=PATTERN)
    test = replay(database)

    def judge(when):
        verdict = test.judge(Event(when, "something"), 4)
        return verdict.covered, verdict.lead_days, verdict.in_alarm

    assert judge(day(1)) == (True, None, False)
    assert judge(day(2)) == (True, 0, True)
    assert judge(date(2024, 1, 7)) == (True, 2, True)
    assert judge(day(6)) == (True, 4, False)
    assert judge(day(16)) == (True, None, True)
    assert judge(day(20)) == (False, None, False)


def test_a_range_knows_what_went_before_it_and_nothing_after(database):
    put(database, A=PATTERN)
    assert spells(replay(database, last=day(4)).episodes) == [("A", 2, None)]
    late = replay(database, first=day(15))
    assert spells(late.episodes) == [("A", 11, None)]
    assert (late.share_in_alarm, late.notifications_a_year) == (1, 0)


def test_a_shock_is_told_by_a_critical_opening_up_to_two_days_after_it(database):
    put(database, A=PATTERN)
    test = replay(database)
    delays = [(test.told(Event(day(n), ""), 4) or (None, None))[1] for n in (0, 6, 7, 8, 9)]
    assert delays == [2, -4, None, None, 2]
    assert test.chance_of_a_hit(4, grace=2) == (7 + 7) / 20
    mild = replay(database, watch(spillover={"severity": "warning"}))
    assert mild.told(Event(day(2), ""), 4) is None
    assert mild.of_severity("warning").share_in_alarm == test.share_in_alarm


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
    assert re.search(r"2011-07-11 .* told, delay -?[01] \(IT\)", shown)
    assert re.search(r"2008-09-15 .* no results", shown)
    said = spillwatch("explain", "--day", "2011-07-11", *config).stdout
    assert "Stress is spreading from IT" in said and "spillovers from IT explain" in said

"""Episodes are a function of the stored results and the settings, and of nothing else."""

import re
from dataclasses import replace

import numpy as np
import pytest

from spillwatch.alerts.episodes import update_episodes
from spillwatch.db.results import storing
from spillwatch.db.results.output import Output
from tests.alerts.stored import PANEL, day, put, put_measure, update, watch
from tests.db.rows import column, run_of, store


@pytest.mark.parametrize(
    ("pattern", "expected"),
    [
        ("x.x.x.", []),
        (".xx", [(2, None)]),
        ("xx..x..x...", [(1, 10)]),
        ("xx...xx...", [(1, 4), (6, 9)]),
        ("xx????????", [(1, None)]),
        ("x?x.?.?.", [(2, 7)]),
    ],
)
def test_persistence_and_hysteresis_count_the_days_on_which_a_source_is_seen(
    database, pattern, expected
):
    put(database, A=pattern)
    assert update(database) == [("A", *spell) for spell in expected]


def twin(name, pattern):
    seen = [number for number, mark in enumerate(pattern) if mark != "?"]
    matches = re.finditer(r"x(x).*?(?:\.\.(\.)|$)", pattern.replace("?", ""))
    return [(name, seen[m.start(1)], seen[m.start(2)] if m[2] else None) for m in matches]


def test_day_by_day_equals_a_backfill_and_a_plain_twin(database):
    random = np.random.default_rng(1)
    patterns = {name: "".join(random.choice(list("xx...?"), 120)) for name in "AB"}
    totals = 30 + 10 * np.sin(np.arange(120) / 5) + random.normal(size=120)
    watched = watch(index={"baseline_days": 20, "deviations": 1, "min_rise": 1})
    start, openings = 0, set()
    while start < 120:
        some = slice(start, start + int(random.integers(1, 5)))
        put(database, start, totals[some], **{name: p[some] for name, p in patterns.items()})
        stepwise, start = update(database, watched), some.stop
        openings |= {each[:2] for each in stepwise}
    assert openings == {each[:2] for each in stepwise}
    assert len([each for each in stepwise if each[0] == "total"]) > 1
    expected = [each for name, pattern in patterns.items() for each in twin(name, pattern)]
    assert sorted(each for each in stepwise if each[0] != "total") == expected
    assert update(database, watch(enabled=False)) == []
    assert update(database, watched) == stepwise


def test_a_correction_a_withdrawal_and_a_failure_rewrite_episodes(any_database):
    put(any_database, A="..xx...")
    assert update(any_database) == [("A", 3, 6)]
    put(any_database, 1, A="x")
    assert update(any_database) == [("A", 2, 6)]
    with any_database.transaction() as connection:
        storing.withdraw_runs(connection, PANEL, "spillover", [day(2)])
    assert update(any_database) == [("A", 3, 6)]
    store(any_database, run_of(Output(), day(5), "failed"), panel=PANEL)
    assert update(any_database) == [("A", 3, None)]
    put(any_database, 2, A="x")
    assert update(any_database) == [("A", 2, None)]


def test_an_update_that_is_cut_short_leaves_no_trace(database):
    put(database, A="xx...x")
    update(database)
    put(database, 6, A="x")
    with pytest.raises(KeyboardInterrupt), database.transaction() as connection:
        update_episodes(connection, watch())
        assert connection.exec_driver_sql("SELECT 1 FROM episodes").all()
        raise KeyboardInterrupt
    assert column(database, "SELECT count(*) FROM alert_episodes") == [1]
    assert update(database) == [("A", 1, 4), ("A", 6, None)]


def test_settings_apply_to_each_source(database):
    put(database, A="xxx.", B="xxx.", C="xxx.", D="xxx.", E="xxx.")
    sources = {
        "A": {"enabled": False},
        "B": {"open_after": 3, "close_after": 1, "severity": "warning"},
        # The lower bound of the spillover is 76.5% of a shock of 50 bp.
        "C": {"tolerance_bp": 39},
        "D": {"tolerance_bp": 38},
        "E": {"min_targets": 2},
    }
    assert update(database, watch(sources=sources)) == [("D", 1, None), ("B", 2, 3)]
    severities = column(database, "SELECT severity FROM alert_episodes ORDER BY source")
    assert severities == ["warning", "critical"]
    assert len(update(database)) == 5


@pytest.mark.parametrize(
    ("model", "name", "table"),
    [("network", "density", "density"), ("dcc", "mean_correlation", "correlation")],
)
def test_a_jump_closes_only_once_it_is_half_gone(database, model, name, table):
    values = [0.3] * 50 + [0.39, 0.39, 0.5, 0.5] + [0.39] * 4 + [0.3] * 3
    put_measure(database, model, name, values)
    watched = watch(**{table: {"baseline_days": 100, "deviations": 0, "min_rise": 0.1}})
    assert update(database, watched) == [(name, 53, 60)]
    assert update(database, replace(watched, models=frozenset({"spillover"}))) == []


def test_a_measure_is_not_judged_on_a_short_past_or_within_its_usual_swings(database):
    put_measure(database, "network", "density", [0.1] * 5 + [0.9] * 5 + [0.1, 0.1, 0.9, 0.9] * 20)
    assert update(database) == []


def test_a_new_day_and_an_idle_waking_cost_the_same_with_ten_times_the_history(database):
    watched = watch(index={"baseline_days": 20})
    read = "SELECT sum(seq_tup_read + idx_tup_fetch)::int FROM pg_stat_xact_user_tables"

    def rows_read():
        with database.transaction() as connection:
            # Small tables are cheapest to scan whole; the question is whether an index would do.
            connection.exec_driver_sql("SET LOCAL enable_seqscan = off")
            connection.exec_driver_sql("SET LOCAL enable_bitmapscan = off")
            before = connection.exec_driver_sql(read).scalar()
            update_episodes(connection, watched)
            return connection.exec_driver_sql(read).scalar() - before

    costs = []
    for start, days in ((0, 60), (61, 540)):
        put(database, start, A="xx...." * (days // 6))
        update(database, watched)
        put(database, start + days, A=".")
        costs.append((rows_read(), rows_read()))
    assert costs[1][0] <= 1.2 * costs[0][0]
    assert costs[1][1] <= 1.2 * costs[0][1]

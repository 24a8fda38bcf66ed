"""Which days the catch-up routine estimates, on a toy model."""

from datetime import date, datetime

import numpy as np
import pytest

from spillwatch.db.results import panels
from spillwatch.monitor.catch_up import Hooks
from tests.db.rows import column, query, write
from tests.monitor.backfills import estimate, load, results, run_days, toy_panel
from tests.monitor.methods.histories import random_spreads

QUOTES = random_spreads("ABC", 70)
DAYS = list(QUOTES.index.date)
MEANS = "SELECT value FROM indices WHERE name = 'mean' ORDER BY day"
PANEL = toy_panel()


@pytest.fixture
def loaded(database):
    load(database, QUOTES)
    return database


@pytest.fixture
def current(loaded):
    estimate(loaded, PANEL)
    return loaded


def means(frame, window=5):
    return pytest.approx(frame.mean(axis=1).rolling(window).mean().dropna().tolist())


def test_a_backfill_covers_every_day_with_a_window_and_a_second_does_nothing(loaded):
    steps = []
    [first] = estimate(loaded, PANEL, hooks=Hooks(progress=lambda *step: steps.append(step[2:])))
    [second] = estimate(loaded, PANEL)
    assert (first.statuses, second.statuses) == ({"ok": 66}, {})
    assert run_days(loaded, "revision = 1") == DAYS[4:]
    assert column(loaded, MEANS) == means(QUOTES)
    assert (steps[0], steps[-1]) == ((0, 66), (66, 66))


def test_a_model_waits_for_enough_history(database):
    assert estimate(database, PANEL)[0].idle == "needs 5 panel days, and has 0"
    load(database, QUOTES[:4])
    for _ in range(2):
        assert estimate(database, PANEL)[0].idle == "needs 5 panel days, and has 4"
    assert column(database, "SELECT status FROM runs") == ["waiting"]
    load(database, QUOTES[4:5])
    assert estimate(database, PANEL)[0].idle is None
    assert query(database, "SELECT day, status FROM runs") == [(DAYS[4], "ok")]


def test_a_day_waits_for_its_cutoff_and_closes_in_the_panels_zone(database):
    panel = toy_panel({"window": 1}, sovereigns=["A"], timezone="Asia/Tokyo", cutoff="18:00")
    write(database, ("A", "2020-01-06T08:00", 1), ("A", "2020-01-06T23:00", 2))
    for now, expected in (("2020-01-07T08:59Z", [1]), ("2020-01-07T09:00Z", [1, 2])):
        estimate(database, panel, now=datetime.fromisoformat(now))
        assert column(database, MEANS) == expected


def test_a_correction_outdates_the_windows_that_hold_it_and_the_first_stays_on_record(current):
    corrected = QUOTES.copy()
    corrected.iloc[20, 0] = 999
    load(current, corrected)
    estimate(current, PANEL)
    assert run_days(current, "revision > 1") == DAYS[20:25]
    assert column(current, MEANS) == means(corrected)
    assert column(current, MEANS.replace("indices", "first_published")) == means(QUOTES)


def test_a_late_tick_outdates_the_days_that_carried_a_close_over_its_gap(database):
    gappy = QUOTES.copy()
    gappy.iloc[20:23, 0] = np.nan
    load(database, gappy)
    estimate(database, PANEL)
    load(database, QUOTES[20:21])
    estimate(database, PANEL)
    assert run_days(database, "revision > 1") == DAYS[20:27]


def test_ticks_that_change_no_close_of_the_panel_outdate_nothing(current):
    day = str(DAYS[20])
    write(current, ("A", f"{day}T09:00", 1), ("A", day, 1, "10Y"), ("Z", day, 1))
    write(current, *((name, "2020-01-11", 1) for name in "ABC"))  # a Saturday
    assert estimate(current, PANEL)[0].statuses == {}


def test_a_day_that_loses_its_quorum_is_withdrawn(current):
    write(current, ("A", str(DAYS[20]), 0), ("B", str(DAYS[20]), 0))
    assert estimate(current, PANEL)[0].withdrawn == 1
    assert run_days(current, "revision > 1") == DAYS[21:25]
    assert column(current, MEANS) == means(QUOTES.drop(QUOTES.index[20]))
    withdrawn = "SELECT DISTINCT day FROM first_published WHERE current_value IS NULL"
    assert column(current, withdrawn) == [DAYS[20]]


def test_a_setting_outdates_only_the_results_that_it_changes(current):
    harmless = toy_panel({"window": 5}, max_gap=3, cutoff="18:00", timezone="Europe/Berlin")
    assert estimate(current, harmless)[0].statuses == {}
    [outcome] = estimate(current, toy_panel({"window": 7}))
    assert (outcome.statuses, outcome.withdrawn) == ({"ok": 64}, 2)
    assert column(current, MEANS) == means(QUOTES, 7)
    assert estimate(current, toy_panel({"enabled": False})) == []


def test_settings_restored_after_a_partial_run_restore_the_results(current):
    before = results(current)
    estimate(current, toy_panel({"window": 7}), first=DAYS[30], last=DAYS[39])
    assert estimate(current, PANEL)[0].statuses == {"ok": 10}
    assert results(current) == before


def test_a_range_estimates_only_its_days_and_the_rest_is_not_forgotten(loaded):
    estimate(loaded, PANEL, first=DAYS[30], last=DAYS[39])
    assert run_days(loaded) == DAYS[30:40]
    estimate(loaded, PANEL, last=DAYS[9])
    estimate(loaded, PANEL, first=DAYS[60])
    assert run_days(loaded) == DAYS[4:10] + DAYS[30:40] + DAYS[60:]
    estimate(loaded, PANEL)
    assert run_days(loaded, "revision = 1") == DAYS[4:]
    assert column(loaded, MEANS) == means(QUOTES)


def test_a_range_that_ends_before_the_first_window_does_not_call_the_model_waiting(current):
    estimate(current, toy_panel({"window": 7}), last=DAYS[2])
    assert column(current, "SELECT DISTINCT status FROM runs") == ["ok"]


def test_month_end_takes_the_last_panel_day_of_each_month(database):
    panel = toy_panel({"schedule": "month_end"})
    quotes = QUOTES.drop("2020-02-28")
    load(database, quotes[:"2020-02-27"])
    estimate(database, panel)
    assert run_days(database) == [date(2020, 1, 31)]
    load(database, quotes)
    estimate(database, panel)
    assert run_days(database) == [date(2020, 1, 31), date(2020, 2, 27), date(2020, 3, 31)]
    load(database, QUOTES)
    estimate(database, panel)
    assert run_days(database) == [date(2020, 1, 31), date(2020, 2, 28), date(2020, 3, 31)]


@pytest.mark.parametrize("schedule", ["daily", "month_end"])
@pytest.mark.parametrize("seed", range(3))
def test_any_order_of_arrivals_and_ranges_ends_in_the_backfill(database, seed, schedule):
    rng = np.random.default_rng(seed)
    panel = toy_panel({"schedule": schedule}, max_gap=2, frozen_days=3)
    for _ in range(12):
        start = rng.integers(len(DAYS))
        piece = QUOTES[start : start + 25] * rng.choice([1, 1, 1, 2, -1], 3)
        load(database, piece.where(rng.random(piece.shape) < 0.8))
        first, last = sorted(rng.choice(DAYS, 2))
        estimate(database, panel, **[{}, {"first": first}, {"last": last}][rng.integers(3)])
    estimate(database, panel)
    piecemeal = results(database)
    with database.transaction() as connection:
        panels.remove(connection, "toy", [])
    estimate(database, panel)
    assert piecemeal["indices"]
    assert results(database) == piecemeal

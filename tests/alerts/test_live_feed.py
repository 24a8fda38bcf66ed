"""What recipients are told when closes are late, wrong, repeated or missing."""

import numpy as np
import pytest

from spillwatch.alerts.signals import LAPSE_DAYS
from spillwatch.db.quotes import quality
from spillwatch.db.results import checkpoints
from spillwatch.quality import checks
from tests.alerts.desk import NAMES, STRESS, Desk
from tests.db.rows import column, query

CRITICAL, ENDED, WITHDRAWN = (f"[{mark}] {STRESS}" for mark in ("critical", "ended", "withdrawn"))


@pytest.fixture
def desk(database):
    return Desk(database)


def only(rise, *places):
    return rise * np.isin(range(len(NAMES)), places)


def long_crisis(desk):
    """Stress that has lasted long enough for a new wave to count."""
    assert desk.close(0.12) == [CRITICAL]
    for _ in range(10):
        assert desk.close(0.06) == []
    assert len(desk.open()) == 1


def test_a_wave_whose_closes_come_after_the_cut_off_is_sent(desk):
    long_crisis(desk)
    desk.move().quote(at="09:00")
    assert desk.run() == []
    desk.quote(1.8)
    assert desk.run() == [CRITICAL]
    assert "This is a new wave" in desk.bodies[0]


def test_a_wave_is_sent_though_a_process_without_recipients_estimated_it(desk):
    long_crisis(desk)
    desk.move(0.8).quote()
    assert desk.run(recipients={}) == []
    assert desk.run() == [CRITICAL]


def test_a_false_wave_is_withdrawn_and_the_one_before_it_stands(desk):
    long_crisis(desk)
    desk.move().quote(1.8)
    assert desk.run() == [CRITICAL]
    desk.quote()
    assert desk.run() == [WITHDRAWN]
    assert "This is no all-clear" in desk.bodies[0]


def test_closes_that_waver_are_damped_and_the_truth_is_told_in_the_end(desk):
    desk.move()
    told = []
    for factor in [1.2, 1.0] * 7:
        desk.quote(factor)
        told += desk.run()
    assert told == [CRITICAL, WITHDRAWN, CRITICAL]
    desk.wait(1)
    assert desk.run() == [WITHDRAWN]


def test_the_cap_holds_back_an_all_clear_but_never_a_crisis(database):
    desk, told = Desk(database, "alerts.max_messages_a_day = 4"), []
    desk.move()
    for factor in [1.2, 1.0] * 5:
        desk.quote(factor)
        told += desk.run()
        desk.wait(1)
        told += desk.run()
        assert told[-1] == CRITICAL or not desk.open()
    assert told == [CRITICAL, WITHDRAWN, CRITICAL]
    assert desk.close() == [WITHDRAWN]


def test_failing_quality_checks_hold_no_alert_back(desk, monkeypatch):
    monkeypatch.setattr(checks, "refresh", lambda *_, **__: 1 / 0)
    assert desk.close(0.2) == [CRITICAL]


def test_a_load_that_holds_the_lock_of_the_checks_holds_no_alert_back(desk, database):
    desk.move(0.2).quote()
    with database.transaction() as load:
        assert quality.outdated(load, {})
        assert desk.run() == [CRITICAL]


def test_repeated_closes_end_nothing_and_are_reported_once(desk):
    assert desk.close(0.2) == [CRITICAL]
    told, stuck = [], desk.levels
    for _ in range(12):
        desk.move().levels = stuck
        desk.quote()
        told += desk.run()
    assert told == ["[data fault] p: The feed stands still"]
    told = [title for _ in range(5) for title in desk.close()]
    assert told == ["[resolved] p: The feed stands still", ENDED]


def test_a_change_of_unit_is_a_data_fault_and_no_crisis(desk):
    desk.move().quote(1 + only(9, *range(6)))
    assert desk.run() == [
        "[data fault] p: A change of unit in the quotes of N0, N1, N2 and 3 others"
    ]
    assert desk.open() == []
    desk.quote()
    assert [title[:10] for title in desk.run()] == ["[resolved]"]


def test_a_message_says_which_of_its_quotes_are_suspect(desk):
    desk.move().quote(1 + only(9, 0))
    desk.run()
    desk.close()
    assert desk.close(0.2) == [CRITICAL]
    assert "Suspect quotes in the last week: N0 (" in desk.bodies[0]


def test_a_dead_feed_is_told_once_and_so_is_its_return(desk):
    told = [title for _ in range(4) for title in desk.move().run()]
    assert told == ["[data fault] p: The feed has stopped"]
    assert desk.close() == ["[resolved] p: The feed has stopped"]


def test_a_day_below_the_quorum_is_told_and_so_is_its_completion(desk):
    desk.move().quote(count=3)
    assert desk.run() + desk.run() == ["[data fault] p: A day is below the quorum"]
    desk.quote()
    assert desk.run() == ["[resolved] p: A day is below the quorum"]


def test_overdue_results_are_told_with_who_holds_the_lock(desk, database):
    with database.connect() as stuck, checkpoints.panel_lock(stuck, "p"):
        assert desk.close() + desk.close() == ["[service fault] p: Overdue results of stress"]
        assert "The panel is locked by spillwatch, process" in desk.bodies[0]
    assert desk.run() == ["[resolved] p: Overdue results of stress"]


def test_the_first_releases_defaults_send_nothing_on_stress_or_names(database):
    desk = Desk(database, 'defaults = "0.1"')
    desk.move(0.2 + only(0.8, 9)).quote(at="07:00")
    assert desk.run(hour=7.1) + desk.run() == []


def test_a_failed_run_is_told_and_its_traceback_is_logged(desk, monkeypatch, caplog):
    monkeypatch.setattr("spillwatch.monitor.methods.stress.score_names", lambda *_, **__: 1 / 0)
    assert desk.close() + desk.close() == ["[service fault] p: Failed runs of stress"]
    assert any(each.levelname == "ERROR" and each.exc_info for each in caplog.records)


def test_one_name_is_sent_on_the_day_and_again_if_it_goes_much_further(desk):
    title = "[warning] p: Sharp widening of N9"
    assert desk.close(only(0.4, 9)) == [title]
    assert "may be a bad print" in desk.bodies[0]
    assert desk.close(only(0.1, 9)) == []
    assert desk.close(only(0.6, 9)) == [title]


def test_a_name_whose_next_close_takes_it_back_is_withdrawn(desk, database):
    desk.move().quote(1 + only(0.5, 9))
    desk.run()
    assert desk.close() == ["[withdrawn] p: Sharp widening of N9"]
    assert column(database, "SELECT withdrawn FROM alert_episodes") == [True]


def test_a_name_that_is_quoted_no_more_lapses_without_an_all_clear(desk):
    desk.close(only(0.4, 9))
    for _ in range(LAPSE_DAYS - 1):
        desk.move().quote(count=9)
    assert desk.run() == []
    desk.move().quote(count=9)
    assert desk.run() == ["[ended] p: Sharp widening of N9"]
    assert "without a new quote. That is no all-clear." in desk.bodies[0]


def test_names_of_one_day_are_one_message_also_while_stress_is_open(desk):
    long_crisis(desk)
    assert desk.close(only(0.6, 8, 9)) == ["[warning] p: Sharp widening of N8 and N9"]


def test_a_shock_is_sent_within_the_day_and_its_close_sends_nothing_more(desk, database):
    desk.move(0.2).quote(at="07:00")
    assert desk.run(hour=7.1) == [f"{CRITICAL} (provisional)"]
    assert query(database, "SELECT FROM alert_episodes") == []
    assert query(database, f"SELECT FROM runs WHERE day = '{desk.day}'") == []
    desk.quote(1.01)
    assert desk.run() == []
    assert [each.provisional for each in desk.open()] == [False]


def test_a_shock_that_the_close_does_not_bear_out_is_withdrawn(desk):
    desk.move().quote(1.2, at="07:00")
    desk.run(hour=7.1)
    desk.quote()
    assert desk.run() == [f"{WITHDRAWN} (provisional)"]


def test_one_setting_leaves_every_alert_to_the_close(database):
    desk = Desk(database, "alerts.intraday = false")
    desk.move(0.2).quote(at="07:00")
    assert (desk.run(hour=7.1), desk.run()) == ([], [CRITICAL])

from datetime import date, datetime

import pytest
import QuantLib as ql

from spillwatch.config import parse_panel
from spillwatch.errors import InputError
from spillwatch.monitor.calendars import holidays_between
from spillwatch.monitor.freshness import overdue_days
from spillwatch.monitor.metrics import model_samples
from spillwatch.monitor.panel import MethodSettings, Panel
from tests.db.rows import query, write
from tests.monitor.backfills import estimate, load, toy_panel
from tests.monitor.methods.histories import random_spreads


@pytest.mark.parametrize(
    ("schedule", "latest", "now", "overdue"),
    [
        ("daily", "2024-05-16", "2024-05-17", 0),
        ("daily", "2024-05-17", "2024-05-20", 0),  # Friday's result, on Monday
        ("daily", "2024-05-17", "2024-05-21", 1),
        ("daily", "2024-05-16", "2024-05-20", 1),
        ("month_end", "2024-05-31", "2024-06-28", 0),
        ("month_end", "2024-05-31", "2024-06-30", 1),  # June's last weekday is the 28th
        ("month_end", "2024-05-30", "2024-07-03", 3),
    ],
)
def test_only_weekdays_after_the_next_result_fell_due_count(schedule, latest, now, overdue):
    panel, settings = Panel(name="p", sovereigns=("A",)), MethodSettings(schedule=schedule)
    moment = datetime.fromisoformat(f"{now}T12:00Z")
    assert overdue_days(panel, settings, date.fromisoformat(latest), moment) == overdue


def with_holidays(holidays, name="p"):
    return parse_panel(name, {"sovereigns": ["A"], "holidays": holidays})


@pytest.mark.parametrize(
    ("name", "peer"),
    [
        ("TARGET", ql.TARGET()),
        ("London", ql.UnitedKingdom(ql.UnitedKingdom.Exchange)),
        ("New York", ql.UnitedStates(ql.UnitedStates.GovernmentBond)),
    ],
)
def test_the_calendars_are_quantlibs(name, peer):
    first, last = date(2008, 1, 1), date(2026, 12, 31)
    theirs = {day.to_date() for day in peer.holidayList(*map(ql.Date.from_date, (first, last)))}
    assert {day for day in holidays_between([name], first, last) if day.weekday() < 5} == theirs


@pytest.mark.parametrize(
    ("holidays", "schedule", "latest", "now", "overdue"),
    [
        ([], "daily", "2024-03-28", "2024-04-02", 2),  # Easter
        ("TARGET", "daily", "2024-03-28", "2024-04-02", 0),
        ("target", "daily", "2024-03-28", "2024-04-03", 1),
        ("New York", "daily", "2024-03-28", "2024-04-02", 1),
        ("TARGET", "month_end", "2024-02-29", "2024-04-02", 0),  # March ends on Good Friday
        ("TARGET", "month_end", "2024-02-29", "2024-04-03", 1),
        (["London", date(2024, 12, 24), "2024-12-27"], "daily", "2024-12-23", "2024-12-30", 0),
        ("XSWX", "daily", "2024-07-31", "2024-08-02", 0),
    ],
)
def test_holidays_make_no_result_overdue(holidays, schedule, latest, now, overdue):
    panel, settings = with_holidays(holidays), MethodSettings(schedule=schedule)
    assert parse_panel("p", panel.definition()) == panel
    moment = datetime.fromisoformat(f"{now}T12:00Z")
    assert overdue_days(panel, settings, date.fromisoformat(latest), moment) == overdue


@pytest.mark.parametrize("wrong", ["Londn", "2024-13-01", 5, [True], {"London": 1}])
def test_an_unknown_calendar_is_refused(wrong):
    with pytest.raises(InputError, match=r"panels\.p\.holidays.*TARGET, London, New York"):
        with_holidays(wrong)


def test_the_feed_is_excused_while_every_panel_is_on_holiday(database):
    def hours(*calendars):
        with database.snapshot() as connection:
            now = datetime.fromisoformat("2024-04-01T06:00Z")
            samples = model_samples(connection, list(map(with_holidays, calendars)), now)
            return [each.value / 3600 for each in samples if "holiday" in each.name]

    write(database, ("A", "2024-03-28", 1))
    query(database, "UPDATE series SET last_stored_at = '2024-03-28 18:00Z'")
    assert hours("TARGET") == [30]
    assert hours("TARGET", "New York") == [24]
    assert hours("TARGET", []) == []


def test_holidays_outdate_no_result(database):
    load(database, random_spreads("ABC", 10))
    estimate(database, toy_panel())
    before = query(database, "SELECT plan_hash FROM checkpoints")
    estimate(database, toy_panel(holidays="TARGET"))
    assert query(database, "SELECT plan_hash FROM checkpoints") == before

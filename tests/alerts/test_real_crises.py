"""The default alerts on three real panels, against their dated shocks."""

from datetime import date
from functools import cache

import pytest

import spillwatch
from benchmarks.alerts.replay import episodes_of
from spillwatch.alerts.backtest import Backtest, Event
from spillwatch.alerts.kinds import STRESS
from spillwatch.config import read_configuration
from spillwatch.events import read_events
from spillwatch.monitor.history import History
from tests.shared import shared

pytestmark = pytest.mark.xdist_group("crises")
PANELS = ("banks", "emerging", "euro")


@cache
def history_of(name):
    (panel,) = read_configuration(shared(f"data/crises/{name}/spillwatch.toml")).panels
    return History.from_frame(
        panel, spillwatch.read_quotes(shared(f"data/crises/{name}/quotes.csv"))
    )


@cache
def record(name):
    history = history_of(name)
    return Backtest(tuple(history.days.tolist()), tuple(episodes_of(history, [STRESS])))


def test_nearly_every_shock_is_told():
    told = [
        record(name).told(Event(*row), 20) is not None
        for name in PANELS
        for row in read_events(shared(f"data/crises/{name}/events.csv")).itertuples(index=False)
    ]
    assert len(told) == 40 and sum(told) >= 39


@pytest.mark.parametrize("name", PANELS)
def test_it_falls_silent(name):
    assert record(name).share_in_alarm <= 0.15
    assert record(name).openings_a_year <= 4


@pytest.mark.parametrize(
    ("name", "day", "origins"),
    [
        ("banks", date(2008, 9, 15), {"market"}),
        ("euro", date(2011, 7, 11), {"IT"}),
        ("banks", date(2016, 2, 8), {"DB"}),
        ("banks", date(2018, 5, 29), {"UNIC", "INTE"}),
        ("banks", date(2024, 6, 14), {"BNP", "SOCG", "CRAG"}),
        ("emerging", date(2018, 8, 13), {"TURKEY"}),
    ],
)
def test_the_origin_is_named(name, day, origins):
    (episode,) = (each for each in record(name).episodes if each.is_open_on(day))
    assert episode.source in origins


def test_the_new_definitions_of_2014_are_no_crisis():
    assert not any(each.is_open_on(date(2014, 9, 22)) for each in record("banks").episodes)

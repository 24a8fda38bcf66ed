"""The default alerts on four real panels, against their labelled shocks and blow-outs."""

from collections import Counter
from datetime import date
from functools import cache

import numpy as np
import pytest

from benchmarks.alerts import common_shocks, crises
from benchmarks.alerts.replay import track
from spillwatch.alerts.backtest import WEEKDAYS_A_YEAR
from spillwatch.alerts.kinds import NAME, STRESS
from spillwatch.alerts.settings import AlertSettings, Watch
from tests.shared import shared

pytestmark = pytest.mark.xdist_group("crises")
PANELS = ("banks", "emerging", "euro", "firms")


@cache
def market(name):
    return crises.read_labelled(shared("data/crises/origins.csv").parent, name)


@cache
def replayed(name):
    results = crises.stress_results(market(name).history)
    episodes = track(results, [STRESS, NAME], Watch("", AlertSettings(), frozenset()))
    return crises.score(market(name), results), episodes


def open_on(name, day):
    return {(each.kind, each.source) for each in replayed(name)[1] if each.is_open_on(day)}


def test_shocks_are_detected_and_rarely_laid_on_the_wrong_name():
    counts = crises.total(replayed(name)[0] for name in PANELS)
    assert (counts["shocks"], counts["with an origin"], counts["blow-outs"]) == (51, 18, 14)
    assert counts["in alarm"] >= 49 and counts["detected"] >= 12
    assert counts["wrong"] <= 3 and counts["right"] >= 6


@pytest.mark.parametrize("name", PANELS)
def test_it_falls_silent(name):
    counts, _ = replayed(name)
    assert counts["days in alarm"] / counts["days"] <= 0.15
    assert WEEKDAYS_A_YEAR * counts["openings"] / counts["days"] <= 4
    assert crises.name_alerts_a_year(counts) <= 8
    assert counts["name days in alarm"] / counts["name days"] <= 0.04


def test_credit_suisse_and_alstom_are_named_and_the_pandemic_is_laid_on_nobody():
    assert ("name_stress", "CreditSuisse") in open_on("firms", date(2023, 3, 15))
    assert ("name_stress", "Alstom") in open_on("firms", date(2023, 10, 5))
    assert ("market_stress", "market") in open_on("firms", date(2020, 3, 9))


def test_the_new_definitions_of_2014_are_no_crisis():
    assert all(kind != STRESS.name for kind, _ in open_on("banks", date(2014, 9, 22)))


def test_the_origin_holds_on_subsets_of_the_names_without_controls():
    parts = crises.subsets(market("firms"), 3, np.random.default_rng(1))
    counts = crises.total(map(crises.score, parts))
    assert counts["wrong"] <= 0.15 * counts["shocks"]


def test_a_simulated_common_shock_has_no_origin_and_few_single_names():
    counts = sum((common_shocks.outcome(20, seed) for seed in range(1000, 1060)), Counter())
    assert counts["alarms"] == 60 and counts["origins"] <= 3 and counts["names"] <= 3 * 60

from collections import Counter
from datetime import date

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from spillwatch.ingest.files import read_file
from spillwatch.ingest.quality.closes import Role
from spillwatch.ingest.quality.detection import file_findings
from spillwatch.quality.checks import check_file
from tests.ingest.quality.markets import found, spreads, weekdays
from tests.shared import shared

DAYS = weekdays(400).tolist()


def spans(findings):
    return [(each.kind, each.first_day, each.last_day) for each in findings]


def test_sound_spreads_raise_nothing():
    assert [each for seed in range(200) for each in found(spreads(1000, seed))] == []


@pytest.mark.parametrize(("missing", "reported"), [(5, False), (6, True)])
def test_a_gap_is_longer_than_a_holiday(missing, reported):
    keep = np.r_[:100, 100 + missing : 400]
    findings = found(spreads()[keep], weekdays(400)[keep])
    assert spans(findings) == [("gap", DAYS[100], DAYS[99 + missing])] * reported


def test_a_market_may_close_from_christmas_to_new_year():
    days = weekdays(400)
    keep = (days < np.datetime64("2015-12-24")) | (days > np.datetime64("2016-01-01"))
    assert found(spreads()[keep], days[keep]) == []


@pytest.mark.parametrize(("repeats", "reported"), [(19, False), (20, True)])
def test_a_frozen_run_is_one_that_the_models_leave_out(repeats, reported):
    values = spreads()
    values[100 : 101 + repeats] = values[100]
    assert spans(found(values)) == [("frozen", DAYS[100], DAYS[100 + repeats])] * reported


@pytest.mark.parametrize("role", [Role.SPREAD, Role.LEVEL, Role.UNKNOWN])
def test_zeros_are_not_also_frozen(role):
    values = spreads()
    values[300:] = 0
    assert spans(found(values, role=role)) == [("zero", DAYS[300], DAYS[-1])]


@pytest.mark.parametrize("factor", [1000, 1e-4])
@pytest.mark.parametrize("role", [Role.SPREAD, Role.UNKNOWN])
def test_a_whole_series_in_the_wrong_unit(factor, role):
    assert spans(found(factor * spreads(), role=role)) == [("scale", DAYS[0], DAYS[-1])]


@pytest.mark.parametrize("factor", [10, 100, 0.1])
def test_both_ends_of_a_stretch_in_another_unit(factor):
    values = spreads()
    values[100:150] *= factor
    assert spans(found(values)) == [("scale", DAYS[day], DAYS[day]) for day in (100, 150)]


@pytest.mark.parametrize("factor", [2, 0.5, 100])
def test_a_spike_is_reported_once(factor):
    values = spreads()
    values[100] *= factor
    assert spans(found(values)) == [("spike", DAYS[100], DAYS[100])]


def test_a_crisis_is_no_fault():
    values = spreads()
    values[100:] *= 2.5
    values[101:] *= 0.7
    values[200:] *= np.geomspace(1, 25_000 / values[200:].max(), 200)
    assert found(values) == []


def test_controls_are_not_held_to_the_rules_of_spreads():
    index = 1000 * spreads()
    index[200:] /= 10
    assert found(index, role=Role.LEVEL) == []
    assert found(np.repeat([0.25, 0.0, -0.1, 0.001], 100), role=Role.RATE) == []
    near_zero = np.round(np.random.default_rng(0).normal(0, 0.05, 400), 2)
    assert found(near_zero, role=Role.UNKNOWN, tenor="") == []


@pytest.mark.parametrize("step", [5, 21])
def test_weekly_and_monthly_quotes_are_one_finding(step):
    days = weekdays(400)[::step]
    assert spans(found(spreads()[::step], days)) == [("sparse", DAYS[0], days[-1].item())]
    copied = spreads()[np.arange(400) // step * step]
    assert Counter(each.kind for each in found(copied))["sparse"] == 1


def test_a_moving_average_and_an_interpolation():
    averaged = np.convolve(spreads(404), np.ones(5) / 5, "valid")
    assert {each.kind for each in found(averaged)} == {"smoothed"}
    bridged = spreads()
    bridged[100:116] = np.linspace(bridged[100], bridged[115], 16)
    assert spans(found(bridged)) == [("smoothed", DAYS[100], DAYS[115])]


@settings(max_examples=60, deadline=None, derandomize=True)
@given(
    st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1, max_size=20),
    st.integers(0, 150),
    st.sampled_from(Role),
)
def test_any_values_give_findings_within_their_days(pattern, length, role):
    for each in found(np.resize(pattern, length), role=role):
        assert DAYS[0] <= each.first_day <= each.last_day <= DAYS[length - 1]


def test_a_file_shows_crossed_and_future_quotes(tmp_path):
    path = tmp_path / "bank.csv"
    path.write_text("date,bid,ask\n2020-03-02,99,101\n2020-03-03,104,102\n2031-03-04,99,101\n")
    findings = file_findings(read_file(path), lambda *_: Role.SPREAD, date(2020, 3, 4))
    assert spans(findings) == [
        ("future", date(2031, 3, 4), date(2031, 3, 4)),
        ("crossed", date(2020, 3, 3), date(2020, 3, 3)),
    ]


def real(name):
    return check_file(read_file(shared(f"data/{name}")), ())


def test_the_euro_crisis_has_one_fault():
    (greece,) = real("euro/quotes.csv")
    assert (greece.series, greece.kind, greece.first_day) == ("GR", "frozen", date(2012, 2, 23))


def test_vendor_files_get_the_warnings_that_they_deserve():
    assert "scale" in {each.kind for each in real("vendor/wrong-scale.csv")}
    findings = real("vendor/us-financials-smoothed.xlsx")
    assert ("LEH", date(2008, 9, 16)) in {
        (f.series, f.first_day) for f in findings if f.kind == "zero"
    }
    assert any(
        (f.series, f.kind) == ("AIG", "smoothed") and f.first_day.year < 2008 < f.last_day.year
        for f in findings
    )
    assert "RF" not in {each.series for each in findings}
    assert real("vendor/bid-ask-mid-deutsche.csv") == real("vendor/bloomberg-semicolons.csv") == []

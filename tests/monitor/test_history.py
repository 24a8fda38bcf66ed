from itertools import groupby

import numpy as np
import pytest

from spillwatch.monitor.history import History
from spillwatch.monitor.panel import Panel
from tests.monitor.methods.histories import random_spreads

PANEL = Panel(name="p", sovereigns=list("ABCD"), controls={"RATE": "diff"})


def kinds(closes):
    return {each.series: each.reason.split(":")[0] for each in closes.exclusions}


def test_panel_days_are_weekdays_on_which_half_of_the_names_have_a_spread():
    frame = random_spreads(PANEL.series, 5).resample("D").ffill()
    frame.loc["2020-01-02", ["A", "B"]] = np.nan
    frame.loc["2020-01-03", ["A", "B", "C"]] = [np.nan, 0, -1]
    days = History.from_frame(PANEL, frame).days.astype(str).tolist()
    assert days == ["2020-01-01", "2020-01-02", "2020-01-06", "2020-01-07"]


def test_a_gap_of_five_days_is_carried_forward_and_one_of_six_excludes():
    frame = random_spreads("ABCD", 30)
    frame.iloc[10:15, 0] = np.nan
    frame.iloc[10:16, 1] = 0
    history = History.from_frame(PANEL, frame)
    closes = history.window(PANEL.series, 30)
    assert kinds(closes) == {"B": "gap", "RATE": "gap"}
    assert str(frame.index[15].date()) in closes.exclusions[0].reason
    np.testing.assert_array_equal(closes.values, frame[["A", "C", "D"]].ffill())
    assert history.window(["B"], 15).names == ()
    assert history.window(["B"], 14).names == ("B",)


def test_twenty_zero_changes_exclude_only_while_all_are_inside_the_window():
    frame = random_spreads("ABCD", 40)
    frame.iloc[5:25, 0] = 100
    frame.iloc[5:26, 1] = 100
    history = History.from_frame(PANEL, frame)
    assert kinds(history.window(PANEL.names, 35)) == {"B": "frozen"}
    assert kinds(history.window(PANEL.names, 34)) == {}
    assert kinds(history.until(frame.index[24].date()).window(PANEL.names, 40)) == {}


def test_a_signed_series_may_be_negative():
    frame = random_spreads(PANEL.series, 10)
    frame["RATE"] *= -1
    history = History.from_frame(PANEL, frame)
    assert history.window(["RATE"], 10).names == ()
    np.testing.assert_array_equal(history.filled("RATE", signed=True), frame["RATE"])


def test_the_panels_tenor_is_preferred_to_a_quote_without_one():
    days = np.arange("2020-01-06", "2020-01-09", dtype="datetime64[D]")
    quotes = {("A", "5Y"): [5, np.nan, 5], ("A", ""): [1, 1, 1], ("A", "10Y"): [np.nan, 10, 10]}
    history = History.from_quotes(
        Panel(name="p", sovereigns=["A"]), days, {k: np.array(v, float) for k, v in quotes.items()}
    )
    assert history.filled("A").tolist() == [5, 1, 5]
    assert history.tenors("A") == ("10Y", "5Y")
    assert history.until(days[0]).tenors("A") == ("5Y",)


@pytest.mark.parametrize("seed", range(3))
def test_windows_equal_a_plain_twin_that_never_sees_later_quotes(seed):
    rng = np.random.default_rng(seed)
    panel = Panel(name="p", sovereigns=list("ABCD"), max_gap=1, frozen_days=4)
    frame = random_spreads(panel.names, 80)
    frame[:] = rng.choice(
        [np.nan, 0, 1, 2, 3, 4], frame.shape, p=[0.1, 0.05, 0.4, 0.15, 0.15, 0.15]
    )
    history = History.from_frame(panel, frame)
    quoted = frame.where(frame > 0).dropna(thresh=2)
    seen = set()
    start = max(column.first_valid_index() for _, column in quoted.items())
    for day in quoted[start:].index:
        window, expected = quoted[:day].ffill(limit=1)[start:].tail(8), {}
        for name, values in window.items():
            if values.isna().any():
                expected[name] = "gap"
            elif max(len(list(same)) for _, same in groupby(values)) > 4:
                expected[name] = "frozen"
        closes = history.until(day.date()).window(panel.names, 8)
        assert kinds(closes) == expected
        np.testing.assert_array_equal(closes.values, window.drop(columns=list(expected)))
        seen |= set(expected.values())
    assert seen == {"gap", "frozen"}


@pytest.mark.parametrize(("late", "days", "kept"), [(1, 59, True), (5, 55, True), (6, 60, False)])
def test_a_name_that_starts_a_few_days_late_costs_those_days(late, days, kept):
    quotes = random_spreads("ABC", 60)
    quotes.iloc[:late, 0] = np.nan
    history = History.from_frame(Panel(name="p", sovereigns=tuple("ABC")), quotes)
    assert (len(history), "A" in history.window("ABC", 500).names) == (days, kept)

import numpy as np
import pandas as pd
import pytest

from spillwatch.errors import EstimationError
from spillwatch.monitor.history import History
from spillwatch.monitor.methods.definition import Span
from spillwatch.monitor.methods.network.fit import METHOD
from spillwatch.monitor.panel import Panel
from tests.monitor.methods.histories import (
    euro_history,
    excluded,
    matrix,
    random_spreads,
    run,
    vector,
)
from tests.shared import shared

PANEL = Panel(
    name="p",
    sovereigns=("IT",),
    banks={
        "A": {"country": "IT"},
        "B": {"country": "IT"},
        "C": {"country": "NL", "sovereign": "DE"},
        "D": {"country": "CH"},
    },
)


@pytest.fixture
def quotes():
    return random_spreads(PANEL.series, 300)


def last_day(quotes, **settings):
    return run(METHOD, History.from_frame(PANEL, quotes), **settings)


def test_the_euro_networks():
    history = euro_history()
    for day, rows in pd.read_csv(shared("expected/network_edges.csv")).groupby("day"):
        output = run(METHOD, history.until(day))
        ours = matrix(output, "partial_correlation")
        cells = [ours.loc[row.source, row.target] for row in rows.itertuples()]
        np.testing.assert_allclose(cells, rows.partial_correlation, rtol=0, atol=1e-6)
        assert output.scalars["edges"] == len(rows)
        assert output.scalars["penalty"] == pytest.approx(rows.penalty.iloc[0], abs=1e-6)


def test_a_direct_link_is_an_edge_and_a_shared_sovereign_is_not(quotes):
    quotes["A"] += quotes["IT"]
    quotes["B"] += quotes["IT"]
    quotes["D"] += quotes["C"]
    output = last_day(quotes)
    partial = matrix(output, "partial_correlation")
    assert partial.loc["C", "D"] > 0.4
    assert abs(partial.loc["A", "B"]) < 0.1
    assert vector(output, "degree").sum() == 2 * output.scalars["edges"]


def test_intensity_is_per_year(quotes):
    quotes.loc[quotes.index[-1], "A"] = 120.0
    assert vector(last_day(quotes), "intensity")["A"] == pytest.approx(0.02)
    assert vector(last_day(quotes, recovery=0), "intensity")["A"] == pytest.approx(0.012)


def test_each_bank_without_a_sovereign_gets_a_note(quotes):
    output = last_day(quotes)
    assert [(n.subject, n.name) for n in output.notes] == [("D", "only_demeaned")]
    assert not output.exclusions
    quotes.loc[quotes.index[100:130], "IT"] = 200.0
    output = last_day(quotes)
    assert [n.subject for n in output.notes] == ["A", "B", "D"]
    assert excluded(output) == {"IT": "frozen"}


def test_a_bank_proxied_by_its_sovereign_is_left_out(quotes):
    quotes["B"] = 50 + 1.5 * quotes["IT"]
    output = last_day(quotes)
    assert excluded(output) == {"B": "degenerate"}
    assert list(vector(output, "pagerank").index) == ["A", "C", "D"]


def test_a_penalty_at_the_end_of_the_path_is_reported(quotes):
    quotes["D"] += quotes["C"]
    assert "smallest penalty" in last_day(quotes, smallest_penalty=0.5).warnings[0]


def test_too_few_banks(quotes):
    assert "two banks" in METHOD.unsuited(Panel(name="p", sovereigns=("IT",)), METHOD.settings())
    quotes[["A", "B", "C"]] = 100.0
    with pytest.raises(EstimationError, match="the window has 1"):
        last_day(quotes)


def test_a_short_window_lowers_the_default_minimum():
    assert METHOD.span(METHOD.settings()) == Span(251, 501)
    assert METHOD.span(METHOD.settings(window=100)) == Span(101, 101)
    with pytest.raises(ValueError, match="exceeds window"):
        METHOD.settings(window=100, min_window=200)

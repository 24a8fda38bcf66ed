import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from spillwatch.errors import EstimationError, SettingError
from spillwatch.monitor.history import History
from spillwatch.monitor.methods.spillover import METHOD
from spillwatch.monitor.panel import Panel
from tests.monitor.methods.histories import (
    euro_history,
    excluded,
    matrix,
    random_spreads,
    run,
    vector,
)
from tests.shared import ROOT, shared

BANKS = {
    "A": {"country": "IT", "weight": 3},
    "B": {"country": "IT", "weight": 1},
    "C": {"country": "ES"},
}
PANEL = Panel(name="p", sovereigns=("IT", "ES"), banks=BANKS, controls={"X": "log", "R": "diff"})


@pytest.fixture
def quotes():
    return random_spreads(PANEL.series, 200)


def last_day(quotes, panel=PANEL, **settings):
    return run(METHOD, History.from_frame(panel, quotes), **settings)


def test_the_euro_index_on_every_day():
    history, expected = euro_history(), pd.read_csv(shared("expected/contagion_index.csv"))
    days = history.days[METHOD.span(METHOD.settings()).minimum - 1 :]
    assert [str(day) for day in days] == list(expected.pop("day"))
    ours = pd.DataFrame([run(METHOD, history.until(day)).scalars for day in days])
    np.testing.assert_allclose(ours[expected.columns], expected, rtol=0, atol=1e-6)


def test_the_euro_matrices():
    history = euro_history()
    for day, rows in pd.read_csv(shared("expected/spillovers.csv")).groupby("day"):
        ours = matrix(run(METHOD, history.until(day)), "spillover")
        assert len(rows) == ours.size - len(ours)
        cells = [ours.loc[row.source, row.target] for row in rows.itertuples()]
        np.testing.assert_allclose(cells, rows.spillover, rtol=0, atol=1e-6)


def test_a_planted_spillover_is_stored_from_its_source(quotes):
    quotes["ES"] *= quotes["IT"].shift(1).bfill() ** 2 / 200**2
    quotes["ES"] *= quotes["IT"].iloc[-1] / quotes["ES"].iloc[-1]
    output = last_day(quotes, tolerance_bp=4)
    spread, shock = vector(output, "spread_bp"), vector(output, "shock_bp")["IT"]
    spillover = matrix(output, "spillover").loc["IT", "ES"]
    assert spillover == pytest.approx(4 / 3, abs=0.3)
    assert vector(output, "max_spillover")["IT"] == spillover
    assert vector(output, "threshold")["IT"] == pytest.approx(4 / shock)
    assert matrix(output, "response_bp").loc["IT", "ES"] == pytest.approx(
        spillover * shock * spread["ES"] / spread["IT"]
    )
    assert matrix(output, "excessive").loc["IT", "ES"]
    assert list(vector(output, "excessive_targets")) == [1, 0, 0, 0]
    assert list(vector(output, "is_sovereign")) == [1, 1, 0, 0]


def test_a_group_is_the_weighted_mean_of_its_valid_members(quotes):
    a, b = quotes.iloc[-1][["A", "B"]]
    assert vector(last_day(quotes), "spread_bp")["IT_bks"] == pytest.approx((3 * a + b) / 4)
    quotes.loc[quotes.index[150:160], "A"] = np.nan
    output = last_day(quotes)
    assert excluded(output) == {"A": "gap"}
    assert vector(output, "spread_bp")["IT_bks"] == pytest.approx(b)


def test_a_member_that_starts_late_makes_no_jump_in_the_shock(quotes):
    quotes["A"] += 1000
    quotes.loc[quotes.index[:50], "A"] = np.nan
    changes = quotes.diff()
    expected = (0.75 * changes["A"] + 0.25 * changes["B"]).fillna(changes["B"]).max()
    shocks = vector(last_day(quotes, tail_quantile=1), "shock_bp")
    assert shocks["IT_bks"] == pytest.approx(expected)


def test_the_shock_reads_only_the_tail_window(quotes):
    shocks = vector(last_day(quotes, tail_window=50), "shock_bp")
    assert shocks["IT"] == pytest.approx(quotes["IT"].diff().tail(50).quantile(0.99))


def test_a_source_that_only_tightens_gets_a_note(quotes):
    quotes["IT"] = 50_000 - quotes["IT"].cumsum() / 2
    output = last_day(quotes)
    assert [(n.subject, n.name) for n in output.notes] == [("IT", "no_threshold")]
    assert np.isnan(vector(output, "threshold")["IT"])


def test_banks_can_stay_separate(quotes):
    nodes = vector(last_day(quotes, separate_banks=True), "net").index
    assert list(nodes) == ["IT", "ES", "A", "B", "C"]


def test_only_banks_and_no_controls(quotes):
    scalars = last_day(quotes, Panel(name="p", banks=BANKS)).scalars
    assert scalars["banks"] == scalars["total"]
    assert np.isnan(scalars["sovereigns"])


def test_degenerate_series_are_left_out_with_a_reason(quotes):
    quotes["ES"], quotes["R"] = 2 * quotes["IT"], np.arange(-100.0, 100)
    output = last_day(quotes)
    assert excluded(output) == {"ES": "degenerate", "R": "degenerate"}
    assert output.scalars["nodes"] == 3


def test_an_explosive_fit_says_so(quotes):
    assert not last_day(quotes).warnings
    quotes["IT"] *= np.exp(1.1 ** np.arange(-190.0, 10))
    assert "explosive" in last_day(quotes).warnings[0]


def test_a_window_without_nodes_is_refused(quotes):
    quotes[:] = 100.0
    with pytest.raises(EstimationError, match="the window has 0"):
        last_day(quotes)


def test_a_wide_panel_is_told_its_window():
    panel = Panel(name="p", sovereigns=tuple(f"S{i}" for i in range(30)))
    with pytest.raises(SettingError, match="at least 91 days"):
        last_day(random_spreads(panel.series, 100), panel)


def test_a_sovereign_named_like_a_group_is_refused():
    panel = Panel(name="p", sovereigns=("IT_bks",), banks=BANKS)
    with pytest.raises(SettingError, match="IT_bks names both"):
        last_day(random_spreads(panel.series, 100), panel)


def test_one_countrys_banks_need_separating():
    panel = Panel(name="p", banks={"A": BANKS["A"], "B": BANKS["B"]})
    assert "separate_banks" in METHOD.unsuited(panel, METHOD.settings())
    assert METHOD.unsuited(panel, METHOD.settings(separate_banks=True)) is None


def test_importing_the_adapters_loads_no_slow_library():
    code = (
        "import sys, spillwatch.monitor.methods.spillover, spillwatch.monitor.methods.network.fit;"
        "print({'numba', 'scipy', 'statsmodels'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], cwd=ROOT).strip() == b"set()"

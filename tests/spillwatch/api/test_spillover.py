"""The spillover model and its companions on frames."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats

import spillwatch
from benchmarks.spillover.checks import market, rejections
from benchmarks.spillover.window_choice import choice
from spillwatch.monitor.models.spillover.residual_shift import compare_residuals
from spillwatch.monitor.models.spillover.varx import fit_varx
from spillwatch.monitor.models.spillover.window_choice import lag_p_values
from tests.monitor.methods.histories import random_spreads
from tests.shared import shared

SPREADS = random_spreads("ABCX", 200)
CHANGES = np.log(SPREADS).diff().dropna()


def test_changes_of_any_scale_equal_their_levels():
    options = {"controls": ["X"], "rolling": True, "window": 190}
    levels = spillwatch.spillover(SPREADS, rolls=False, **options)
    changes = spillwatch.spillover(1e4 * CHANGES - 50, changes=True, **options)
    pd.testing.assert_frame_equal(levels.rolling, changes.rolling, check_freq=False)
    assert "excessive" in levels.pairs and "excessive" not in changes.pairs
    assert levels.indices["unclipped"] == pytest.approx(100 * levels.pairs.spillover.mean())


def test_a_known_spillover_is_recovered():
    frame = pd.DataFrame(np.random.default_rng(0).normal(size=(9000, 2)), columns=["A", "B"])
    frame["B"] += 0.6 * frame.A.shift(fill_value=0)
    result = spillwatch.spillover(frame, changes=True, window=8900)
    np.testing.assert_allclose(result.matrix, [[0, 0.4], [0, 0]], atol=0.04)
    assert result.ranking.index[0] == "A"


@pytest.mark.parametrize(
    "name", ["spillover", "spillover_thresholds", "window_choice", "residual_diagnostics"]
)
def test_refusals(name):
    for frame, changes, message in [
        (SPREADS[:8], False, "too few days"),
        (CHANGES, False, "--changes"),
        (CHANGES[["A"]], True, "at least 2 series"),
        (CHANGES.assign(B=1.0), True, "B is constant"),
        (CHANGES.assign(B=CHANGES.A), True, "B is a duplicate of A"),
    ]:
        with pytest.raises(spillwatch.EstimationError, match=message):
            getattr(spillwatch, name)(frame, changes=changes)


def test_constant_and_copied_spreads_are_left_out():
    result = spillwatch.spillover(SPREADS.assign(B=5.0, C=SPREADS.A))
    assert [why.split(":")[0] for why in result.left_out.values()] == ["frozen", "degenerate"]


def test_thresholds_match_the_papers_table_6():
    result = spillwatch.spillover_thresholds(SPREADS, tails=[0.01])
    np.testing.assert_allclose(result.shock_bp, SPREADS.diff().quantile(0.99))
    in_bp = SPREADS.diff() * 36 / SPREADS.diff().quantile(0.99)
    table = spillwatch.spillover_thresholds(in_bp, changes=True).table
    assert list((100 * table.loc["A", 0.01]).round()) == [42, 56, 83, 111, 139]


def test_equal_weights_give_the_papers_index_and_ranking():
    matrix = pd.read_csv(shared("data/benchmarks/alter-beyer-matrix-2012-06-21.csv"), index_col=0)
    result = spillwatch.weighted_spillover(matrix, dict.fromkeys(matrix, 1))
    assert [result.index_in, result.index_out] == pytest.approx([31.76, 31.76], abs=0.05)
    assert list(result.contributions.net.nlargest(3).index) == ["ES", "DE_bks", "IT"]


def test_weighted_measures_equal_a_worked_example():
    nodes = ["A", "B", "A_bks", "B_bks"]
    cells = [[0, 0.6, 1.5, 0.3], [0.2, 0, -0.4, 0.5], [0.4, 0.8, 0, 0], [0, 0, 0, 0]]
    matrix = pd.DataFrame(cells, nodes, nodes)
    weights = pd.DataFrame({"weight": [3, 1], "group": ["core", "rest"]}, ["A", "B"]).assign(
        default_probability=0.1, external_debt_share=0.5, domestic_debt_ratio=0.4
    )
    weights["bank_assets_ratio"] = 2
    links = pd.DataFrame(7, ["A", "B"], ["A", "B"])
    result = spillwatch.weighted_spillover(matrix, weights, trade=links, claims=links)
    assert [result.index_in, result.index_out] == pytest.approx([30, 50])
    assert list(result.responses.loc["A_bks"]) == pytest.approx([0.5, 0.4, 0.8])
    expected = [0.75, 0.6 / 0.5 + 0.2 / 0.3, 1, 0.6, 0.045, 0.45 + 0.15 + 0.8]
    assert list(result.contributions.loc["A"]) == pytest.approx(expected)
    with pytest.raises(spillwatch.EstimationError, match="-1 in row B"):
        spillwatch.weighted_spillover(matrix, {"A": 1, "B": -1})


def test_events_on_a_weekend_near_the_end_and_outside():
    index = pd.Series(np.arange(1.0, 41), pd.bdate_range("2024-01-01", periods=40), name="total")
    dates = ["2024-01-20", "2024-02-21", "2023-01-02", "2025-01-01"]
    study = spillwatch.event_study(index, pd.DataFrame({"date": dates, "event": list("abcd")}))
    np.testing.assert_allclose(study.after.total + 1, [26 / 16, 40 / 38, np.nan, np.nan])
    np.testing.assert_allclose(study.around.total + 1, [26 / 6, 40 / 28, np.nan, np.nan])
    assert list(study.days_after) == [10, 2, 0, 0]


def test_the_statistics_equal_statsmodels_and_scipy():
    rng = np.random.default_rng(0)
    y, x = market(rng, 122, 3, 1)
    z = np.hstack([y[1:-1], y[:-2], x[2:], np.ones((120, 1))])
    expected = sm.OLS(y[2:, 1], z).fit().f_test(np.eye(8)[[0, 3]]).pvalue
    assert lag_p_values(fit_varx(y, x, "ABC"))[0, 1] == pytest.approx(expected)
    halves = [
        (y[2:][rows] - z[rows] @ np.linalg.lstsq(z[rows], y[2:][rows])[0]).ravel()
        for rows in (slice(60), slice(60, None))
    ]
    shift = compare_residuals(y, x, 2, rng)
    assert shift.statistic == pytest.approx(stats.ks_2samp(*halves).statistic)


def test_both_tests_hold_their_size():
    strict, loose, _, lags = rejections(nodes=4, controls=1, window=40, samples=400)
    assert strict <= 0.025
    assert 0.015 <= loose <= 0.08
    assert 0.035 <= lags <= 0.07


def test_a_jump_in_volatility_is_found():
    frame = CHANGES.mul(np.where(np.arange(199) < 119, 1, 3), axis=0)
    assert spillwatch.residual_diagnostics(frame, changes=True).table.shifted.iloc[-1]


def test_a_window_is_chosen_only_where_the_links_change():
    assert spillwatch.window_choice(SPREADS).window is None
    assert [choice(seed, None) for seed in range(3)] == [None] * 3
    assert 20 < choice(0, 200) < 200


def test_a_stationary_market_speaks_for_the_longest_window():
    frame = pd.DataFrame(np.random.default_rng(0).normal(size=(900, 4)))
    frame += 0.3 * np.roll(frame.shift(fill_value=0), 1, axis=1)
    found = spillwatch.window_choice(frame, changes=True, step=10)
    assert found.window is None and "nothing speaks against the longest" in found.verdict
    # A forecast from k coefficients and n rows has its variance raised by about k / (n − k).
    assert found.table.excess_loss[60] == pytest.approx(9 / 51 - 9 / 241, abs=0.07)


def test_real_quotes_rule_out_the_papers_window_whichever_days_are_tried():
    quotes = spillwatch.read_quotes(shared("data/euro/quotes.csv"))
    chosen = {"config": shared("data/euro/spillwatch.toml"), "windows": (60, 80, 250), "step": 60}
    for frame in (quotes, quotes[:-1]):
        found = spillwatch.window_choice(frame, **chosen)
        assert found.window is None and found.table.p_value[80] < 0.05

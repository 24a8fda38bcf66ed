"""A name comes back to DCC and the network after a frozen run or a long gap."""

import numpy as np
import pandas as pd
import pytest

import spillwatch
from spillwatch.config import read_configuration
from spillwatch.monitor.history import History
from spillwatch.monitor.methods import dcc
from spillwatch.monitor.methods.network import fit as network
from spillwatch.monitor.models.incomplete import second_moments
from spillwatch.monitor.panel import Panel
from spillwatch.monitor.stale import live_window
from tests.monitor.methods.histories import excluded, matrix, run
from tests.monitor.models.dcc.twins import plain_correlations, simulate
from tests.shared import shared

DAYS = pd.bdate_range("2005-01-03", periods=501)
SPREADS = pd.DataFrame(100 * np.exp(simulate(0, 501, 4, rho=0.6).cumsum(0) / 300), DAYS, [*"ABCD"])


def spoiled(frozen=slice(100, 130), gap=slice(300, 340)):
    frame = SPREADS.copy()
    frame.iloc[frozen, 2], frame.iloc[gap, 3] = frame["C"].iloc[frozen.start - 1], np.nan
    return frame


def window(frame):
    history = History.from_frame(Panel(name="test", sovereigns=tuple(frame)), frame)
    return live_window(history, list(frame), 501, 60)


def test_only_real_quotes_are_kept():
    closes = pd.DataFrame(window(spoiled()).values, DAYS, SPREADS.columns)
    assert closes.isna().sum().tolist() == [0, 0, 30, 40]
    pd.testing.assert_frame_equal(closes, SPREADS.mask(closes.isna()))


def test_a_name_stays_out_while_stale_or_short_of_live_days():
    assert excluded(window(spoiled(slice(470, 501), slice(10, 470)))) == {"C": "frozen", "D": "gap"}


def test_moments_equal_the_closed_form_for_one_incomplete_series():
    """Anderson's: the regression on the complete series, from the days that have all."""
    values = simulate(1, 300, 3)
    values[:120, 2] = np.nan
    slopes, (squares,), *_ = np.linalg.lstsq(values[120:, :2], values[120:, 2])
    known = values[:, :2].T @ values[:, :2] / 300
    expected = [*(known @ slopes), slopes @ known @ slopes + squares / 180]
    np.testing.assert_allclose(second_moments(values)[2], expected, rtol=1e-3)


def test_dcc_nears_the_complete_answer_and_leaves_the_other_pairs_alone():
    found, truth = spillwatch.dcc(spoiled()), spillwatch.dcc(SPREADS)
    alone = spillwatch.dcc(SPREADS[["A", "B"]])
    assert found.correlation.loc["A", "B"] == pytest.approx(alone.correlation.loc["A", "B"])
    shocks = (truth.margins.returns / truth.margins.volatility).to_numpy()
    complete = plain_correlations(shocks, *found.parameters)[-1]
    np.testing.assert_allclose(found.correlation, complete, atol=0.03)
    assert found.path("C", "D").iloc[-1] == pytest.approx(found.correlation.loc["C", "D"])
    assert found.margins.volatility.isna().sum().tolist() == [0, 0, 31, 41]
    assert found.margins.descriptive["mean"].notna().all()
    assert spillwatch.dcc(spoiled()[["C", "D"]]).correlation.iat[0, 1] > 0.3


def test_few_live_days_are_a_doubt():
    for fit in (spillwatch.dcc, spillwatch.network):
        with pytest.warns(spillwatch.FitWarning, match="D: its results rest on only 100 days"):
            fit(spoiled(gap=slice(0, 400)))


def test_the_network_nears_the_complete_answer():
    found, truth = spillwatch.network(spoiled(), rolling=True), spillwatch.network(SPREADS)
    np.testing.assert_allclose(found.partial_correlation, truth.partial_correlation, atol=0.05)
    np.testing.assert_allclose(found.nodes.network_r2, truth.nodes.network_r2, atol=0.05)
    assert "C: its quotes were live on 469 of 500 days; the rest are skipped" in found.notes
    assert found.rolling.losses.notna().all(axis=None)


@pytest.mark.parametrize(
    ("method", "name"), [(dcc.METHOD, "correlation"), (network.METHOD, "partial_correlation")]
)
def test_the_banks_are_back_for_lehman_and_steady_before(method, name):
    folder = shared("data/crises/banks")
    (panel,) = read_configuration(folder / "spillwatch.toml").panels
    quotes = pd.read_csv(folder / "quotes.csv", index_col=0, parse_dates=True)
    history = History.from_frame(panel, quotes)
    before, after, today = (
        matrix(run(method, history.until(f"2008-09-{day}")), name) for day in (11, 12, 17)
    )
    assert set(panel.banks) - set(today) == {"KBCB", "DANK", "SEB"}  # under 20 moves each
    assert abs(today).max(axis=None) <= 1 and abs(after - before).mean(axis=None) < 0.04
    if name == "correlation":
        assert np.linalg.eigvalsh(today)[0] > 0 < today.min(axis=None)

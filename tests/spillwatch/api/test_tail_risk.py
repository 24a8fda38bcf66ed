"""ΔCoVaR, MES, Granger links and SRISK, against known systems and other packages."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm
from statsmodels.api import OLS, add_constant

import spillwatch
from tests.monitor.models.tail_risk import twins

PRICES = pd.DataFrame(
    np.exp(twins.simulated_returns(600, [1.5, 0.5]).cumsum(axis=0) / 100),
    pd.bdate_range("2020-01-01", periods=600),
    ["RISKY", "SAFE", "MARKET"],
)
BALANCE = pd.DataFrame({"name": ["RISKY", "SAFE"], "equity": [10, 10], "debt": [200, 20]})


def test_normal_changes_give_the_closed_forms():
    draws = np.random.default_rng(0).multivariate_normal(np.zeros(4), 0.5 * np.eye(4) + 0.5, 30_000)
    found = spillwatch.tail_risk(pd.DataFrame(draws), changes=True, recent=30_000)
    z = norm.ppf(0.95)
    np.testing.assert_allclose(found.names.delta_covar, 0.5 * z, atol=0.04)
    np.testing.assert_allclose(found.names.mes, np.sqrt(2.5 / 4) * norm.pdf(z) / 0.05, atol=0.06)
    assert found.absorption == pytest.approx(2.5 / 4, abs=0.01)


def test_granger_equals_statsmodels_and_finds_the_leader():
    frame = pd.DataFrame(np.random.default_rng(0).normal(size=(200, 3)), columns=list("ABC"))
    frame["B"] += frame.A.shift(2, fill_value=0)
    found = spillwatch.granger(frame, lags=2, level=0.001, changes=True)
    assert list(found.pairs.query("link").index) == [("A", "B")]
    for (source, target), p_value in found.pairs.p_value.items():
        past = add_constant(
            np.column_stack([frame[n].shift(lag) for n in (target, source) for lag in (1, 2)])[2:]
        )
        assert p_value == pytest.approx(
            OLS(frame[target][2:], past).fit().f_test(np.eye(5)[3:]).pvalue
        )


def test_srisk_equals_a_twin_on_arch_and_sums_only_shortfalls():
    found = spillwatch.srisk(PRICES, BALANCE, "MARKET", paths=30_000)
    returns = 100 * np.log(PRICES).diff()[1:]
    high, low = found.names.loc["RISKY"], found.names.loc["SAFE"]
    assert high.lrmes == pytest.approx(
        twins.lrmes(returns.RISKY, returns.MARKET, 30_000), abs=0.012
    )
    assert low.srisk < 0 < high.srisk == found.total == pytest.approx(16 - 9.2 * (1 - high.lrmes))


def test_a_failed_firm_is_left_out():
    prices = PRICES.assign(SAFE=PRICES.SAFE.where(PRICES.index < "2022", 0))
    assert list(spillwatch.srisk(prices, BALANCE, "MARKET", paths=10_000).left_out) == ["SAFE"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"market": "SPX"}, "the market SPX is not among"),
        ({"balance": BALANCE.replace("SAFE", "SAFFE")}, "row 1: name 'SAFFE' .* nearest is 'SAFE'"),
        ({"balance": BALANCE.drop(columns="debt")}, "the column debt is missing"),
        ({"prices": PRICES[:100]}, "too few days"),
        ({"fall": 0.9, "paths": 1000}, "falls by 90% on only 0 of 1000 paths"),
    ],
)
def test_srisk_refusals(change, message):
    with pytest.raises(spillwatch.EstimationError, match=message):
        spillwatch.srisk(**{"prices": PRICES, "balance": BALANCE, "market": "MARKET"} | change)

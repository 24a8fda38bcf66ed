import itertools

import numpy as np
import pandas as pd
import pytest
from linearmodels.panel import PanelOLS

from spillwatch.errors import EstimationError
from spillwatch.monitor.models.balance_sheets import exposures
from spillwatch.monitor.models.balance_sheets.dyadic import Dyads, dyadic_regression
from spillwatch.monitor.models.balance_sheets.fire_sales import (
    FireSales,
    fire_sales,
    sales_groups,
    terciles,
)
from spillwatch.monitor.models.balance_sheets.interconnectedness import (
    partially_correlated,
    realised_interconnectedness,
)
from spillwatch.monitor.models.balance_sheets.panel import panel_regression
from spillwatch.monitor.models.balance_sheets.portfolios import (
    Portfolios,
    Positions,
    portfolios,
    remove_market_factor,
)
from spillwatch.monitor.models.balance_sheets.regression import AbsorbedError


def residuals_on(design, values):
    return values - design @ np.linalg.lstsq(design, values)[0]


def dummies(codes):
    return pd.get_dummies(codes).to_numpy(float)


@pytest.mark.parametrize(
    ("errors", "by_bank", "by_quarter"),
    [("two_way", True, True), ("bank", True, False), ("robust", False, False)],
)
def test_the_panel_regression_is_that_of_panel_ols(errors, by_bank, by_quarter):
    rng = np.random.default_rng(0)
    y, a, b = rng.normal(size=(3, 12, 20))
    y[rng.random(y.shape) < 0.2] = np.nan
    fit = panel_regression(y + a, {"a": a, "b": 1e9 * b}, errors)
    index = pd.MultiIndex.from_product([range(12), range(20)]).swaplevel()
    frame = pd.DataFrame({"y": (y + a).ravel(), "a": a.ravel(), "b": b.ravel()}, index).dropna()
    peer = PanelOLS(frame["y"], frame[["a", "b"]], entity_effects=True, time_effects=True).fit(
        cov_type="clustered", cluster_entity=by_bank, cluster_time=by_quarter, group_debias=True
    )
    unit = np.array([1, 1e9])
    np.testing.assert_allclose(fit.estimates * unit, peer.params)
    np.testing.assert_allclose(fit.covariances[0] * np.outer(unit, unit), peer.cov, rtol=0.01)
    assert fit.r_squared == pytest.approx(peer.rsquared)


def test_a_test_of_equality_is_the_t_test_of_a_difference():
    y, a, b = np.random.default_rng(1).normal(size=(3, 12, 20))
    difference = panel_regression(y, {"gap": a, "sum": a + b}).p_values[0]
    assert panel_regression(y, {"a": a, "b": b}).p_equal(["a", "b"]) == pytest.approx(difference)


def test_an_absorbed_regressor_is_named():
    y, a = np.random.default_rng(2).normal(size=(2, 12, 20))
    with pytest.raises(AbsorbedError, match="size is absorbed by the bank and quarter effects, so"):
        panel_regression(y, {"a": a, "size": a[:1] + a[:, :1]})
    with pytest.raises(AbsorbedError, match=r"twice is absorbed .* and the other regressors"):
        panel_regression(y, {"a": a, "twice": 2 * a})


@pytest.mark.parametrize("effects", ["bank", "pair"])
def test_dyadic_errors_match_a_plain_twin(effects):
    rng = np.random.default_rng(3)
    rows = [(*rng.permutation(p), t) for p in itertools.combinations(range(8), 2) for t in range(5)]
    i, j, t = rng.permutation(rows)[:120].T
    y, raw = rng.normal(size=120), rng.normal(size=(120, 2))
    pair = np.minimum(i, j) * 8 + np.maximum(i, j)
    member = np.eye(8)[i] + np.eye(8)[j]
    fixed = np.hstack([dummies(t), member if effects == "bank" else dummies(pair)])
    x, e = residuals_on(fixed, raw), residuals_on(np.hstack([raw, fixed]), y)
    slopes, bread = np.linalg.lstsq(x, y)[0], np.linalg.inv(x.T @ x)

    def sandwich(related):
        return bread @ x.T @ (np.outer(e, e) * related) @ x @ bread

    within = residuals_on(fixed, y)
    moves = np.array([np.linalg.lstsq(x[out], within[out])[0] - slopes for out in member.T == 0])
    twins = {
        "robust": sandwich(np.eye(120)),
        "pair": sandwich(pair[:, None] == pair),
        "two_way": sandwich((i[:, None] == i) * 1 + (j[:, None] == j) - (pair[:, None] == pair)),
        "plain_dyadic": sandwich(member @ member.T > 0),
        "dyadic": moves.T @ moves,
    }
    for errors, twin in twins.items():
        fit = dyadic_regression(
            y, {"a": raw[:, 0], "b": raw[:, 1]}, Dyads(i, j, t), effects, errors
        )
        np.testing.assert_allclose(fit.estimates, slopes)
        np.testing.assert_allclose(fit.covariances[0], twin, err_msg=errors)


def test_dyadic_errors_hold_their_size_where_two_way_clustering_does_not():
    rng = np.random.default_rng(4)
    i, j = (np.tile(side, 4) for side in np.triu_indices(15, 1))
    t = np.repeat(np.arange(4), len(i) // 4)
    rejected = {"dyadic": 0, "two_way": 0}
    for _ in range(200):
        of_bank = rng.normal(size=(2, 4, 15))
        y, x = of_bank[:, t, i] + of_bank[:, t, j] + rng.normal(size=(2, len(t)))
        for errors in rejected:
            fit = dyadic_regression(y, {"x": x}, Dyads(i, j, t), errors=errors)
            rejected[errors] += fit.p_values[0] < 0.05
    assert 2 <= rejected["dyadic"] <= 16
    assert rejected["two_way"] >= 24


def test_portfolios_match_a_plain_twin():
    rng = np.random.default_rng(5)
    value = rng.lognormal(size=(2, 6, 40)) * (rng.random((2, 6, 40)) < 0.25)
    issuer_of, excess = np.arange(40) // 2, rng.normal(size=(2, 40))
    excess[:, ::7] = np.nan
    quarters = []
    for now in value:
        bank, s = np.nonzero(now)
        quarters.append(Positions(bank, issuer_of[s], s, s, now[bank, s], 2 * now[bank, s]))
    found = portfolios(quarters, excess, 6, threshold=0.2)
    for t, i in np.ndindex(2, 6):
        issuers = [set(issuer_of[row > 0]) for row in value[t]]
        for j in set(range(6)) - {i}:
            share = value[t, i, np.isin(issuer_of, list(issuers[j]))].sum() / value[t, i].sum()
            assert found.commonality[t, i, j] == pytest.approx(share * (share >= 0.2))
        own = issuers[i].difference(*issuers[:i], *issuers[i + 1 :])
        used = np.isin(issuer_of, list(own)) & np.isfinite(excess[t]) & (value[t, i] > 0)
        mean = np.average(excess[t, used], weights=value[t, i, used]) if used.any() else np.nan
        assert found.exclusive_return[t, i] == pytest.approx(mean, nan_ok=True)
    assert np.isfinite(found.exclusive_return).any()
    np.testing.assert_allclose(found.sales[1], 2 * np.maximum(value[0] - value[1], 0).sum(axis=1))


def test_neighbours_are_this_quarters_and_their_returns_last_quarters():
    omega = np.zeros((2, 4, 4))
    omega[1, 0, [1, 2]] = omega[1, 1, 0] = 0.3
    returns = np.array([[1, 2, 4, 8], [0, 0, 0, 0.0]])
    found = fire_sales(Portfolios(omega, *[returns] * 5)).regressors
    np.testing.assert_allclose(found["connected"][1], [3, 1, np.nan, np.nan])
    np.testing.assert_allclose(found["unconnected"][1], [8, 6, 11 / 3, 7 / 3])


def test_the_difference_in_differences_is_the_regression_with_pair_effects():
    rng = np.random.default_rng(6)
    omega, returns = rng.random((6, 7, 7)), rng.normal(size=(6, 7))
    fit = FireSales(Portfolios(omega, *[returns] * 5), {}, "bank").difference_in_differences(3)
    t, i, j = np.array(
        [(t, *p) for t in range(1, 5) for p in itertools.permutations(range(7), 2)]
    ).T
    design = np.column_stack([(t >= 3) * omega[2, i, j], dummies(t), dummies(7 * i + j)])
    twin = np.linalg.lstsq(design, abs(returns[t, i] - returns[t, j]))[0][0]
    assert fit.estimates[0] == pytest.approx(twin)


def test_groups_are_formed_within_each_quarter():
    values = np.array([[1, 2, 3, np.nan], [30, 20, 10, 0]])
    np.testing.assert_array_equal(terciles(values)[0], [0, 1, 2, np.nan])
    np.testing.assert_array_equal(sales_groups(values), [[1, 2, 2, np.nan], [2, 2, 1, 0]])


def test_the_market_factor_is_the_first_component_and_survives_gaps():
    rng = np.random.default_rng(7)
    market = rng.normal(size=30)
    returns = np.outer(market, rng.normal(1, 0.3, 300)) + rng.normal(0, 0.3, (30, 300))
    centred = returns - returns.mean(axis=0)
    component = np.linalg.svd(centred / centred.std(axis=0), full_matrices=False)[0][:, :1]
    twin = returns - component @ component.T @ centred
    np.testing.assert_allclose(remove_market_factor(returns), twin, atol=1e-7)
    returns[:15, :200] = returns[3:, 200:210] = np.nan
    assert np.nanstd(remove_market_factor(returns) - twin) < 0.1


def test_pair_measures_by_their_formulas():
    lent, capital = np.array([[[0, 4.0], [1, 0]]]), np.array([[100, 10.0]])
    assert exposures.interbank_exposure(lent, capital).item() == pytest.approx((0.04 + 0.1) / 2)
    loans = np.array([[[4, 0], [3, 1], [0, 9.0]]])
    np.testing.assert_allclose(exposures.lending_distance(loans), [[0, 1, 2 / 3]])
    np.testing.assert_allclose(exposures.common_exposure(np.exp([[2, 3, -np.inf]])), [[6, 0, 0]])


def test_interconnectedness_is_the_correlation_given_all_other_banks():
    rng = np.random.default_rng(8)
    spreads = 500 + (rng.normal(size=(130, 5)) @ rng.random((5, 5))).cumsum(axis=0)
    banks, sovereign = spreads[:, :4], np.tile(spreads[:, 4:], 4)
    banks[100:, 3] = banks[99, 3]
    found = realised_interconnectedness(banks, sovereign, "ABCD", 60, 20)
    changes = np.diff(spreads[10:71], axis=0)
    rest = residuals_on(np.column_stack([np.ones(60), changes[:, 2:]]), changes[:, :2])
    assert found.partial_correlation[10, 0, 1] == pytest.approx(np.corrcoef(rest.T)[0, 1])
    assert 60 + found.left_out[:, 3].argmax() == 119
    assert np.isnan(found.partial_correlation[-1, 0]).tolist() == [False, False, False, True]
    banks[:, 1] = banks[:, 0]
    with pytest.raises(EstimationError, match=r"of (A and B|B and A) move as one"):
        realised_interconnectedness(banks, sovereign, "ABCD", 60, 20)


def test_draws_have_the_partial_correlations_asked_for():
    partial = np.tile([0.5, -0.2, 0.1], (20_000, 1))
    precision = np.linalg.inv(np.cov(partially_correlated(np.random.default_rng(0), partial, 3).T))
    np.testing.assert_allclose(-precision[np.triu_indices(3, 1)], partial[0], atol=0.03)

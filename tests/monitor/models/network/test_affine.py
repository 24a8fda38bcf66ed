from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import spillwatch
from spillwatch.errors import EstimationError
from spillwatch.monitor.methods.network.intensities import affine_warnings
from spillwatch.monitor.models.network.affine.pricing import (
    Exposure,
    Process,
    Quadrature,
    back_out,
    default_probability,
    price,
)
from spillwatch.monitor.models.network.affine.system import affine_paths, fit_affine, structure_of
from spillwatch.monitor.models.network.curves import Rates
from spillwatch.monitor.models.network.hazard import bootstrap
from tests.monitor.curve_markets import HOMES, NAMES, affine_market, curves_of, integrated_spreads
from tests.shared import shared

DAYS = 250
RATES = Rates.constant(0.02, DAYS)
YEARS = np.array([0.5, 1, 3, 5, 10, 30])
GRID = Quadrature.over(YEARS, Rates.constant(0.02, 1))
processes = st.builds(Process, st.floats(0, 0.05), st.floats(-0.5, 3), st.floats(0.05, 0.8))
exposures = st.builds(Exposure, processes, st.floats(0, 2))


@pytest.fixture(scope="module")
def market():
    return affine_market(DAYS, noise_bp=0.1)


def fitted(curves, homes=HOMES):
    fit = fit_affine(curves, RATES, structure_of(curves, homes))
    return fit, affine_paths(curves, RATES, fit)


def correlation_of_changes(ours, truth):
    return np.corrcoef(np.diff(ours), np.diff(truth))[0, 1]


@settings(derandomize=True, deadline=None, max_examples=15)
@given(st.lists(exposures, min_size=1, max_size=3), st.floats(0, 0.3))
def test_prices_agree_with_numerical_integration(loaded, level):
    factors = np.full((1, len(loaded)), level)
    expected = integrated_spreads(loaded, factors, YEARS)
    np.testing.assert_allclose(price(loaded, factors, GRID).spreads, expected, 1e-5, 1e-8)


def test_default_probability_agrees_with_simulation():
    process, rng = Process(0.01, -0.2, 0.3), np.random.default_rng(0)
    level, integral = np.full(20_000, 0.05), 0.0
    for _ in range(200):
        integral += np.maximum(level, 0) / 100
        shock = np.sqrt(np.maximum(level, 0) / 100) * rng.normal(size=len(level))
        level = level + (0.01 + 0.2 * level) / 100 + 0.3 * shock
    ours = default_probability([Exposure(process, 0.7)], np.array([[0.05]]), 2.0)
    assert ours[0] == pytest.approx(1 - np.exp(-0.7 * integral).mean(), rel=0.02)


@settings(derandomize=True, deadline=None, max_examples=25)
@given(exposures, processes, st.floats(0, 1), st.floats(0, 1))
def test_a_factor_is_backed_out_from_any_start(common, own, level, start):
    loaded = [common, Exposure(own)]
    quotes = price(loaded, np.array([[0.02, level]]), GRID).spreads
    found = back_out(loaded, np.array([[0.02, start]]), GRID, quotes).factors
    assert found[0, 1] == pytest.approx(level, abs=1e-8)


def test_simulated_intensities_and_loadings_are_recovered(market):
    fit, paths = fitted(curves_of(market.quotes))
    assert fit.structure.anchors == ("DE",)
    assert correlation_of_changes(paths.common.own, market.own["DE"]) > 0.99
    for name, path in paths.names.items():
        assert path.fit.converged
        assert correlation_of_changes(path.own, market.own[name]) > 0.99
        assert correlation_of_changes(path.split.sum(axis=1), market.intensity[name]) > 0.99
        planted = NAMES[name][2]
        assert path.loadings == pytest.approx((planted["DE"], planted.get("IT", 0)), abs=0.05)
        assert np.sqrt(np.mean(path.errors_bp**2)) < 0.15


def test_without_sovereigns_default_probabilities_stay_near_the_bootstraps(market):
    # The mean curve stands in for two common factors, so the true split cannot be recovered.
    curves = curves_of(market.quotes).of(list(HOMES))
    fit, paths = fitted(curves)
    assert fit.structure.anchors == tuple(HOMES)
    ours = np.column_stack([path.default_probability(5) for path in paths.names.values()])
    np.testing.assert_allclose(ours, bootstrap(curves, RATES).default_probability(5), rtol=0.05)


def test_intensities_are_capped_at_one(market):
    curves = curves_of(market.quotes).of(["DE", "C"])
    fit, _ = fitted(curves)
    distressed = replace(curves, spreads_bp=curves.spreads_bp + np.array([[0], [23_000]]))
    path = affine_paths(distressed, RATES, fit).names["C"]
    np.testing.assert_allclose(path.split.sum(axis=1), 1)
    assert path.bounded_share == 1


def test_the_structure_follows_the_curves_that_exist(market):
    quotes = market.quotes.copy()
    quotes[[("IT", tenor) for tenor in ("1Y", "2Y", "3Y", "7Y")]] = np.nan
    curves = curves_of(quotes)
    structure = structure_of(curves, HOMES)
    assert list(structure.left_out) == ["IT"]
    assert structure.banks == dict.fromkeys(HOMES)
    assert "D" not in structure_of(curves, HOMES, anchor="D").banks
    with pytest.raises(EstimationError, match="global factor IT has no complete curve"):
        structure_of(curves, HOMES, anchor="IT")
    with pytest.raises(EstimationError, match="one bank"):
        structure_of(curves.of(["A"]), HOMES)


def test_a_split_is_a_finding_only_where_the_quotes_fix_it(market):
    _, paths = fitted(curves_of(market.quotes).of(["DE", "C"]))
    assert paths.is_determined("C") and not affine_warnings(paths)
    _, noisy = fitted(curves_of(affine_market(DAYS, noise_bp=10).quotes.abs()).of(["DE", "C"]))
    assert not noisy.is_determined("C") and "no finding" in affine_warnings(noisy)[0]


def test_real_curves_reach_the_lower_minimum_and_give_no_split_as_a_finding():
    quotes = spillwatch.read_quotes(shared("data/vendor/datastream-bank-curves.xlsx"), curves=True)
    with pytest.warns(spillwatch.FitWarning, match="split of the intensity are no finding"):
        found = spillwatch.affine_intensities(quotes[::5])
    (morgan,) = (row for name, row in found.measures.iterrows() if "JPM" in name)
    assert morgan["loading_global"] > 0.3 and morgan["window_pricing_error_bp"] < 16.4
    assert not found.measures["split_determined"].any()
    assert (found.split >= 0).all(axis=None) and (found.intensity <= 1).all(axis=None)

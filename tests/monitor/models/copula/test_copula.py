from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import least_squares
from scipy.stats import binom, kendalltau, norm

from benchmarks.copula.accuracy import (
    ALPHA,
    THETA,
    factor_walks,
    persistent_times,
    two_groups,
    wild_walks,
)
from spillwatch.errors import EstimationError
from spillwatch.monitor.models.copula.calibration import calibrate, theta_given
from spillwatch.monitor.models.copula.defaults import (
    at_least,
    pooled_intensity,
    real_world,
    systemic_intensity,
)
from spillwatch.monitor.models.copula.fit import UnidentifiedError, fit_copula
from spillwatch.monitor.models.copula.shocks import (
    flat_taus,
    flat_times,
    nested_taus,
    nested_times,
    systemic_taus,
)
from spillwatch.monitor.models.copula.specification import check_line, verdict
from spillwatch.monitor.models.copula.taus import sample_taus, taus_with

NAMES = list("ABCDEF")


def draw(theta, alpha, rows, seed=0):
    uniforms = np.random.default_rng(seed).random((rows, len(alpha) + 3))
    return flat_times(theta, np.array(alpha, dtype=float), uniforms)


def kendall(values):
    return pd.DataFrame(values).corr("kendall").to_numpy()


@pytest.mark.parametrize("theta", [1, 1.3, 4])
def test_draws_have_the_models_taus_and_unit_margins(theta):
    alpha = np.array([0, 0.3, 0.8, 1])
    times = draw(theta, alpha, 20_000)
    assert kendall(times) == pytest.approx(flat_taus(theta, alpha), abs=0.015)
    assert times.mean(axis=0) == pytest.approx(1, abs=0.03)
    # A name with an α of one defaults exactly at the systemic shock.
    assert kendall(times)[3] == pytest.approx(systemic_taus(theta, alpha), abs=0.015)


@pytest.mark.parametrize("inner", [(0, 1, 1, 0), (1, 1, 0, 0)])
def test_nested_draws_have_the_integrals_taus(inner):
    model = (3, 1.4, np.array([0.5, 1, 0.4, 2]), np.array(inner, dtype=bool))
    times = nested_times(*model, 20_000, np.random.default_rng(0))
    assert kendall(times) == pytest.approx(nested_taus(*model), abs=0.015)


@pytest.mark.parametrize(("inner", "theta"), [(True, 3), (False, 1.5)])
def test_a_nest_of_all_or_none_is_the_flat_model(inner, theta):
    hazards = np.array([0.5, 1, 0.4, 2])
    alpha = 1 / (1 + (hazards[1:] / hazards[0]) ** theta)
    assert nested_taus(3, 1.5, hazards, np.full(4, inner)) == pytest.approx(flat_taus(theta, alpha))


@pytest.mark.parametrize("rows", [40, 613, 1200])
def test_sample_taus_are_scipys_with_ties(rows):
    values = draw(2, ALPHA, rows).round(1)
    assert sample_taus(values).matrix == pytest.approx(kendall(values), abs=1e-6)


def test_influence_gives_the_known_variance_under_independence():
    taus = sample_taus(np.random.default_rng(0).normal(size=(250, 12)))
    assert taus.influence.var(axis=0).mean() == pytest.approx(4 / 9, rel=0.05)


@pytest.mark.parametrize("seed", range(8))
def test_exact_taus_give_the_parameters_back(seed):
    rng = np.random.default_rng(seed)
    theta, alpha = rng.uniform(1, 6), rng.uniform(0.05, 0.95, 4 + seed**2)
    found = calibrate(flat_taus(theta, alpha))
    assert found.converged
    assert [found.theta, *found.alpha] == pytest.approx([theta, *alpha], abs=1e-4)
    assert theta_given(flat_taus(theta, alpha), alpha) == pytest.approx(theta)


@pytest.mark.parametrize("seed", range(4))
def test_no_random_start_of_scipy_finds_a_lower_minimum(seed):
    rng = np.random.default_rng(seed)
    taus = kendall((rng.normal(size=(250, 5)) + 1.5 * rng.normal(size=(250, 1))).cumsum(axis=0))

    def errors(point):
        return (flat_taus(1 / point[0], point[1:]) - taus)[np.triu_indices(5, 1)]

    bounds = ([0.02] + [0] * 5, 1)
    costs = [least_squares(errors, x, bounds=bounds).cost for x in rng.uniform(0.05, 1, (6, 6))]
    assert calibrate(taus).squares <= 2 * min(costs) + 1e-6


def test_a_simulated_sample_gives_the_parameters_back():
    fit = fit_copula(draw(THETA, ALPHA, 12_000), NAMES)
    assert fit.theta == pytest.approx(THETA, abs=0.15)
    assert fit.theta_range[0] < THETA < fit.theta_range[1] < fit.theta_range[0] + 0.5
    assert fit.alpha == pytest.approx(ALPHA, abs=0.07)
    assert fit.mean_alpha == pytest.approx(6 / np.sum(1 / fit.alpha))


@pytest.mark.parametrize("alpha", [[0.5] * 6, [0] * 6, [0.4] * 5 + [0.9], [0.1] + [0.7] * 5])
def test_equal_alphas_cannot_be_told_from_theta(alpha):
    with pytest.raises(UnidentifiedError, match="cannot be told from theta"):
        fit_copula(draw(2, alpha, 800), NAMES)


def test_unusable_samples_are_refused():
    values = draw(2, ALPHA, 100)
    with pytest.raises(EstimationError, match="at least 4 names"):
        fit_copula(values[:, :3], NAMES[:3])
    with pytest.raises(EstimationError, match="too few days"):
        fit_copula(values[:20], NAMES)
    with pytest.raises(EstimationError, match="F: it is constant"):
        fit_copula(np.c_[values[:, :5], np.ones(100)], NAMES)
    with pytest.raises(EstimationError, match="F: its ranks are a duplicate of those of B"):
        fit_copula(np.c_[values[:, :5], 2 * values[:, 1]], NAMES)


@pytest.mark.parametrize("rho", [0, 0.9])
def test_the_check_holds_its_size(rho):
    rng = np.random.default_rng(1)
    p_values = []
    for _ in range(60):
        with suppress(UnidentifiedError):
            fit = fit_copula(persistent_times(ALPHA, 250, rho, rng), NAMES)
            p_values.append(fit.p_value)
    rejected = np.array(p_values) < 0.05
    assert len(rejected) > 55
    assert 0.3 < np.mean(p_values) < 0.75
    assert sum(rejected) <= binom.ppf(0.99, len(rejected), 0.05)


def test_the_check_rejects_two_groups():
    fit = fit_copula(two_groups(500, np.random.default_rng(0)), NAMES)
    assert verdict(fit, None)[0] == "rejected"


def test_the_line_is_checked_against_the_systemic_intensity():
    intensities = 0.02 * draw(THETA, ALPHA, 500) ** -0.3
    fit = fit_copula(intensities, NAMES)
    check = check_line(fit, intensities, 0)
    shock = np.sum(intensities**fit.theta, axis=1)
    assert check.systemic_taus == pytest.approx([kendalltau(shock, x)[0] for x in intensities.T])
    assert check.gap == pytest.approx(check.model_gap, abs=0.04)
    assert verdict(fit, check)[0] == "consistent"
    assert verdict(fit, replace(check, gap=0.4))[0] == "doubtful"
    assert verdict(replace(fit, tau_error=0.2), check)[0] == "doubtful"


def test_the_systemic_hazard_is_recovered_from_the_margins():
    systemic, own = np.array([[0.01], [0.03]]) ** 2.5, np.array([0.5, 1, 2, 7])
    intensities = (systemic * (1 + own)) ** (1 / 2.5)
    for estimate in (systemic_intensity, pooled_intensity):
        assert estimate(2.5, 1 / (1 + own), intensities) == pytest.approx([0.01, 0.03])


@pytest.mark.parametrize("seed", range(10))
def test_the_systemic_shock_is_no_likelier_than_that_all_default(seed):
    rng = np.random.default_rng(seed)
    theta, alpha, rates = rng.uniform(1, 6), rng.random(5), rng.lognormal(-4, 1.5, 5)
    shock = -np.expm1(-systemic_intensity(theta, alpha, rates[None])[0])
    assert 0 < 0.998 * shock <= at_least(theta, alpha, rates, 1)[-1] <= rates.min()


def test_a_sharpe_ratio_shifts_the_quantile_of_default():
    rates = np.array([0.001, 0.02, 0.9])
    expected = norm.cdf(norm.ppf(1 - np.exp(-4 * rates)) - 0.3 * 2)
    assert 1 - np.exp(-4 * real_world(rates, 0.3, 4)) == pytest.approx(expected)


def test_random_walks_are_never_called_consistent():
    rng, words = np.random.default_rng(0), []
    for _ in range(10):
        with suppress(UnidentifiedError):
            fit = fit_copula(factor_walks(250, rng), NAMES)
            words.append(verdict(fit, None)[0])
            assert fit.theta_range == (1, 50) and "cannot tell" in verdict(fit, None)[1]
    assert len(words) > 5 and "consistent" not in words


def test_the_moves_of_wild_walks_give_theta_back():
    rng = np.random.default_rng(0)
    fits = [fit_copula(np.diff(np.log(wild_walks(250, rng)), axis=0), NAMES) for _ in range(20)]
    assert np.median([fit.theta for fit in fits]) == pytest.approx(THETA, abs=0.15)
    assert sum(low <= THETA <= high < 4 for low, high in (fit.theta_range for fit in fits)) >= 17


@pytest.mark.parametrize("theta", [1, 1.01, 2, 8, 50])
def test_joint_defaults_match_closed_forms_and_draws(theta):
    alpha, rates = np.array([0, 0.3, 0.6, 0.9, 1]), np.array([0.002, 0.05, 0.3, 0.04, 0.02])
    chances = at_least(theta, alpha, rates, 2)
    assert chances.sum() == pytest.approx(-np.expm1(-2 * rates).sum(), rel=1e-3)
    first = np.max(alpha * rates**theta) + np.sum((1 - alpha) * rates**theta)
    assert chances[0] == pytest.approx(-np.expm1(-2 * first ** (1 / theta)), rel=1e-3)
    counts = (draw(theta, alpha, 100_000) / rates < 2).sum(axis=1)
    assert chances == pytest.approx([np.mean(counts >= k) for k in range(1, 6)], abs=0.005)


@pytest.mark.parametrize("rows", [5, 120])
def test_taus_with_one_series_are_scipys_also_with_ties(rows):
    values = np.random.default_rng(rows).normal(size=(rows, 5)).cumsum(axis=1).round(1)
    values[:, 4] = 3
    expected = [kendalltau(values[:, 0], each).statistic for each in values.T]
    np.testing.assert_allclose(taus_with(values[:, 0], values), expected, atol=1e-14)

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize
from scipy.stats import multivariate_normal, multivariate_t

from spillwatch.errors import EstimationError
from spillwatch.monitor.models.dcc.fit import fit_dcc
from spillwatch.monitor.models.dcc.likelihood import CEILING, Likelihood
from spillwatch.monitor.models.degeneracy import DegenerateSeriesError
from tests.monitor.models.dcc.twins import labels, plain_correlations, plain_terms, simulate


def fitted(returns, **options):
    return fit_dcc(returns, labels(returns.shape[1]), **options)


def likelihood_of(shocks, composite=False):
    return Likelihood(shocks, shocks.T @ shocks / len(shocks), composite)


def plain_density(shocks, a, b, nu=None):
    """Each day's log density, from SciPy."""
    path = zip(shocks, plain_correlations(shocks, a, b), strict=False)
    if nu is None:
        return np.array([multivariate_normal.logpdf(z, cov=r) for z, r in path])
    return np.array([multivariate_t.logpdf(z, shape=r * (nu - 2) / nu, df=nu) for z, r in path])


@pytest.mark.parametrize(("days", "names"), [(40, 2), (128, 5), (129, 11), (100, 30)])
def test_the_full_kernel_equals_the_plain_recursion(days, names):
    shocks = simulate(0, days, names)
    # More points than there are lanes.
    points = np.array([(a, c) for a in (0.0, 0.03, 0.4) for c in (0.0, 0.2, 0.8)])
    plain = [plain_terms(shocks, a, c * (CEILING - a)).sum(axis=0) for a, c in points]
    expected = (np.transpose(plain) + names * np.log(2 * np.pi)) / 2
    np.testing.assert_allclose(likelihood_of(shocks).daily(points), expected, rtol=1e-9)
    assert likelihood_of(shocks).constant_normal() == pytest.approx(expected[:, 0].sum(), rel=1e-12)


def test_the_student_likelihood_is_the_multivariate_t():
    shocks = simulate(0, 50, 4)
    found = likelihood_of(shocks).daily(np.array([[0.05, 0.9 / (CEILING - 0.05), 1 / 4.5]]))
    np.testing.assert_allclose(-found[:, 0], plain_density(shocks, 0.05, 0.9, 4.5), rtol=1e-9)


@pytest.mark.parametrize("names", [3, 35])
@pytest.mark.parametrize("tail", [(), (0.2,)])
def test_the_composite_likelihood_is_the_sum_over_pairs(names, tail):
    shocks, point = simulate(1, 30, names), np.array([[0.05, 0.9, *tail]])
    pairs = [
        likelihood_of(shocks.take(pair, axis=1)).daily(point)
        for pair in combinations(range(names), 2)
    ]
    composite = likelihood_of(shocks, composite=True)
    np.testing.assert_allclose(composite.daily(point), sum(pairs) / (names - 1), rtol=1e-9)
    first = replace(composite, first_name_only=True).daily(point)
    np.testing.assert_allclose(first, sum(pairs[: names - 1]) / (names - 1), rtol=1e-9)


def test_the_result_follows_from_its_parameters():
    returns = simulate(2, 300, 4)
    fit = fitted(returns)
    path = plain_correlations(fit.shocks, fit.a, fit.b)
    np.testing.assert_allclose(fit.correlation, path[-1], rtol=1e-10)
    np.testing.assert_allclose(fit.mean_correlation_path([3, 1]), path[1:, 3, 1], rtol=1e-10)
    deviation = np.sqrt(np.column_stack([margin.variance for margin in fit.margins]))
    covariance = path[:-1] * deviation[:, :, None] * deviation[:, None, :]
    distance = np.einsum("ti,tij,tj->", returns, np.linalg.inv(covariance), returns)
    volume = np.linalg.slogdet(2 * np.pi * covariance)[1].sum()
    assert fit.log_likelihood == pytest.approx(-(volume + distance) / 2, rel=1e-10)


def test_scipy_finds_the_same_maximum_of_the_plain_likelihood():
    fit = fitted(simulate(3, 300, 4))
    shocks = fit.shocks
    peer = minimize(
        lambda p: plain_terms(shocks, *p).sum() if sum(p) < 1 else np.inf,
        [0.04, 0.9],
        method="Nelder-Mead",
    )
    assert [fit.a, fit.b] == pytest.approx(peer.x, abs=5e-4)


@pytest.mark.parametrize(("limit", "composite"), [(6, False), (5, True)])
def test_simulated_parameters_are_recovered(limit, composite):
    fit = fitted(simulate(4, 4000, 6), full_likelihood_names=limit)
    assert (fit.composite, fit.converged, fit.bounds) == (composite, True, ())
    assert fit.a == pytest.approx(0.04, abs=0.006)
    assert fit.b == pytest.approx(0.9, abs=0.02)


@pytest.mark.parametrize("limit", [6, 5])
def test_student_parameters_are_recovered(limit):
    fit = fitted(simulate(4, 4000, 6, nu=6), student=True, full_likelihood_names=limit)
    assert (fit.converged, fit.bounds) == (True, ())
    assert fit.a == pytest.approx(0.04, abs=0.008)
    assert fit.b == pytest.approx(0.9, abs=0.02)
    assert fit.degrees_of_freedom == pytest.approx(6, abs=0.5)


def test_normal_shocks_put_the_degrees_of_freedom_on_their_bound():
    fit = fitted(simulate(0, 600, 3), student=True)
    assert fit.converged and fit.degrees_of_freedom > 30
    thin = fitted(np.random.default_rng(0).uniform(-1, 1, (400, 3)), student=True)
    assert thin.converged and "nu = 100" in thin.bounds


def test_more_names_than_days_are_fitted_by_pairs():
    fit = fitted(simulate(5, 60, 70))
    assert fit.composite and fit.converged
    assert fit.mean_correlations.mean() == pytest.approx(0.4, abs=0.15)


@settings(derandomize=True, deadline=None, max_examples=30)
@given(
    seed=st.integers(0, 10_000),
    names=st.integers(2, 5),
    truth=st.sampled_from([(0.0, 0.0), (0.02, 0.97), (0.15, 0.3)]),
)
def test_no_grid_point_is_better_and_order_does_not_matter(seed, names, truth):
    returns = simulate(seed, 250, names, *truth)
    fit = fitted(returns)
    assert fit.converged and fit.a >= 0 and fit.b >= 0 and fit.a + fit.b < 1
    assert np.linalg.eigvalsh(fit.correlation)[0] > 0
    grid = [(a, c) for a in np.geomspace(0.001, 0.4, 12) for c in 1 - np.geomspace(0.001, 1, 16)]
    found, *others = likelihood_of(fit.shocks).total(
        np.array([(fit.a, fit.b / (CEILING - fit.a)), *grid])
    )
    assert found <= min(others) + 1e-4
    reverse = fitted(returns[:, ::-1])
    np.testing.assert_allclose(reverse.correlation[::-1, ::-1], fit.correlation, atol=1e-4)


def test_constant_correlation_is_reported_as_a_bound():
    returns = np.random.default_rng(6).standard_normal((400, 2))
    # The sign of the co-movement flips every day, which asks for a negative a.
    returns[:, 1] += np.tile([1, -1], 200) * returns[:, 0]
    fit = fitted(returns)
    assert (fit.a, fit.b, fit.converged, fit.bounds) == (0, 0, True, ("a = 0",))


@pytest.mark.parametrize("limit", [2, 30])
def test_a_copy_is_refused_by_name(limit):
    returns = simulate(7, 200, 4)
    returns[:, 3] = -2 * returns[:, 1]
    with pytest.raises(DegenerateSeriesError, match="S3: its shocks copy those of S1"):
        fitted(returns, full_likelihood_names=limit)


def test_refusals():
    returns = simulate(8, 25, 26)
    with pytest.raises(EstimationError, match="26 series need at least 27 returns, not 25"):
        fitted(returns)
    with pytest.raises(EstimationError, match="at least 2 series"):
        fitted(returns[:, :1])
    with pytest.raises(EstimationError, match="2 names do not match"):
        fit_dcc(returns, ["IT", "ES"])

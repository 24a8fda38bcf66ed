from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize

from monitor.models import dcc_kernel
from monitor.models.dcc import fit_dcc
from monitor.models.degeneracy import DegenerateSeriesError
from monitor.models.errors import EstimationError
from tests.monitor.models.dcc_twins import labels, plain_correlations, plain_terms, simulate


def fitted(returns, **options):
    return fit_dcc(returns, labels(returns.shape[1]), **options)


def shocks_of(fit):
    return np.column_stack([margin.residuals for margin in fit.margins])


def kernel_inputs(shocks):
    return np.ascontiguousarray(shocks.T), shocks.T @ shocks / len(shocks)


@pytest.mark.parametrize(("days", "names"), [(40, 2), (128, 5), (129, 11), (300, 30)])
@pytest.mark.parametrize(("a", "b"), [(0.0, 0.0), (0.03, 0.95), (0.4, 0.1)])
def test_the_full_kernel_equals_the_plain_recursion(days, names, a, b):
    shocks, terms = simulate(0, days, names), np.empty((2, days))
    dcc_kernel.daily_terms(*kernel_inputs(shocks), a, b, terms)
    np.testing.assert_allclose(terms, plain_terms(shocks, a, b), rtol=1e-9)


@pytest.mark.parametrize("days", [32, 75])
def test_the_composite_kernel_is_the_sum_over_pairs(days):
    shocks = simulate(1, days, 10)
    pairs = [plain_terms(shocks[:, pair], 0.05, 0.9).sum() for pair in combinations(range(10), 2)]
    assert dcc_kernel.pairwise_sum(*kernel_inputs(shocks), 0.05, 0.9) == pytest.approx(sum(pairs))


def test_the_result_follows_from_its_parameters():
    returns = simulate(2, 300, 4)
    fit = fitted(returns)
    path = plain_correlations(shocks_of(fit), fit.a, fit.b)
    np.testing.assert_allclose(fit.correlation, path[-1], rtol=1e-10)
    deviation = np.sqrt(np.column_stack([margin.variance for margin in fit.margins]))
    covariance = path[:-1] * deviation[:, :, None] * deviation[:, None, :]
    distance = np.einsum("ti,tij,tj->", returns, np.linalg.inv(covariance), returns)
    volume = np.linalg.slogdet(2 * np.pi * covariance)[1].sum()
    assert fit.log_likelihood == pytest.approx(-(volume + distance) / 2, rel=1e-10)


def test_scipy_finds_the_same_maximum_of_the_plain_likelihood():
    fit = fitted(simulate(3, 300, 4))
    shocks = shocks_of(fit)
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
    inputs = (*kernel_inputs(shocks_of(fit)), False)
    grid = [
        dcc_kernel.objective(*inputs, a, share)
        for a in np.geomspace(0.001, 0.4, 12)
        for share in 1 - np.geomspace(0.001, 1, 16)
    ]
    found = dcc_kernel.objective(*inputs, fit.a, fit.b / (dcc_kernel.CEILING - fit.a))
    assert found <= min(grid) + 1e-4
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

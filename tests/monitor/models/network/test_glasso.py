import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn.covariance import graphical_lasso

from spillwatch.errors import EstimationError, SettingError
from spillwatch.monitor.models.network.glasso import (
    glasso_path,
    partial_correlations,
    path_bic,
    penalty_grid,
)


def correlation(seed, names, days=500, loading=1.0):
    rng = np.random.default_rng(seed)
    common = loading * rng.normal(size=(days, 1)) * rng.uniform(-0.5, 1.5, names)
    groups = rng.normal(size=(days, 4))[:, np.arange(names) % 4]
    return np.corrcoef(common + groups + rng.normal(size=(days, names)), rowvar=False)


def assert_optimal(s):
    """The KKT conditions: K⁻¹ − S is λ sign(K) on edges, within λ elsewhere, 0 on the diagonal."""
    path = glasso_path(s, penalty_grid(s))
    assert path.converged.all()
    off = ~np.eye(len(s), dtype=bool)
    for penalty, k in zip(path.penalties, path.precisions, strict=True):
        assert np.linalg.eigvalsh(k)[0] > 0
        gap, edges = np.linalg.inv(k) - s, partial_correlations(k) != 0
        assert np.abs(gap.diagonal()).max() < 1e-6
        assert np.abs(gap[off]).max() < penalty + 1e-6
        assert np.abs(gap - penalty * np.sign(k))[edges].max(initial=0) < 1e-6


@settings(derandomize=True, deadline=None, max_examples=40)
@given(st.integers(0, 10_000), st.integers(2, 20), st.sampled_from([10, 500]), st.floats(0, 10))
def test_every_penalty_is_optimal(seed, names, days, loading):
    assert_optimal(correlation(seed, names, days, loading))


def test_a_hundred_names_are_optimal():
    assert_optimal(correlation(0, 100))


def test_many_names_that_all_follow_one_strong_factor_are_optimal():
    rng = np.random.default_rng(0)
    returns = 3 * rng.normal(size=(500, 1)) + rng.uniform(0.7, 1.3, 130) * rng.normal(
        size=(500, 130)
    )
    assert_optimal(np.corrcoef(returns, rowvar=False))


def test_identical_names_are_optimal():
    twice = [0, 0, 1, 2, 3, 4]
    assert_optimal(correlation(0, 5)[np.ix_(twice, twice)])


@pytest.mark.parametrize("penalty", [0.3, 0.1, 0.01])
def test_agrees_with_scikit_learn(penalty):
    s = correlation(1, 8)
    _, expected = graphical_lasso(s, penalty, tol=1e-9, enet_tol=1e-12, max_iter=1000)
    ours = glasso_path(s, np.array([penalty])).precisions[0]
    np.testing.assert_allclose(ours, expected, atol=1e-6)


def test_the_ends_of_the_path_are_no_edge_and_the_inverse():
    s = correlation(2, 6)
    first, last = glasso_path(s, np.array([penalty_grid(s)[0], 0.0])).precisions
    np.testing.assert_array_equal(first, np.eye(6))
    np.testing.assert_allclose(last, np.linalg.inv(s), atol=1e-6)


def test_a_tighter_tolerance_changes_no_edge_and_no_bic():
    s = correlation(3, 30)
    usual, tight = glasso_path(s, penalty_grid(s)), glasso_path(s, penalty_grid(s), 1e-12)
    ours, exact = partial_correlations(usual.precisions), partial_correlations(tight.precisions)
    np.testing.assert_array_equal(ours != 0, exact != 0)
    np.testing.assert_allclose(ours, exact, atol=1e-7)
    np.testing.assert_allclose(path_bic(usual, s, 500), path_bic(tight, s, 500), atol=1e-3)


def test_stopping_early_is_reported():
    s = correlation(4, 10)
    assert not glasso_path(s, penalty_grid(s), max_sweeps=1).converged[-1]


def test_bad_input_is_refused():
    s = correlation(5, 3)
    with pytest.raises(EstimationError, match="correlation matrix"):
        glasso_path(2 * s, np.array([0.1]))
    with pytest.raises(SettingError, match="falling"):
        glasso_path(s, np.array([0.1, 0.2]))

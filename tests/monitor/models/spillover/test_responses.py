import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from statsmodels.tsa.api import VAR

from spillwatch.errors import SettingError
from spillwatch.monitor.models.spillover.responses import spillover_matrix
from spillwatch.monitor.models.spillover.varx import fit_varx
from tests.monitor.models.spillover.estimates import estimate_spillovers


def simulate(seed, days):
    """Node 0 moves node 1 by a half on the same day, and node 2 by 0.6 a day later."""
    rng = np.random.default_rng(seed)
    y, x = rng.normal(size=(days, 3)), rng.normal(size=(days, 2))
    y[:, 1] += 0.5 * y[:, 0] + x[:, 0]
    y[1:, 2] += 0.6 * y[:-1, 0]
    return y, x


@pytest.mark.parametrize("horizons", [(0, 1, 5), (0,), (1,), (10, 2)])
@pytest.mark.parametrize("lags", [1, 2, 3])
def test_agrees_with_statsmodels(horizons, lags):
    y, x = simulate(0, 82)
    theirs = VAR(y, exog=x).fit(lags)
    cumulated = np.cumsum(theirs.ma_rep(10) @ theirs.sigma_u / np.diag(theirs.sigma_u), axis=0)
    expected = cumulated[list(horizons)].mean(axis=0).T * (1 - np.eye(3))
    fit = fit_varx(y, x, "ABC", lags)
    np.testing.assert_allclose(spillover_matrix(fit, horizons), expected, atol=1e-12)
    np.testing.assert_allclose(estimate_spillovers(fit, horizons).matrix, expected, atol=1e-12)


def test_rows_send():
    matrix = spillover_matrix(fit_varx(*simulate(0, 20_000), "ABC"))
    np.testing.assert_allclose([*matrix[0], matrix[2, 0]], [0, 0.5, 0.4, 0], atol=0.03)


def test_standard_errors_match_the_spread_of_repeated_samples():
    results = [estimate_spillovers(fit_varx(*simulate(s, 300), "ABC")) for s in range(800)]
    observed = np.std([r.matrix for r in results], axis=0)
    claimed = np.mean([r.standard_error for r in results], axis=0)
    np.testing.assert_allclose(claimed, observed, rtol=0.08)


def test_a_same_day_standard_error_is_that_of_a_regression_slope():
    fit = fit_varx(*simulate(0, 82), "ABC")
    (a, b), (_, c) = fit.covariance[:2, :2]
    expected = np.sqrt((c - b**2 / a) / a / fit.degrees_of_freedom)
    assert estimate_spillovers(fit, [0]).standard_error[0, 1] == pytest.approx(expected)


@settings(derandomize=True, deadline=None, max_examples=20)
@given(st.integers(0, 1000), st.permutations(range(3)), st.floats(1e-3, 1e3))
def test_order_and_common_scale_do_not_matter(seed, order, scale):
    y, x = simulate(seed, 82)
    plain = estimate_spillovers(fit_varx(y, x, "ABC"))
    moved = estimate_spillovers(fit_varx(scale * y[:, order], x, "ABC"))
    cells = np.ix_(order, order)
    np.testing.assert_allclose(moved.matrix, plain.matrix[cells], atol=1e-10)
    np.testing.assert_allclose(moved.standard_error, plain.standard_error[cells], atol=1e-10)


@pytest.mark.parametrize("horizons", [(), (0, -1)])
def test_bad_horizons_are_refused(horizons):
    with pytest.raises(SettingError, match="horizons"):
        estimate_spillovers(fit_varx(*simulate(0, 82), "ABC"), horizons)

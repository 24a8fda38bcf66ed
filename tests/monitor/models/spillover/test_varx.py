import numpy as np
import pytest
from statsmodels.tsa.api import VAR

from spillwatch.errors import EstimationError, SettingError
from spillwatch.monitor.models.degeneracy import DegenerateSeriesError
from spillwatch.monitor.models.spillover.varx import fit_varx

NAMES = ["AT", "BE", "FR", "DE"]


def sample(days=82, nodes=4, controls=3):
    rng = np.random.default_rng(1)
    return rng.normal(0, 0.03, (days, nodes)), rng.normal(size=(days, controls))


@pytest.mark.parametrize(("lags", "controls"), [(1, 0), (2, 3), (3, 1)])
def test_agrees_with_statsmodels(lags, controls):
    y, x = sample(controls=controls)
    ours = fit_varx(y, x, NAMES, lags)
    theirs = VAR(y, exog=x if controls else None).fit(lags)
    np.testing.assert_allclose(ours.coefficients, np.hstack(theirs.coefs), atol=1e-12)
    np.testing.assert_allclose(ours.covariance, theirs.sigma_u, atol=1e-15)
    np.testing.assert_allclose(ours.moving_average(5), theirs.ma_rep(5), atol=1e-12)
    errors = np.sqrt(np.outer(ours.regressor_precision.diagonal(), ours.covariance.diagonal()))
    np.testing.assert_allclose(errors, theirs.stderr[1 + controls :])
    assert ours.largest_root() == pytest.approx(1 / np.abs(theirs.roots).min())
    assert ours.degrees_of_freedom == theirs.df_resid


def test_redundant_controls_are_reported_and_change_nothing():
    y, x = sample()
    padded = np.column_stack([np.zeros(82), x, np.full(82, 0.1), 1e6 * (x[:, 0] - x[:, 2])])
    fit, plain = fit_varx(y, padded, NAMES), fit_varx(y, x, NAMES)
    assert fit.redundant_controls == (0, 4, 5)
    np.testing.assert_allclose(fit.covariance, plain.covariance)


def test_a_control_in_tiny_units_is_kept():
    y, x = sample()
    assert fit_varx(y, x * 1e-12, NAMES).redundant_controls == ()


@pytest.mark.parametrize(
    "column", [lambda y, x: 0.0, lambda y, x: 0.01, lambda y, x: y[:, 0], lambda y, x: x[:, 1]]
)
def test_a_degenerate_node_is_named(column):
    y, x = sample()
    y[:, 2] = column(y, x)
    with pytest.raises(DegenerateSeriesError, match=r"^FR: "):
        fit_varx(y, x, NAMES)


def test_a_missing_change_is_named():
    y, x = sample()
    y[5, 1] = np.nan
    with pytest.raises(EstimationError, match="BE has a missing"):
        fit_varx(y, x, NAMES)


def test_a_wide_panel_is_told_the_window_that_works():
    names = [f"N{i}" for i in range(40)]
    with pytest.raises(SettingError, match="at least 124 days, and it is 80"):
        fit_varx(*sample(82, 40), names)
    assert np.linalg.matrix_rank(fit_varx(*sample(126, 40), names).covariance) == 40

import numpy as np
import pytest
from scipy.stats import t as student

from spillwatch.errors import SettingError
from spillwatch.monitor.models.degeneracy import DegenerateSeriesError
from spillwatch.monitor.models.spillover.intervals import assured_spillovers
from spillwatch.monitor.models.spillover.responses import Spillovers, spillover_matrix
from spillwatch.monitor.models.spillover.ridge import fit_ridge_varx
from spillwatch.monitor.models.spillover.varx import fit_varx
from tests.monitor.models.spillover.estimates import estimate_spillovers


def noise(days, nodes, seed=0):
    rng = np.random.default_rng(seed)
    return (
        rng.normal(size=(days, nodes)),
        rng.normal(size=(days, 3)),
        [f"N{i}" for i in range(nodes)],
    )


def test_a_long_sample_gives_least_squares():
    y, x, names = noise(5000, 3)
    for t in range(2, len(y)):
        y[t] += 0.2 * y[t - 1] + 0.2 * y[t - 1, ::-1] - 0.1 * y[t - 2] + x[t]
    ridge, plain = fit_ridge_varx(y, x, names), fit_varx(y, x, names)
    np.testing.assert_allclose(ridge.coefficients, plain.coefficients, atol=0.005)
    np.testing.assert_allclose(ridge.covariance, plain.covariance, atol=0.002)


def test_one_lagged_link_among_many_names_survives_shrinking():
    y, x, names = noise(82, 100)
    y[1:, 7] += 1.5 * y[:-1, 3]
    fit = fit_ridge_varx(y, x, names)
    result = estimate_spillovers(fit)
    assert fit.coefficients[7, 3] == pytest.approx(1.5, abs=0.3)
    assert result.matrix[3, 7] == pytest.approx(1, abs=0.3)
    assert np.mean(np.abs(result.matrix) <= 2 * result.standard_error) == pytest.approx(
        0.95, abs=0.02
    )


def test_ridge_has_less_error_than_least_squares_at_twenty_names():
    sample = noise(82, 20)
    ridge, plain = (spillover_matrix(fit(*sample)).std() for fit in (fit_ridge_varx, fit_varx))
    assert ridge < 0.7 * plain


def test_units_and_controls_do_not_matter():
    y, x, names = noise(82, 30)
    y[1:, 1] += y[:-1, 0]
    scale = np.geomspace(1e-3, 10, 30)
    plain = estimate_spillovers(fit_ridge_varx(y, x, names), robust=True)
    moved = estimate_spillovers(fit_ridge_varx(y * scale, 5 * x + 1, names), robust=True)
    back = scale[:, None] / scale
    np.testing.assert_allclose(moved.matrix * back, plain.matrix, atol=1e-8)
    np.testing.assert_allclose(moved.standard_error * back, plain.standard_error, atol=1e-8)


def test_degenerate_series_are_named():
    y, x, names = noise(82, 50)
    x[:, 1] = 2 * x[:, 0]
    assert fit_ridge_varx(y, x, names).redundant_controls == (1,)
    for column in (0.0, -3 * y[:, 2], x[:, 2]):
        y[:, 9] = column
        with pytest.raises(DegenerateSeriesError, match="N9"):
            fit_ridge_varx(y, x, names)


def test_the_controls_still_need_rows():
    with pytest.raises(SettingError, match="at least 8 days"):
        fit_ridge_varx(*noise(9, 50))


def test_the_largest_root_of_a_wide_fit_is_the_whole_companion_matrixs():
    y, x, names = noise(42, 120)
    y[1:, 7] += 1.5 * y[:-1, 3]
    fit = fit_ridge_varx(y * np.geomspace(0.01, 10, 120), x, names)
    companion = np.vstack([fit.coefficients, np.eye(120, 240)])
    assert fit.largest_root() == pytest.approx(np.abs(np.linalg.eigvals(companion)).max(), abs=1e-6)


@pytest.mark.parametrize(("nodes", "level"), [(200, 0.02 / 39_800), (1000, 3.21e-11)])
def test_the_evidence_that_a_pair_needs_outgrows_bonferronis_in_a_wide_panel(nodes, level):
    estimates = np.zeros((nodes, nodes))
    estimates[0, 1:3] = student.isf(level, 70) + np.array([-0.01, 0.01])
    evidence = Spillovers(estimates, np.ones((nodes, nodes)))
    assert np.argwhere(assured_spillovers(estimates, evidence, 70, 0.95, 0.02)).tolist() == [[0, 2]]

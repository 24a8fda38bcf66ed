import numpy as np
import pytest

from spillwatch.errors import EstimationError
from spillwatch.monitor.models.degeneracy import DegenerateSeriesError
from spillwatch.monitor.models.network import estimation
from spillwatch.monitor.models.network.estimation import (
    estimate_network,
    flat_intensity,
    remove_sovereign_factor,
)


def noise(days, names, seed=0):
    return np.random.default_rng(seed).normal(size=(days, names))


def test_120_bp_is_two_percent_a_year():
    assert flat_intensity(np.array([120.0]))[0] == pytest.approx(0.02)


def test_residuals_are_those_of_least_squares_or_only_demeaned():
    sovereigns = noise(300, 3, seed=1)
    banks = 1 + 2 * sovereigns + noise(300, 3)
    sovereigns[7, 1], sovereigns[:, 2] = np.nan, 0.1
    result = remove_sovereign_factor(banks, sovereigns, "ABC")
    line = np.polyval(np.polyfit(sovereigns[:, 0], banks[:, 0], 1), sovereigns[:, 0])
    np.testing.assert_allclose(result.values[:, 0], banks[:, 0] - line, atol=1e-12)
    np.testing.assert_allclose(result.values[:, 1:], (banks - banks.mean(axis=0))[:, 1:])
    assert result.only_demeaned.tolist() == [False, True, True]


def test_a_copy_of_its_sovereign_is_named():
    banks, sovereigns = noise(300, 3), noise(300, 3, seed=1)
    banks[:, 1] = 1.5 * sovereigns[:, 1]
    with pytest.raises(DegenerateSeriesError, match=r"^B: "):
        remove_sovereign_factor(banks, sovereigns, "ABC")


def test_a_planted_star_is_found():
    precision = np.eye(6)
    precision[0, 1:5] = precision[1:5, 0] = -0.35
    data = noise(5000, 6) @ np.linalg.cholesky(np.linalg.inv(precision)).T
    network = estimate_network(data, "ABCDEF")
    np.testing.assert_allclose(network.partial_correlation, np.eye(6) - precision, atol=0.05)
    assert network.converged
    assert network.eigenvector_centrality.argmax() == network.pagerank.argmax() == 0
    assert network.density == network.edges / 15 == network.degree.sum() / 30


def test_a_shared_sovereign_makes_no_edge():
    sovereigns = np.tile(noise(500, 1, seed=1), 5)
    banks = sovereigns + noise(500, 5)
    residuals = remove_sovereign_factor(banks, sovereigns, "ABCDE").values
    assert estimate_network(banks, "ABCDE").density == 1
    assert estimate_network(residuals, "ABCDE").edges == 0


def test_one_bank_is_no_network():
    with pytest.raises(EstimationError, match="needs 2 banks"):
        estimate_network(noise(300, 1), "A")


@pytest.mark.parametrize("density", [None, 0.1])
@pytest.mark.parametrize("factor", [0, 0.5, 1.5])
def test_the_shortened_path_of_a_wide_panel_gives_the_whole_ones_network(
    factor, density, monkeypatch
):
    data = noise(300, 40) + factor * noise(300, 1, seed=1)
    data[:, 1:10] += 0.5 * data[:, :9]
    names = [f"B{number}" for number in range(40)]
    whole = estimate_network(data, names, target_density=density)
    monkeypatch.setattr(estimation, "WHOLE_PATH_NAMES", 0)
    short = estimate_network(data, names, target_density=density)
    assert len(short.bic) < len(whole.bic) and short.edges == whole.edges > 0
    np.testing.assert_allclose(short.partial_correlation, whole.partial_correlation, atol=1e-7)

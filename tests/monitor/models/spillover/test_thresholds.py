import numpy as np
import pytest

from spillwatch.errors import SettingError
from spillwatch.monitor.models.spillover.responses import Spillovers
from spillwatch.monitor.models.spillover.thresholds import (
    assess_spillovers,
    critical_thresholds,
    tail_shocks,
)
from spillwatch.monitor.models.spillover.varx import fit_varx
from tests.monitor.models.spillover.estimates import estimate_spillovers


@pytest.mark.parametrize(
    ("tolerance", "percent"),
    [
        (15, [28, 42, 21, 37, 32, 50, 27, 41]),
        (20, [37, 56, 28, 49, 43, 67, 36, 54]),
        (30, [56, 83, 42, 73, 64, 100, 55, 81]),
        (40, [74, 111, 56, 98, 85, 133, 73, 108]),
        (50, [93, 139, 69, 122, 106, 167, 91, 135]),
    ],
)
def test_the_papers_table_6(tolerance, percent):
    # The 0.1% and 1% shocks of ES, IT, ES_bks and IT_bks.
    shocks = np.array([54.0, 36, 72, 41, 47, 30, 55, 37])
    assert np.round(100 * critical_thresholds(shocks, tolerance)).tolist() == percent


@pytest.mark.parametrize("quantile", [0.5, 0.99, 1.0])
def test_tail_shocks_agree_with_numpy(quantile):
    changes = np.random.default_rng(0).standard_t(3, (717, 3))
    changes[:400, 1] = changes[1:, 2] = np.nan
    expected = np.nanquantile(changes, quantile, axis=0)
    np.testing.assert_allclose(tail_shocks(changes, quantile), expected)


def pair(spillover, error):
    return Spillovers(spillover * (1 - np.eye(2)), error * (1 - np.eye(2)))


def test_a_wide_name_moves_a_tight_one_by_few_basis_points():
    result = assess_spillovers(pair(0.8, 0.01), np.array([100.0, 10]), np.array([1000.0, 100]))
    np.testing.assert_allclose(result.response_bp, [[0, 8], [80, 0]])
    assert result.breach.tolist() == [[False, True], [False, False]]
    assert result.excessive.tolist() == [[False, False], [True, False]]


@pytest.mark.parametrize(("error", "excessive"), [(0.30, True), (0.31, False)])
def test_excessive_takes_the_lower_bound(error, excessive):
    result = assess_spillovers(pair(0.8, error), np.full(2, 100.0), np.ones(2), confidence=0.95)
    assert result.excessive[0, 1] == excessive


@pytest.mark.parametrize("spillover", [5.0, -5.0])
def test_a_source_that_never_widens_has_no_threshold(spillover):
    result = assess_spillovers(pair(spillover, 0.1), np.array([0.0, -50]), np.ones(2))
    assert np.isnan(result.threshold).all()
    assert not (result.breach.any() or result.excessive.any() or result.response_bp.any())


@pytest.mark.parametrize("setting", [{"tolerance_bp": 0}, {"confidence": 1}, {"confidence": 0.1}])
def test_bad_settings_are_refused(setting):
    with pytest.raises(SettingError):
        assess_spillovers(pair(1, 1), np.ones(2), np.ones(2), **setting)


def simulated_days(planted):
    """Independent windows of 20 fat-tailed names and 9 controls; the widest may move five."""
    rng = np.random.default_rng(0)
    spreads, names = np.geomspace(60, 900, 20), [f"N{i}" for i in range(20)]
    for _ in range(300):
        y = 0.05 * rng.standard_t(4, (717, 20)) / np.sqrt(2)
        y[:, 14:19] += planted * y[:, [19]]
        fit = fit_varx(y[-82:], rng.normal(size=(82, 9)), names)
        yield assess_spillovers(
            estimate_spillovers(fit), tail_shocks(np.expm1(y) * spreads), spreads
        )


def test_noise_breaches_daily_and_is_seldom_excessive():
    days = list(simulated_days(planted=0))
    assert np.mean([day.breach.any() for day in days]) > 0.95
    assert np.mean([day.excessive.any() for day in days]) <= 0.02


def test_a_planted_spillover_is_excessive():
    assert np.mean([day.excessive[19].any() for day in simulated_days(planted=1)]) >= 0.6

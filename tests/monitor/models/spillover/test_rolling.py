import numpy as np
import pytest

from spillwatch.errors import EstimationError
from spillwatch.monitor.models.spillover.responses import spillover_matrix
from spillwatch.monitor.models.spillover.rolling import rolling_spillovers
from spillwatch.monitor.models.spillover.varx import fit_varx


@pytest.mark.parametrize(("lags", "horizons"), [(1, (0,)), (2, (0, 1, 5)), (3, (10, 2))])
def test_each_window_equals_a_single_fit(lags, horizons):
    y, x = np.split(np.random.default_rng(0).standard_t(3, (90, 6)), [4], axis=1)
    x[:50, 1] = 1.0
    spans = [slice(start, start + 30 + lags) for start in range(61 - lags)]
    expected = [spillover_matrix(fit_varx(y[s], x[s], "ABCD", lags), horizons) for s in spans]
    np.testing.assert_allclose(rolling_spillovers(y, x, 30, lags, horizons), expected, atol=1e-9)


def test_only_the_windows_that_hold_a_gap_are_missing():
    y = np.random.default_rng(0).normal(size=(100, 3))
    y[50, 1] = np.nan
    missing = np.isnan(rolling_spillovers(y, y[:, :0], 20)).all(axis=(1, 2))
    assert np.flatnonzero(missing).tolist() == list(range(29, 51))


def test_a_short_sample_is_refused():
    with pytest.raises(EstimationError, match="takes 82 changes"):
        rolling_spillovers(np.ones((81, 2)), np.ones((81, 0)))

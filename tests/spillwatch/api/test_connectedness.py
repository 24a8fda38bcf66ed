"""Diebold and Yilmaz's table, against statsmodels and a known system."""

import numpy as np
import pandas as pd
import pytest
from statsmodels.tsa.api import VAR

import spillwatch


def chain(days):
    """B follows A with a day's delay, and C stands alone."""
    frame = pd.DataFrame(np.random.default_rng(0).normal(size=(days, 3)), columns=list("ABC"))
    return frame.assign(B=frame.B + frame.A.shift(fill_value=0))


def test_a_known_system_is_recovered():
    result = spillwatch.connectedness(chain(20_000), changes=True)
    np.testing.assert_allclose(result.table, [[100, 0, 0], [50, 50, 0], [0, 0, 100]], atol=1.5)
    assert spillwatch.connectedness(chain(20_000), changes=True, horizon=1).total < 0.1


def test_cholesky_equals_statsmodels():
    result = spillwatch.connectedness(chain(200), changes=True, cholesky=True)
    np.testing.assert_allclose(result.table, 100 * VAR(chain(200)).fit(2).fevd(10).decomp[:, -1])


def test_a_rolling_window_equals_its_own_sample_and_a_constant_one_is_blank():
    frame = chain(120)
    frame.loc[:50, "C"] = 0.0
    result = spillwatch.connectedness(frame, changes=True, window=40)
    alone = spillwatch.connectedness(frame.loc[61:100], changes=True)
    assert result.rolling.total[100] == pytest.approx(alone.total)
    assert np.isnan(result.rolling.total[39])
    assert "windows have no value" in result.warnings[0]


@pytest.mark.parametrize(
    ("frame", "message"),
    [
        (chain(99)[["A"]], "at least 2 series"),
        (chain(9), "too few days"),
        (chain(99).assign(C=1.0), "C is constant"),
        (chain(99).assign(C=lambda f: f.A), "C is a duplicate of A"),
        (chain(99).assign(C=lambda f: f.A + f.B), "exact combination"),
    ],
)
def test_refusals(frame, message):
    with pytest.raises(spillwatch.EstimationError, match=message):
        spillwatch.connectedness(frame, changes=True)

"""The compiled filter against its plain twin."""

import numpy as np
import pytest

from spillwatch.monitor.models.connectedness.tvp import Tvp, advance, start
from spillwatch.monitor.models.connectedness.variance_shares import variance_shares
from tests.monitor.models.connectedness import twins

WALKS = np.random.default_rng(0).normal(0.1, 1, (150, 3)).cumsum(axis=0)


@pytest.mark.parametrize("lags", [1, 3])
def test_it_equals_its_twin_through_rejected_candidates(lags):
    tvp, (tables, rejected) = Tvp(lags, training=40), twins.time_varying(WALKS, lags, 40)
    _, path = advance(start(WALKS, "ABC", tvp), WALKS, tvp)
    assert rejected > 0
    np.testing.assert_allclose(variance_shares(path), tables, atol=1e-7)


@pytest.mark.parametrize("stop", [1, 3, 90])
def test_stopping_and_going_on_changes_no_bit(stop):
    tvp = Tvp(2, training=40)
    first = start(WALKS, "AB", tvp)
    whole, resumed = (
        advance(first, WALKS, tvp)[1],
        advance(advance(first, WALKS[:stop], tvp)[0], WALKS, tvp)[1],
    )
    assert np.array_equal(resumed.coefficients, whole.coefficients[stop:])
    assert np.array_equal(resumed.covariance, whole.covariance[stop:])

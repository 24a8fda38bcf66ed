import numpy as np
import pandas as pd
import pytest

import spillwatch


def test_point_estimates_equal_those_of_the_full_model():
    random = np.random.default_rng(3)
    paths = 100 * np.exp(0.02 * random.normal(size=(40, 4)).cumsum(axis=0))
    frame = pd.DataFrame(paths, pd.bdate_range("2020-01-01", periods=40), list("AXBC"))
    fast = spillwatch.rolling_spillovers(frame, controls=["X"], window=30)
    full = spillwatch.spillover(frame, controls=["X"], window=30, rolling=True)
    pd.testing.assert_series_equal(fast.total, full.rolling["total"], check_freq=False)
    pd.testing.assert_frame_equal(fast.matrices.loc[full.day], full.matrix)
    with pytest.raises(spillwatch.EstimationError, match="the control Y is not among"):
        spillwatch.rolling_spillovers(frame, controls=["Y"])

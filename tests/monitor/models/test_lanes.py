import numpy as np
import pytest
from numba import njit
from numba.core.errors import TypingError

from spillwatch.monitor.models import lanes
from spillwatch.monitor.models.lanes import get, log, put, repeat, sqrt


@njit
def formula(values, out):
    x, y = get(values, (0, 1)), get(values, (2, 0))
    total = repeat(2)
    total += 1 - x * y / 3.0
    put(out, 0, total)
    put(out, 1, log(x) - 2 / sqrt(y))
    put(out, 2, 7)


def test_lanes_compute_as_numpy_does():
    values, out = np.random.default_rng(0).uniform(1, 2, (3, 2, lanes.WIDTH)), lanes.zeros(3)
    formula(values, out)
    x, y = values[0, 1], values[2, 0]
    np.testing.assert_allclose(out, [3 - x * y / 3, np.log(x) - 2 / np.sqrt(y), 0 * x + 7])


def test_the_logarithm_is_numpys_to_rounding_and_nan_without_a_finite_one():
    @njit
    def logarithms(values):
        for row in range(len(values)):
            put(values, row, log(get(values, row)))

    rng = np.random.default_rng(0)
    values = np.exp(
        rng.uniform(-1, 1, (3000, lanes.WIDTH)) * np.geomspace(1e-12, 700, 3000)[:, None]
    )
    found = np.vstack([values, [0, -0.0, -1, np.inf, -np.inf, np.nan, 1e-310, 1]])
    logarithms(found)
    np.testing.assert_allclose(found[:-1], np.log(values), rtol=1e-15)
    np.testing.assert_equal(found[-1], [np.nan] * 7 + [0])


def test_an_array_with_gaps_in_memory_is_refused():
    with pytest.raises(TypingError):
        formula(np.ones((3, 2, 2 * lanes.WIDTH))[..., ::2], lanes.zeros(3))


def test_zeros_are_aligned():
    arrays = [lanes.zeros(rows, 3) for rows in range(1, 20)]
    assert {array.ctypes.data % 64 for array in arrays} == {0}

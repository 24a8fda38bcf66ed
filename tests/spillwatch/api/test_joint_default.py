"""Joint default on a frame: widths, weights and dirty quotes."""

import numpy as np
import pytest

import spillwatch
from tests.monitor.methods.histories import random_spreads


def spreads(count):
    return random_spreads([f"N{place}" for place in range(count)], 61)


def test_each_measure_says_how_wide_a_group_it_takes():
    assert spillwatch.joint_default(spreads(16), window=60, points=256).cimdo
    wide = spillwatch.joint_default(spreads(200), window=60, points=256)
    assert (wide.cimdo, wide.notes) == (None, ("all: CIMDO takes at most 16 names, and has 200",))
    assert wide.at_least.sum() == pytest.approx(wide.names.default_probability.sum(), rel=0.02)
    with pytest.raises(spillwatch.EstimationError, match="at most 200 names, and has 201"):
        spillwatch.joint_default(spreads(201), window=60)


def test_a_copy_a_frozen_name_and_one_near_default_cost_no_result():
    frame = spreads(3).assign(COPY=lambda f: f.N0, FROZEN=80.0, N2=lambda f: 200 * f.N2)
    found = spillwatch.joint_default(frame, window=60)
    assert list(found.left_out) == ["FROZEN"]
    assert found.cimdo.dependence.loc["N0", "COPY"] == pytest.approx(1, abs=1e-3)
    assert found.at_least[1] >= found.names.default_probability["N2"] - 1e-3 > 0.99


def test_weights_count_only_if_every_name_has_one():
    weighted = spillwatch.joint_default(spreads(2), window=60, weights={"N0": 3, "N1": 1})
    np.testing.assert_allclose(weighted.names.weight, [0.75, 0.25])
    partly = spillwatch.joint_default(spreads(2), window=60, weights={"N0": 3})
    assert (list(partly.names.weight), "N1 has no weight" in partly.notes[0]) == ([0.5, 0.5], True)


@pytest.mark.parametrize(
    ("count", "settings", "message"),
    [
        (3, {}, "needs 251, and has 61"),
        (1, {"window": 60}, "needs 2 names"),
        (3, {"changes": True}, "from spreads"),
        (3, {"group": "banks"}, "none of the groups"),
        (3, {"points": 1000}, "power of 2"),
    ],
)
def test_refusals(count, settings, message):
    with pytest.raises(spillwatch.EstimationError, match=message):
        spillwatch.joint_default(spreads(count), **settings)

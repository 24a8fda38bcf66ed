import numpy as np
import pytest

from spillwatch.monitor.models.dcc.newton_kernel import propose

BOWL = np.array([[2.0, 1.0], [1.0, 2.0]])
BOX = np.array([[0.0, 0.0], [1.0, 1.0]])


def step(point, slope, curvature=BOWL):
    trial, room = np.empty(2), np.empty((2, 4))
    promise, damping = propose(np.array(point), np.array(slope), curvature, BOX, 0.0, trial, room)
    return trial, promise, damping


def test_an_interior_step_is_newtons():
    trial, _, damping = step([0.5, 0.5], [0.3, -0.1])
    assert trial == pytest.approx(0.5 - np.linalg.solve(BOWL, [0.3, -0.1]))
    assert damping == 0


def test_a_coordinate_that_would_leave_is_pinned_and_the_other_solved_again():
    assert step([0.1, 0.5], [1.0, 0.0])[0] == pytest.approx([0.0, 0.55])


def test_a_constrained_minimum_promises_nothing():
    trial, promise, _ = step([0.0, 1.0], [1.0, -1.0])
    assert (trial.tolist(), promise) == ([0.0, 1.0], 0.0)


def test_negative_curvature_is_damped_into_a_descent():
    trial, _, damping = step([0.5, 0.5], [0.1, 0.1], -BOWL)
    assert damping > 1 and (trial < 0.5).all()


def test_derivatives_that_are_not_numbers_do_not_pass_for_convergence():
    assert np.isnan(step([0.5, 0.5], [np.nan, 0.0])[1])
    assert np.isnan(step([0.5, 0.5], [0.0, 0.0], np.nan * BOWL)[1])

"""The simplex against a general linear-programming solver."""

import numpy as np
import pytest
from scipy.optimize import linprog

from spillwatch.monitor.models.quantiles.regression import regress_quantile, roll_quantile


def least_loss(x, y, tau):
    k, rows = x.shape
    costs = np.r_[np.zeros(k), np.full(rows, tau), np.full(rows, 1 - tau)]
    bounds = [(None, None)] * k + [(0, None)] * 2 * rows
    return linprog(costs, A_eq=np.c_[x.T, np.eye(rows), -np.eye(rows)], b_eq=y, bounds=bounds).fun


@pytest.mark.parametrize("kind", ["smooth", "stale", "whole numbers", "redundant", "scaled"])
def test_the_loss_is_the_least_possible(kind):
    rng = np.random.default_rng(0)
    for tau in [0.05, 0.5, 0.95] * 6:
        k, rows = rng.integers(3, 9), rng.integers(20, 120)
        draws = rng.standard_t(3, (k + 1, rows))
        if kind == "stale":
            draws *= rng.random(draws.shape) < 0.3
        elif kind == "whole numbers":
            draws = draws.round()
        elif kind == "redundant":
            draws[1], draws[2] = draws[0] * 3, 0
        x, y = np.vstack([np.ones(rows), draws[:-1]]), draws[-1]
        scale = 10.0 ** rng.integers(-8, 8, (k + 1, 1)) if kind == "scaled" else 1
        errors = y - regress_quantile(x * scale, y[None], tau)[0] @ (x * scale)
        assert errors @ (tau - (errors < 0)) == pytest.approx(least_loss(x, y, tau), abs=1e-7)


def test_rolling_fits_are_as_good_as_fresh_ones_through_a_stale_stretch():
    rng = np.random.default_rng(0)
    x, y = np.vstack([np.ones(200), rng.standard_t(3, (3, 200))]), rng.standard_t(3, (2, 200))
    x[1, 50:110] = x[2, 70:90] = y[0, 60:120] = 0
    for start, fit in enumerate(roll_quantile(x, y, 0.9, 40)):
        own, targets = x[:, start : start + 40], y[:, start : start + 40]
        errors = targets - np.array([fit, regress_quantile(own, targets, 0.9)]) @ own
        np.testing.assert_allclose(*(errors * (0.9 - (errors < 0))).sum(axis=2), atol=1e-7)

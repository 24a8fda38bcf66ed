import numpy as np
import pytest
from pymgarch.diagnostics import dcc_test

from spillwatch.errors import EstimationError
from spillwatch.monitor.models.dcc.constant_correlation import engle_sheppard
from spillwatch.monitor.models.dcc.fit import fit_dcc
from tests.monitor.models.dcc.twins import labels, simulate


def test_the_statistic_is_that_of_the_stacked_regression():
    shocks, lags = simulate(0, 200, 4, alpha=0), 3
    second = shocks.T @ shocks
    values, vectors = np.linalg.eigh(second / np.sqrt(np.outer(*[np.diag(second)] * 2)))
    white = shocks @ vectors @ np.diag(values**-0.5) @ vectors.T
    products = np.array([white[:, i] * white[:, j] for i in range(4) for j in range(i)])
    y, *lagged = (products[:, lags - lag : 200 - lag].ravel() for lag in range(lags + 1))
    x = np.column_stack([np.ones(len(y)), *lagged])
    delta, [squares], *_ = np.linalg.lstsq(x, y)
    delta[1:] = (delta[1:] + 1 / 199) / (1 - 4 / 200)
    test = engle_sheppard(shocks, lags)
    assert test.statistic == pytest.approx(delta @ x.T @ x @ delta / (squares / len(y)))
    assert test.degrees_of_freedom == 4


def test_moving_correlations_are_rejected_as_by_pymgarch():
    shocks = fit_dcc(simulate(1, 3000, 4, a=0.06), labels(4)).shocks
    test, peer = engle_sheppard(shocks), dcc_test(eps=shocks, n_lags=5)
    assert test.p_value < 1e-6
    assert test.statistic == pytest.approx(peer.statistic, rel=0.03)


@pytest.mark.parametrize(("names", "nu"), [(3, None), (3, 6), (40, None)])
def test_the_size_holds(names, nu):
    rng, root = np.random.default_rng(2), np.linalg.cholesky(0.5 + 0.5 * np.eye(names))
    rejected = []
    for _ in range(400):
        shocks = rng.standard_normal((300, names)) @ root.T
        if nu:
            shocks /= np.sqrt(rng.chisquare(nu, (300, 1)))
        rejected.append(engle_sheppard(shocks).p_value < 0.05)
    assert 0.005 < np.mean(rejected) < 0.07


def test_refusals():
    shocks = simulate(3, 30, 15)
    with pytest.raises(EstimationError, match="more than 30 returns, not 30"):
        engle_sheppard(shocks)
    with pytest.raises(EstimationError, match="at least 1 lag"):
        engle_sheppard(shocks, 0)
    with pytest.raises(EstimationError, match="singular"):
        engle_sheppard(shocks[:, [0, 1, 0]])

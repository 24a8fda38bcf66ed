import numpy as np
import pytest
from arch import arch_model
from pymgarch import DCC

from spillwatch.monitor.models.dcc.fit import fit_dcc
from spillwatch.monitor.models.dcc.standard_errors import dcc_errors
from tests.monitor.models.dcc.twins import labels, simulate


@pytest.mark.parametrize(
    ("dist", "method"), [("norm", "full"), ("t", "full"), ("norm", "composite")]
)
def test_estimates_and_errors_match_pymgarch(dist, method):
    returns = simulate(0, 1200, 3, a=0.06, b=0.85, nu=7)
    limit = 3 if method == "full" else 2
    fit = fit_dcc(returns, labels(3), student=dist == "t", full_likelihood_names=limit)
    margins = [
        arch_model(column, mean="Zero").fit(disp="off", backcast=np.mean(column**2))
        for column in returns.T
    ]
    peer = DCC(dist).fit(returns, margins, method=method, pairs="all")
    found = [fit.a, fit.b, fit.degrees_of_freedom][: len(peer.psi)]
    np.testing.assert_allclose(found, peer.psi, rtol=0.005)
    # pymgarch holds Q̄ still while the margins move.
    np.testing.assert_allclose(dcc_errors(fit, fit_mean=False).correlation, peer.se, rtol=0.05)


def test_constant_correlations_have_no_errors():
    returns = np.random.default_rng(6).standard_normal((400, 2))
    returns[:, 1] += np.tile([1, -1], 200) * returns[:, 0]
    errors = dcc_errors(fit_dcc(returns, labels(2)), fit_mean=False)
    assert np.isnan(errors.correlation).all() and errors.margins.shape == (2, 4)

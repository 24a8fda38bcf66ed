import numpy as np
import pytest
from arch import arch_model
from hypothesis import given, settings
from hypothesis import strategies as st

from spillwatch.errors import EstimationError
from spillwatch.monitor.models.dcc import garch, garch_kernel
from spillwatch.monitor.models.dcc.garch import fit_garch, fit_margins
from spillwatch.monitor.models.dcc.garch_errors import evaluate, garch_errors
from tests.monitor.models.dcc.twins import plain_garch, simulate
from tests.shared import shared


def kernel(returns, point):
    variance, found = evaluate(returns, point)
    lower, slope, value = found[:4], found[4], found[5, 0]
    return value, variance, slope, lower + np.tril(lower, -1).T


def jumpy(seed, days=300):
    """Fat tails and stale days, as in CDS quotes."""
    rng = np.random.default_rng(seed)
    return 3 * rng.standard_t(2.5, days) * (rng.random(days) > 0.3)


def test_fiorentini_calzolari_panattoni_benchmark():
    returns = np.loadtxt(shared("data/benchmarks/dem-gbp-returns.csv"), skiprows=1)
    fit = fit_garch(returns, fit_mean=True)
    assert [fit.mean, fit.omega, fit.alpha, fit.beta] == pytest.approx(
        [-0.00619041, 0.0107613, 0.153134, 0.805974], rel=5e-5
    )
    assert garch_errors(fit, fit_mean=True).standard_errors == pytest.approx(
        [0.00918935, 0.00649319, 0.0535317, 0.0724614], rel=1e-5
    )
    assert fit.converged and not fit.bounds


@pytest.mark.parametrize("fit_mean", [False, True])
def test_the_fit_equals_the_plain_recursion(fit_mean):
    returns = simulate(0, 400, 1)[:, 0] + 0.3
    fit = fit_garch(returns, fit_mean=fit_mean)
    variance, likelihood = plain_garch(returns, fit.mean, fit.omega, fit.alpha, fit.beta)
    np.testing.assert_allclose([*fit.variance, fit.next_variance], variance, rtol=1e-12)
    np.testing.assert_allclose(fit.residuals, (returns - fit.mean) / np.sqrt(variance[:-1]))
    assert fit.log_likelihood == pytest.approx(likelihood, rel=1e-12)
    assert (fit.mean != 0) == fit_mean


@pytest.mark.parametrize("fit_mean", [False, True])
def test_a_series_fitted_among_others_is_fitted_as_alone_to_the_last_bit(fit_mean):
    returns = np.column_stack([jumpy(seed) for seed in range(11)])
    together = fit_margins(returns, "ABCDEFGHIJK", fit_mean=fit_mean)
    for fit, column in zip(together, returns.T, strict=True):
        np.testing.assert_equal(vars(fit), vars(fit_garch(column, fit_mean=fit_mean)))


@pytest.mark.parametrize("scale", [1e-3, 1e3])
def test_batched_logarithms_neither_overflow_nor_underflow(scale):
    returns = scale * jumpy(0)
    value = kernel(returns, np.array([0, scale**2, 0.1, 0.8]))[0]
    likelihood = plain_garch(returns, 0, scale**2, 0.1, 0.8 * (garch_kernel.CEILING - 0.1))[1]
    assert -value - 150 * np.log(2 * np.pi) == pytest.approx(likelihood, rel=1e-12)


@pytest.mark.parametrize("point", [(0.2, 0.3, 0.1, 0.85), (-0.5, 1.0, 0.6, 0.2)])
def test_derivatives_match_differences(point):
    returns, point = simulate(1, 300, 1)[:, 0], np.array(point)
    _, _, slope, curvature = kernel(returns, point)
    for i, step in enumerate(1e-6 * np.eye(4)):
        up, down = kernel(returns, point + step), kernel(returns, point - step)
        assert slope[i] == pytest.approx((up[0] - down[0]) / 2e-6, rel=1e-5)
        np.testing.assert_allclose(curvature[i], (up[2] - down[2]) / 2e-6, rtol=1e-5)


def test_simulated_parameters_are_recovered():
    returns = simulate(2, 20_000, 1)[:, 0] + 0.5
    fit, peer = fit_garch(returns, fit_mean=True), arch_model(returns).fit(disp="off")
    found = np.array([fit.mean, fit.omega, fit.alpha, fit.beta])
    np.testing.assert_allclose(found, peer.params, rtol=1e-3)
    assert (np.abs(found - [0.5, 0.5, 0.1, 0.8]) < 3 * peer.std_err).all()
    assert fit.converged and not fit.bounds


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("seed", range(6))
def test_no_start_of_arch_finds_a_higher_likelihood(seed):
    returns = jumpy(seed)
    fit, square = fit_garch(returns), np.mean(returns**2)
    model = arch_model(returns, mean="Zero", rescale=False)
    assert fit.converged
    for alpha, beta in [(0.05, 0.9), (0.3, 0.3), (0.01, 0.98), (0.7, 0.05)]:
        start = np.array([square * (1 - alpha - beta), alpha, beta])
        peer = model.fit(disp="off", backcast=square, starting_values=start, show_warning=False)
        assert fit.log_likelihood >= peer.loglikelihood - 1e-4


@settings(derandomize=True, deadline=None, max_examples=40)
@given(st.integers(0, 10_000), st.sampled_from([1e-6, 0.01, -1.0, 1e5]))
def test_the_fit_is_feasible_and_free_of_units(seed, scale):
    returns = jumpy(seed)
    fit, scaled = fit_garch(returns), fit_garch(scale * returns)
    assert fit.converged and fit.omega > 0
    assert fit.alpha >= 0 and fit.beta >= 0 and fit.alpha + fit.beta < 1
    np.testing.assert_allclose(scaled.variance, scale**2 * fit.variance, rtol=1e-3)


def test_bounds_are_reported():
    noise = np.random.default_rng(3).standard_normal(500)
    assert "alpha + beta = 1" in fit_garch(noise * np.exp(np.arange(500) / 60)).bounds
    # Large and small shocks alternate, which asks for a negative α.
    assert "alpha = 0" in fit_garch(np.sign(noise) * np.tile([2.0, 0.5], 250)).bounds


@pytest.mark.parametrize("mean", ["Zero", "Constant"])
def test_robust_errors_match_arch(mean):
    returns, fit_mean = 3 * simulate(4, 3000, 1, nu=5)[:, 0], mean == "Constant"
    errors = garch_errors(fit_garch(returns, fit_mean=fit_mean), fit_mean=fit_mean).standard_errors
    peer = arch_model(returns, mean=mean).fit(disp="off", backcast=np.var(returns))
    assert np.isnan(errors[0]) != fit_mean
    np.testing.assert_allclose(errors[0 if fit_mean else 1 :], peer.std_err, rtol=0.01)


def test_a_parameter_on_a_bound_has_no_error_of_its_own():
    noise = np.random.default_rng(3).standard_normal(500)
    integrated = garch_errors(fit_garch(noise * np.exp(np.arange(500) / 60)), fit_mean=False)
    assert integrated.standard_errors[2] == integrated.standard_errors[3] > 0
    calm = fit_garch(np.sign(noise) * np.tile([2.0, 0.5], 250))
    assert np.isnan(garch_errors(calm, fit_mean=False).standard_errors[2])


def test_running_out_of_iterations_is_reported(monkeypatch):
    monkeypatch.setattr(garch, "ITERATIONS", 2)
    assert not fit_garch(simulate(0, 400, 1)[:, 0]).converged


@pytest.mark.parametrize(
    ("returns", "message"),
    [
        (np.zeros(50), "IT: its returns are constant"),
        (np.arange(5.0), "IT has 5 returns"),
        (np.r_[np.arange(30.0), np.nan], "IT has a missing or infinite return in row 31"),
        (np.ones((30, 2)), "IT: GARCH takes one series"),
    ],
)
def test_refusals_name_the_series(returns, message):
    with pytest.raises(EstimationError, match=message):
        fit_garch(returns, "IT")

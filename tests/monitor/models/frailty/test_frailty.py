import numpy as np
import pytest
from scipy.stats import false_discovery_control, norm
from statsmodels.api import OLS
from statsmodels.tsa.api import VAR

from benchmarks.frailty.systems import (
    as_parameters,
    dynamic_factor,
    known_system,
    labels,
    simulate,
)
from spillwatch.errors import EstimationError
from spillwatch.monitor.models.frailty.coordinates import Coordinates
from spillwatch.monitor.models.frailty.fit import fit_frailty
from spillwatch.monitor.models.frailty.kalman import Smoother
from spillwatch.monitor.models.frailty.least_squares import Moments
from spillwatch.monitor.models.frailty.links import find_links
from spillwatch.monitor.models.frailty.measures import measured_changes
from spillwatch.monitor.models.frailty.rank import find_rank
from spillwatch.monitor.models.frailty.regression import regress
from spillwatch.monitor.models.frailty.sandwich import jacobian
from spillwatch.monitor.models.frailty.system import System

ESTIMATORS = ["likelihood", "als"]


def fit(changes, **options):
    return fit_frailty(changes, labels(changes.shape[1]), **options)


def assert_recovered(found, truth):
    assert found.system.persistence == pytest.approx(truth.persistence, abs=0.12)
    assert abs(found.system.contagion - truth.contagion).mean() < 0.08
    for part in ("contagion", "loadings", "persistence"):
        errors = getattr(found.errors, part)
        assert (abs(getattr(found.system, part) - getattr(truth, part)) < 4 * errors).all(), part


@pytest.fixture(scope="module", params=[(1, "independent"), (2, "correlated")], ids=str)
def anywhere(request):
    """A point that is no optimum, and has no symmetry that could hide a transposed matrix."""
    regression = regress(simulate(known_system(5), 150, seed=0), labels(5))
    coordinates = Coordinates.of(regression, *request.param)
    point = coordinates.point(known_system(5, (0.7, 0.3)[: coordinates.factors]))
    return regression, coordinates, point + np.random.default_rng(0).normal(0, 0.1, len(point))


def test_likelihood_and_filter_equal_statsmodels(anywhere):
    regression, coordinates, point = anywhere
    system = coordinates.system(point, regression.coefficients / 2)
    model = dynamic_factor(regression.changes, coordinates.factors, coordinates.shocks)
    model.ssm.tolerance = 0
    peer = model.filter(as_parameters(system, coordinates.shocks), return_ssm=True)
    smoother = Smoother(system, regression)
    assert smoother.log_likelihood(system.contagion)[0] == pytest.approx(peer.llf, abs=1e-7)
    np.testing.assert_allclose(
        smoother.filtered(system.contagion), peer.filtered_state.T, atol=1e-8
    )


def test_gradients_equal_numerical_ones(anywhere):
    regression, coordinates, point = anywhere

    def profile(at):
        smoother = Smoother(coordinates.system(at, regression.coefficients), regression)
        value, slopes = smoother.log_likelihood(smoother.best_contagion())
        assert abs(slopes.contagion).max() < 1e-7
        return value, coordinates.gradient(at, slopes)

    moments = Moments(regression, coordinates)
    whole = moments.point(coordinates.system(point, regression.coefficients / 2))
    for criterion, at in ((profile, point), (moments.criterion, whole)):
        numerical = jacobian(lambda x, f=criterion: np.array([f(x)[0]]), at)[0]
        np.testing.assert_allclose(criterion(at)[1], numerical, atol=1e-5)


@pytest.mark.parametrize("estimator", ESTIMATORS)
@pytest.mark.parametrize(("correlation", "rows"), [(0.0, 1000), (0.4, 3000)])
def test_defaults_recover_a_known_system(estimator, correlation, rows):
    truth = known_system(5, correlation=correlation).scaled(np.array([1, 0.5, 1, 0.8, 0.6]))
    found = fit(simulate(truth, rows, seed=1), estimator=estimator)
    assert found.system.factors == 1
    assert found.shocks == ("correlated" if correlation else "independent")
    assert found.converged
    assert_recovered(found, truth)
    assert found.links.superspreaders.tolist() == [True, False, False, False, False]


@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_two_factors_are_recovered(estimator):
    truth = known_system(6, (0.7, -0.5)).oriented()
    changes = simulate(truth, 1500, seed=2)
    found = fit(changes, estimator=estimator)
    assert found.system.factors == 2
    # The rotation depends on the names' variances, so compare what no rotation changes.
    assert np.sort(np.linalg.eigvals(found.system.persistence)) == pytest.approx(
        [-0.5, 0.7], abs=0.1
    )
    assert (abs(found.system.contagion - truth.contagion) < 4 * found.errors.contagion).all()
    assert found.errors.persistence.max() < 0.3
    np.testing.assert_allclose(found.system.immunising().T @ truth.loadings, 0, atol=0.15)


def test_the_factor_is_not_traded_for_contagion_where_both_fit():
    truth = System(0.2 * np.eye(6), np.ones((6, 1)), np.array([[0.7]]), np.eye(6))
    found = fit(simulate(truth, 1000, seed=3), shocks="independent")
    assert_recovered(found, truth)
    assert any("with more contagion fits about as well" in line for line in found.warnings)


def test_without_a_factor_the_fit_is_least_squares():
    changes = simulate(known_system(4, (), correlation=0.4), 600, seed=4)
    found = fit(changes)
    assert (found.system.factors, found.path.shape) == (0, (599, 0))
    centred = changes - changes.mean(axis=0)
    peer = OLS(centred[1:, 1], centred[:-1]).fit(cov_type="HC3")
    np.testing.assert_allclose(found.system.contagion[1], peer.params)
    np.testing.assert_allclose(found.errors.contagion[1], peer.bse)
    assert found.log_likelihood == pytest.approx(VAR(centred).fit(1, trend="n").llf)


@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_links_hold_their_size_and_intervals_cover(estimator):
    truth = known_system(5, links=False)
    false, covered = [], []
    for seed in range(12):
        changes = simulate(truth, 600, seed)
        found = fit(changes, factors=1, shocks="independent", estimator=estimator)
        false.append(found.links.significant.sum() / 20)
        gaps = np.append(found.system.loadings - truth.loadings, found.system.persistence - 0.7)
        covered.append(
            abs(gaps) < 1.96 * np.append(found.errors.loadings, found.errors.persistence)
        )
    assert 0.015 < np.mean(false) < 0.09
    assert np.mean(covered) > 0.85


@pytest.mark.parametrize(("persistence", "wild"), [((), True), ((-0.7,), False)])
def test_the_factor_test_holds_its_size(persistence, wild):
    truth = known_system(5, persistence, correlation=0.4)
    tests = [find_rank(simulate(truth, 300, seed, wild=wild), seed) for seed in range(100)]
    assert 0.03 <= np.mean([test.p_values[len(persistence)] <= 0.1 for test in tests]) <= 0.17


def test_eigenvalues_are_those_of_the_lag_two_coefficient():
    changes = simulate(known_system(4, (-0.7,)), 2000, seed=5)
    second = VAR(changes).fit(2).coefs[1]
    lags = np.column_stack([np.ones(1998), changes[1:-1]])
    metric = np.cov(
        changes[:-2] - lags @ np.linalg.lstsq(lags, changes[:-2])[0], rowvar=False, ddof=0
    )
    rank = find_rank(changes)
    np.testing.assert_allclose(
        rank.eigenvalues[::-1], np.linalg.eigvalsh(second @ metric @ second.T)
    )
    np.testing.assert_allclose(rank.directions[:, 1:].T @ known_system(4).loadings, 0, atol=0.25)


def test_aggregation_and_stress_follow_the_recursion():
    system = known_system(5, (0.7, -0.4))
    shock, changes, direct = np.eye(2), [np.zeros((5, 2))], 0
    for _ in range(4):
        changes.append(system.loadings @ shock + system.contagion @ changes[-1])
        direct, shock = direct + system.loadings @ shock, system.persistence @ shock
    stress, longer = system.stress(4), system.aggregated(3)
    np.testing.assert_allclose(stress.total[-1], sum(changes))
    np.testing.assert_allclose(stress.contagion[-1], sum(changes) - direct)
    np.testing.assert_allclose(longer.contagion @ changes[1] + longer.loadings, changes[4])
    assert not stress.from_others[:, 0].any() and stress.from_others[-1, 1].all()


def test_links_are_confirmed_as_benjamini_and_hochberg_do():
    strength = np.random.default_rng(0).normal(0, 2, (7, 7))
    between = ~np.eye(7, dtype=bool)
    expected = false_discovery_control(2 * norm.sf(abs(strength[between]))) <= 0.05
    assert 0 < expected.sum() < 42
    assert (find_links(strength, np.ones((7, 7))).confirmed[between] == expected).all()


def test_spreads_become_quantiles_of_default():
    expected = np.diff(norm.ppf(1 - np.exp(-np.array([0.01, 0.02]) / 0.6)))
    assert measured_changes(np.array([[100.0], [200.0]]), "cds")[0] == pytest.approx(expected)
    assert measured_changes(np.array([[100.0], [90.0]]), "book")[0] == pytest.approx(-0.1)


@pytest.mark.parametrize(
    ("seed", "form"), [(6, {}), (22, {}), (19, {"factors": 1, "shocks": "independent"})]
)
def test_correlated_shocks_make_no_superspreader(seed, form):
    """In these samples a missed or misplaced factor shows as links that pass their own tests."""
    found = fit(simulate(known_system(6, correlation=0.4, links=False), 1000, seed), **form)
    assert found.system.factors == 1 and not found.links.superspreaders.any()


@pytest.mark.parametrize("rows", [23, 24])
def test_the_papers_eight_banks_over_24_quarters_run_with_a_warning(rows):
    changes = simulate(known_system(8, loading=1.5), rows, seed=0)
    found = fit(changes)
    assert (found.system.factors, found.shocks) == (1, "independent")
    assert np.isfinite(found.errors.contagion).all() and not found.links.confirmed.any()
    assert (found.system.loadings > 0).all()
    assert any("very few for 8 series" in line for line in found.warnings)


def test_a_factor_that_is_not_there_is_called_unidentified():
    noise = np.random.default_rng(0).normal(size=(300, 3))
    assert any(
        "cannot be identified" in w for w in fit(noise, factors=1, shocks="correlated").warnings
    )


@pytest.mark.parametrize(
    ("spoil", "options", "message"),
    [
        (lambda y: y[:, :2], {}, "at least 3 series"),
        (lambda y: y[:13], {}, "too few days: 4 series need 14 changes.*at most 3 series"),
        (lambda y: y[:22], {"estimator": "als"}, "need 24 changes for correlated shocks or"),
        (lambda y: y, {"factors": 2}, "2 factors cannot be identified from 4 series"),
        (lambda y: np.column_stack([y, np.full(100, 0.1)]), {}, "E: its changes are constant"),
        (lambda y: np.column_stack([y, y[:, 0] - y[:, 1]]), {}, "E: its changes duplicate"),
        (lambda y: np.column_stack([y, np.roll(y[:, 0], 1)]), {}, "A: .* repeated exactly"),
        (lambda y: np.tile(y, 11), {}, "44 series are too many"),
    ],
)
def test_refusals_are_plain(spoil, options, message):
    with pytest.raises(EstimationError, match=message):
        fit(spoil(simulate(known_system(4), 100, seed=0)), **options)

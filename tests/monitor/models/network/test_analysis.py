import numpy as np
import pytest
import statsmodels.api as sm
from scipy.stats import multivariate_normal

from spillwatch.monitor.models.network.analysis import country_links, predictive_losses, r_squared
from spillwatch.monitor.models.network.estimation import estimate_network


def graph(size, *edges):
    linked = np.zeros((size, size), dtype=bool)
    for i, j in edges:
        linked[i, j] = linked[j, i] = True
    return linked


def correlated(days, names, seed=0):
    rng = np.random.default_rng(seed)
    return rng.normal(size=(days, names)) + rng.normal(size=(days, 1))


def test_each_edge_is_counted_once_by_its_countries():
    links = country_links(graph(4, (0, 2), (0, 1), (1, 2), (1, 3)), ["FR", "DE", "FR", "IT"])
    assert links.countries == ("FR", "DE", "IT")
    assert links.links.tolist() == [[1, 2, 0], [2, 0, 1], [0, 1, 0]]
    assert (links.within, links.between) == (1, 3)


def test_r_squares_are_those_of_statsmodels():
    banks, sovereigns = np.hsplit(1 + correlated(200, 8), 2)
    sovereigns[:, 2] = np.nan
    linked = graph(4, (0, 1), (0, 2))
    ours = r_squared(banks, sovereigns, linked)

    def explained(bank, *regressors):
        return sm.OLS(banks[:, bank], sm.add_constant(np.column_stack(regressors))).fit().rsquared

    for bank in (0, 1, 3):
        factor = explained(bank, sovereigns[:, bank])
        both = explained(bank, sovereigns[:, bank], banks[:, linked[bank]])
        assert (ours.factor[bank], ours.network[bank]) == pytest.approx(
            (factor, both - factor), abs=1e-8
        )
    assert np.isnan(ours.factor[2])
    assert ours.network[2] == pytest.approx(explained(2, banks[:, 0]))


def test_losses_differ_as_gaussian_log_likelihoods_do():
    past, future = correlated(300, 5) * [1, 2, 3, 4, 5], correlated(100, 5, seed=1) * 2
    precision = estimate_network(past, "ABCDE").precision
    losses = predictive_losses(precision, past, future)
    scale = np.outer(past.std(axis=0), past.std(axis=0))

    def deviance(correlation):
        return -2 * multivariate_normal(future.mean(axis=0), correlation * scale).logpdf(future)

    base = deviance(np.eye(5))
    for loss, correlation in [
        (losses.network, np.linalg.inv(precision)),
        (losses.unpenalised, np.corrcoef(past.T)),
    ]:
        assert loss - losses.diagonal == pytest.approx((deviance(correlation) - base).mean())


def test_more_banks_than_days_have_no_unpenalised_loss():
    assert np.isnan(predictive_losses(np.eye(9), correlated(5, 9), correlated(9, 9)).unpenalised)


@pytest.mark.parametrize("edges", [0, 1, 17, 29, 60])
def test_a_target_density_is_met_to_the_edge(edges):
    network = estimate_network(correlated(300, 16), "ABCDEFGHIJKLMNOP", target_density=edges / 120)
    assert network.edges == edges
    assert (np.diff(network.path.penalties) < 0).all()

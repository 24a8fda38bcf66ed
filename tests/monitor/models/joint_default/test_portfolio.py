"""Joint default against plain simulation, SciPy's normal integral and known limits."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import binom, multivariate_normal, norm

from spillwatch.monitor.models.joint_default.cimdo import tilt
from spillwatch.monitor.models.joint_default.kernel import cells_of
from spillwatch.monitor.models.joint_default.portfolio import (
    fit_portfolio,
    margins_of,
)
from tests.monitor.models.joint_default import twins


@pytest.mark.parametrize("common", [0, 1.5])
def test_it_equals_a_plain_simulation_whatever_the_signs_of_the_correlations(common):
    rng, draws = np.random.default_rng(0), twins.draws(5)
    for _ in range(3):
        correlation = np.corrcoef(rng.normal(size=(5, 12)) + common * rng.normal(size=12))
        thresholds, weights = norm.ppf(rng.uniform(0.01, 0.3, 5)), rng.dirichlet(np.ones(5))
        found = fit_portfolio(thresholds, correlation, weights, 0.15, 2**14)
        chances, parts = twins.portfolio(thresholds, correlation, weights, *draws)
        assert_allclose(found.at_least, chances, atol=0.002)
        assert_allclose(found.premium_parts, parts, atol=5e-4)


def test_independent_names_are_binomial_and_copies_default_together():
    thresholds = np.full(4, norm.ppf(0.1))
    apart, copies = (
        fit_portfolio(thresholds, r, np.full(4, 0.25), 0.15, 2**14).at_least
        for r in (np.eye(4), np.ones((4, 4)))
    )
    assert_allclose(apart, binom.sf(range(4), 4, 0.1), atol=5e-4)
    assert_allclose(copies, 0.1, atol=1e-5)


def test_rare_cells_keep_their_relative_accuracy():
    thresholds, correlation = norm.ppf([0.002, 0.004, 0.001]), 0.4 * np.eye(3) + 0.6
    cells = cells_of(margins_of(thresholds, correlation, 2**15))
    for code, cell in enumerate(cells):
        sign = np.where(code >> np.arange(3) & 1, 1, -1)
        law = multivariate_normal(cov=correlation * np.outer(sign, sign), abseps=1e-8, seed=0)
        assert cell == pytest.approx(law.cdf(sign * thresholds), rel=0.01)


def test_newtons_tilt_is_where_rescaling_ends_even_far_from_the_prior():
    rng = np.random.default_rng(0)
    for names in (2, 3, 5, 7):
        prior, chances = rng.random(2**names) ** 6, 10 ** rng.uniform(-4, -0.001, names)
        assert_allclose(tilt(prior, chances), twins.rescale(prior, chances), atol=1e-10)

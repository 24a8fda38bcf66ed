import numpy as np
import pytest
from arch.unitroot import ADF
from scipy import stats

from spillwatch.monitor.models.dcc.descriptive import describe


def test_each_statistic_matches_an_independent_one():
    returns = np.random.default_rng(0).standard_t(4, 600)
    found = describe(returns)
    e1, e2, e3, _, e5, e6, e7 = np.quantile(returns, np.arange(1, 8) / 8)
    assert found.moors_kurtosis == pytest.approx((e7 - e5 + e3 - e1) / (e6 - e2) - 1.2331, abs=1e-4)
    assert found.skewness == pytest.approx(stats.skew(returns))
    assert found.excess_kurtosis == pytest.approx(stats.kurtosis(returns))
    assert (found.jarque_bera, found.jarque_bera_p) == pytest.approx(stats.jarque_bera(returns))
    assert found.adf == pytest.approx(ADF(returns, method="bic").stat)
    centred = returns - returns.mean()
    squares = [(centred[k:] @ centred[:-k]) ** 2 / (600 - k) for k in range(1, 36)]
    assert found.ljung_box == pytest.approx(600 * 602 * sum(squares) / (centred @ centred) ** 2)
    assert found.ljung_box_p == pytest.approx(stats.chi2.sf(found.ljung_box, 35))


def test_an_outlier_moves_the_usual_kurtosis_and_not_that_of_moors():
    found = describe(np.r_[np.random.default_rng(1).standard_normal(1000), 40])
    assert found.excess_kurtosis > 100 and abs(found.moors_kurtosis) < 0.15


def test_mostly_stale_quotes_have_no_moors_kurtosis():
    rng = np.random.default_rng(2)
    assert np.isnan(describe(rng.standard_normal(200) * (rng.random(200) < 0.3)).moors_kurtosis)

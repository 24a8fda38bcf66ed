"""Diebold and Yilmaz's table, against statsmodels and a known system."""

import numpy as np
import pandas as pd
import pytest
from statsmodels.tsa.api import VAR

import spillwatch
from tests.monitor.models.connectedness import twins


def chain(days):
    """B follows A with a day's delay, and C stands alone."""
    frame = pd.DataFrame(np.random.default_rng(0).normal(size=(days, 3)), columns=list("ABC"))
    return frame.assign(B=frame.B + frame.A.shift(fill_value=0))


def test_a_known_system_is_recovered():
    result = spillwatch.connectedness(chain(20_000), changes=True)
    np.testing.assert_allclose(result.table, [[100, 0, 0], [50, 50, 0], [0, 0, 100]], atol=1.5)
    assert spillwatch.connectedness(chain(20_000), changes=True, horizon=1).total < 0.1


def test_cholesky_equals_statsmodels():
    result = spillwatch.connectedness(chain(200), changes=True, cholesky=True)
    np.testing.assert_allclose(result.table, 100 * VAR(chain(200)).fit(2).fevd(10).decomp[:, -1])


def test_a_rolling_window_equals_its_own_sample_and_a_constant_one_is_blank():
    frame = chain(120)
    frame.loc[:50, "C"] = 0.0
    result = spillwatch.connectedness(frame, changes=True, window=40)
    alone = spillwatch.connectedness(frame.loc[61:100], changes=True)
    assert result.rolling.total[100] == pytest.approx(alone.total)
    assert np.isnan(result.rolling.total[39])
    assert "windows have no value" in result.warnings[0]


@pytest.mark.parametrize(
    ("frame", "message"),
    [
        (chain(99)[["A"]], "at least 2 series"),
        (chain(9), "too few days"),
        (chain(99).assign(C=1.0), "C is constant"),
        (chain(99).assign(C=lambda f: f.A), "C is a duplicate of A"),
        (chain(99).assign(C=lambda f: f.A + f.B), "exact combination"),
    ],
)
def test_refusals(frame, message):
    with pytest.raises(spillwatch.EstimationError, match=message):
        spillwatch.connectedness(frame, changes=True)


FORMS = [{}, {"bands": (5, 20)}, {"quantile": 0.5}, {"tvp": True}]


@pytest.mark.parametrize("form", FORMS, ids=str)
def test_a_control_takes_a_common_cause_down_to_the_noise_floor(form):
    draws = np.random.default_rng(0).normal(size=(600, 5))
    frame = pd.DataFrame(draws[:, :4] + 2 * draws[:, 4:], columns=list("ABCD"))
    found = spillwatch.connectedness(
        frame.assign(X=draws[:, 4] / 1e3), changes=True, controls=["X"], **form
    )
    total = found.rolling.total.mean() if found.rolling else found.total
    assert total == pytest.approx(found.noise_floor, abs=2.5)
    assert spillwatch.connectedness(frame, changes=True, **form).total > 50
    np.testing.assert_allclose(found.net_pairwise.sum(), found.net, atol=1e-9)


@pytest.mark.parametrize("horizon", [100, 101])
def test_bands_equal_their_twin_and_add_up_to_the_table(horizon):
    frame = chain(200).ewm(alpha=0.3).mean()
    found, fit = (
        spillwatch.connectedness(frame, changes=True, bands=(5, 20), horizon=horizon),
        VAR(frame).fit(2),
    )
    tables = [band.table for band in found.bands]
    np.testing.assert_allclose(tables, twins.bands(fit.ma_rep(horizon - 1), fit.sigma_u.to_numpy()))
    np.testing.assert_allclose(sum(tables), found.table)


def test_later_rows_move_no_earlier_time_varying_total_unless_replicating():
    frame = chain(400) + np.linspace(0, 3, 400)[:, None]

    def totals(rows, **more):
        return spillwatch.connectedness(frame[:rows], changes=True, tvp=True, **more).rolling.total

    assert totals(400).loc[:299].equals(totals(300))
    with pytest.warns(spillwatch.FitWarning, match="later rows move"):
        assert (totals(400, replicate="sample") - totals(300, replicate="sample")).abs().max() > 1


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"bands": (5, 20), "horizon": 10}, "holds no frequency"),
        ({"bands": (20, 5)}, "rising days"),
        ({"quantile": 1}, "between 0 and 1"),
        ({"tvp": True, "window": 50}, "no window"),
        ({"tvp": True}, "training takes 200"),
        ({"decay": 0.9}, "without tvp"),
        ({"controls": ["Z"]}, "control Z is not among"),
    ],
)
def test_refused_settings(settings, message):
    with pytest.raises(spillwatch.EstimationError, match=message):
        spillwatch.connectedness(chain(99), changes=True, **settings)

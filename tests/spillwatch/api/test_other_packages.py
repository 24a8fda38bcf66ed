"""The answers of the R and MATLAB packages on real quotes, each within its stated tolerance."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.special import ndtr

import spillwatch
from spillwatch.monitor.models.joint_default.cimdo import tilt
from spillwatch.monitor.models.joint_default.portfolio import correlation_of, thresholds_of
from spillwatch.monitor.models.tail_risk.measures import absorption_ratio
from tests.shared import shared

pytestmark = pytest.mark.filterwarnings("ignore::spillwatch.FitWarning")

SOVEREIGNS = ["AT", "BE", "FR", "DE", "IE", "IT", "PT", "ES"]
SIX = ["BE", "FR", "IE", "IT", "PT", "ES"]
DAY = "2011-11-25"


def expected(name, *index):
    return pd.read_csv(shared(f"expected/more/{name}.csv"), index_col=list(index) or None)


def close(found, wanted, tolerance):
    assert_allclose(found, wanted, rtol=0, atol=tolerance)


@pytest.fixture(scope="module")
def quotes():
    return pd.read_csv(shared("data/euro/quotes.csv"), index_col=0, parse_dates=True)


@pytest.fixture(scope="module")
def banks(quotes):
    return quotes.loc[:DAY, expected("mes", "name").index]


@pytest.fixture(scope="module")
def inputs(quotes):
    """A frame, and whether it holds changes."""
    path = shared("data/benchmarks/dy2012-log-variances.csv")
    return {
        "DY": (pd.read_csv(path, index_col=0, parse_dates=True), True),
        "SOV": (quotes[SOVEREIGNS], False),
        "LEVELS": (100 * np.log(quotes[["IE", "IT", "PT", "ES"]].ffill()), True),
    }


def test_default_probabilities_and_correlations(banks):
    wanted, thresholds = (
        expected("portfolio_inputs", "name"),
        thresholds_of(banks.ffill()[-251:], 0.4),
    )
    close(ndtr(thresholds.iloc[-1]), wanted.pop("default_probability"), 1e-7)
    close(correlation_of(thresholds.to_numpy(), banks.columns), wanted, 1e-7)


def test_at_least_k_and_the_premium(quotes, banks):
    equal, premium = spillwatch.joint_default(banks), expected("distress_premium", 0, 1).premium
    close(equal.at_least, expected("at_least_k").probability, 0.002)
    close(equal.premium, premium["equal", "all"], 5e-4)
    for choice in ({}, {"names": list(banks)}):
        found = spillwatch.joint_default(
            quotes[:DAY], config=shared("data/euro/spillwatch.toml"), **choice
        )
        close([found.premium, *found.names.premium_contribution], premium["liabilities"], 5e-4)


def test_cimdo(quotes):
    found, wanted = spillwatch.joint_default(quotes.loc[:DAY, SIX]), expected("cimdo", "measure")
    close(found.cimdo.jpod, wanted.value["jpod"], 2e-5)
    for name in ("stability_index", "at_least_two", "cascade"):
        close(getattr(found.cimdo, name), wanted.value[name], 1e-3)
    pairs = wanted.loc["dependence"].set_index(["given", "name"]).value
    close(found.cimdo.dependence.stack()[pairs.index], pairs, 1e-3)
    cells = expected("cimdo_tilt").sort_values(SIX[::-1])
    chances = found.names.default_probability.to_numpy()
    close(tilt(cells.prior.to_numpy(), chances), cells.posterior, 1e-7)


def test_covar_mes_and_absorption(quotes, banks):
    config, states = shared("data/euro/spillwatch.toml"), ["XOVER", "VIX", "SX5E"]
    found = spillwatch.tail_risk(quotes[:DAY], config=config, states=states)
    columns = ["beta", "var", "covar", "delta_covar", "state_beta"]
    by_name = found.names[[*columns, "state_delta_covar_mean", "state_delta_covar"]]
    close(by_name, expected("covar", "name"), 1e-6)
    close(found.names.mes, expected("mes").mes, 1e-6)
    wanted, changes = expected("absorption").absorption, np.diff(np.log(banks.ffill()), axis=0)
    close(found.absorption, wanted.iloc[-1], 1e-8)
    close([absorption_ratio(changes[day : day + 250]) for day in wanted.index], wanted, 1e-8)


def test_granger(banks):
    found, wanted = spillwatch.granger(banks, window=250), expected("granger", 0, 1).p_value
    close(found.pairs.p_value[wanted.index], wanted, 1e-8)
    assert found.links == 86


def test_srisk():
    path, wanted = shared("data/vendor/us-financials-smoothed.xlsx"), expected("srisk")
    prices = spillwatch.read_quotes(path, sheet="Shares")[:"2008-08-29"]
    found = spillwatch.srisk(prices, wanted[["name", "equity", "debt"]], "SP500")
    close(found.names.lrmes, wanted.lrmes, 0.012)
    close(found.names.srisk / found.names.equity, wanted.srisk / wanted.equity, 0.012)
    assert not found.warnings


@pytest.mark.parametrize(
    ("name", "source", "settings"),
    [
        ("causal", "SOV", {}),
        ("levels", "LEVELS", {"lags": 2}),
        ("sample", "SOV", {"replicate": "sample"}),
        ("ols_prior", "DY", {"replicate": "ols", "lags": 2, "decay": 0.99}),
    ],
)
def test_time_varying(inputs, name, source, settings):
    (frame, changes), wanted = inputs[source], expected(f"tvp_{name}", "date")
    found = spillwatch.connectedness(frame, changes=changes, tvp=True, **settings)
    path = pd.concat([found.rolling.total, found.rolling.net], axis=1)
    assert path.index[0] == pd.Timestamp(wanted.index[0])
    close(path.loc[pd.to_datetime(wanted.index)], wanted, 1e-5)
    close(found.total, wanted.total.iloc[-1], 1e-5)


def test_frequency(inputs):
    for (source, lags, horizon), rows in expected("frequency_tables").groupby(
        ["input", "lags", "horizon"]
    ):
        frame, changes = inputs[source]
        found = spillwatch.connectedness(
            frame, changes=changes, bands=(5, 20), lags=lags, horizon=horizon
        )
        close(np.ravel([band.table.T for band in found.bands]), rows.share, 1e-6)
    path = spillwatch.connectedness(inputs["SOV"][0][:"2010"], bands=(5, 20), window=200).rolling
    close(np.hstack([path.bands, path.within]), expected("frequency_rolling", "date"), 1e-6)


def test_quantile(inputs):
    for (source, lags, tau), rows in expected("quantile_tables").groupby(
        ["input", "lags", "quantile"]
    ):
        frame, changes = inputs[source]
        found = spillwatch.connectedness(frame, changes=changes, quantile=tau, lags=lags)
        close(found.table.T.to_numpy().ravel(), rows.share, 1e-5)
    close([found.total, found.centred_total], [83.925673, 66.656312], 1e-5)
    assert found.noise_floor == pytest.approx(79, abs=1)
    path = spillwatch.connectedness(inputs["SOV"][0][:"2010"], quantile=0.95, window=200).rolling
    close(pd.concat([path.total, path.net], axis=1), expected("quantile_rolling", "date"), 0.01)

import numpy as np
import pytest
import QuantLib as ql
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad

import spillwatch
from spillwatch.monitor.models.network.curves import Curves, Rates, tenor_years
from spillwatch.monitor.models.network.hazard import Hazards, bootstrap, par_spreads_bp
from tests.shared import shared

TENORS = ("6M", "1Y", "2Y", "3Y", "5Y", "7Y", "10Y", "30Y")
YEARS = np.array([tenor_years(tenor) for tenor in TENORS])
RISING = [30, 45, 70, 95, 140, 160, 175, 180]
INVERTED = [900, 850, 760, 700, 620, 580, 550, 520]
DISTRESSED = [9000, 8000, 6800, 6300, 5900, 5800, 5770, 5765]
FLAT_RATES = Rates.constant(0.02, 1)
SLOPED_RATES = Rates(np.array([0.25, 1.5, 4, 20]), np.array([[-0.006, 0.001, 0.02, 0.045]]))


def stripped(spreads_bp, rates=FLAT_RATES):
    return bootstrap(Curves(("A",), TENORS, YEARS, np.array([[spreads_bp]], float)), rates)


def integrated_spread_bp(hazards, years):
    """The par spread under SLOPED_RATES, by adaptive quadrature."""
    knots, zero = SLOPED_RATES.years, SLOPED_RATES.zero[0]

    def value(t):
        discount = np.interp(t, [0, *knots, 100], [0, *(zero * knots), 100 * zero[-1]])
        return np.exp(-discount - hazards.cumulative(t)[0, 0])

    def integral(f):
        return quad(f, 0, years, points=[t for t in (*YEARS, *knots) if t < years], limit=200)[0]

    rate = hazards.rates[0, 0]
    return 6000 * integral(lambda t: rate[np.searchsorted(YEARS, t)] * value(t)) / integral(value)


@pytest.mark.parametrize("spread", [120, 25_000])
def test_a_flat_curve_has_one_hazard_under_any_rates(spread):
    hazards = stripped([spread] * 8, SLOPED_RATES)
    np.testing.assert_allclose(hazards.rates, spread / 6000)
    assert hazards.default_probability(40) == pytest.approx(1 - np.exp(-40 * spread / 6000))
    assert hazards.intensity() == hazards.intensity(4) == pytest.approx(spread / 6000)


@pytest.mark.parametrize("spreads", [RISING, INVERTED, DISTRESSED])
def test_quadrature_gives_the_quotes_back(spreads):
    hazards = stripped(spreads, SLOPED_RATES)
    assert not (hazards.negative | hazards.unattainable).any()
    np.testing.assert_allclose(
        [integrated_spread_bp(hazards, t) for t in YEARS], spreads, atol=1e-5
    )


@settings(derandomize=True, deadline=None, max_examples=60)
@given(st.lists(st.floats(1e-4, 0.8), min_size=8, max_size=8))
def test_hazards_are_recovered_from_their_spreads(rates):
    never = np.zeros((1, 1, 8), dtype=bool)
    spreads = par_spreads_bp(Hazards(YEARS, np.array([[rates]]), never, never), SLOPED_RATES)
    np.testing.assert_allclose(stripped(spreads[0, 0], SLOPED_RATES).rates[0, 0], rates, rtol=1e-3)


def test_a_missing_tenor_shares_the_hazard_of_the_next():
    spreads = np.array(RISING, float)
    spreads[[0, 3, 7]] = np.nan
    hazards = stripped(spreads)
    rates, quoted = hazards.rates[0, 0], np.isfinite(spreads)
    assert rates[0] == rates[1] == pytest.approx(45 / 6000)
    assert (rates[3], rates[7]) == (rates[4], rates[6])
    np.testing.assert_allclose(par_spreads_bp(hazards, FLAT_RATES)[0, 0, quoted], spreads[quoted])
    assert np.isnan(stripped([np.nan] * 8).rates).all()


@pytest.mark.parametrize(("quote", "problem"), [(10, "negative"), (9000, "unattainable")])
def test_an_inconsistent_quote_is_flagged_and_the_others_are_repriced(quote, problem):
    spreads = np.array(RISING, float)
    spreads[4] = quote
    hazards = stripped(spreads)
    assert np.flatnonzero(getattr(hazards, problem)).tolist() == [4]
    assert hazards.rates.min() >= 0
    errors = par_spreads_bp(hazards, FLAT_RATES)[0, 0] - spreads
    assert np.flatnonzero(abs(errors) > 1e-6).tolist() == [4]


def gap_to_quantlib(spreads, frequency):
    """The largest relative gap in default probability. Only the timing of payments differs."""
    today, days = ql.Date(15, 1, 2021), ql.Actual365Fixed()
    ql.Settings.instance().evaluationDate = today
    discount = ql.YieldTermStructureHandle(ql.FlatForward(today, 0.02, days))
    terms = (0, ql.NullCalendar(), frequency, ql.Unadjusted, ql.DateGeneration.Forward, days, 0.4)
    helpers = [
        ql.SpreadCdsHelper(
            spread / 1e4, ql.Period(tenor), *terms, discount, True, True, ql.Date(), days, False
        )
        for spread, tenor in zip(spreads, TENORS, strict=True)
    ]
    curve = ql.PiecewiseFlatHazardRate(today, helpers, days)
    years = np.array([days.yearFraction(today, today + ql.Period(tenor)) for tenor in TENORS])
    hazards = bootstrap(Curves(("A",), TENORS, years, np.array([[spreads]], float)), FLAT_RATES)
    ratios = [hazards.default_probability(t)[0, 0] / curve.defaultProbability(t) for t in years]
    return np.abs(np.array(ratios) - 1).max()


@pytest.mark.parametrize("spreads", [RISING, INVERTED])
@pytest.mark.parametrize(("frequency", "tolerance"), [(ql.Quarterly, 0.0026), (ql.Monthly, 0.001)])
def test_agrees_with_quantlib_up_to_the_timing_of_premiums(spreads, frequency, tolerance):
    assert gap_to_quantlib(spreads, frequency) < tolerance


def test_real_curves_are_repriced():
    quotes = spillwatch.read_quotes(shared("data/vendor/datastream-bank-curves.xlsx"), curves=True)
    result = spillwatch.hazard_curves(quotes)
    errors = result.pricing_error_bp.stack(["series", "tenor"]).dropna().abs()
    assert len(errors) == 208_800
    reported = result.inconsistent.set_index(["day", "series", "tenor"]).index
    assert len(reported) == 7
    assert errors.drop(reported).max() < 1e-6
    for _, curve in quotes.loc["2011-11-25"].unstack()[list(TENORS)].iterrows():
        assert gap_to_quantlib(curve.tolist(), ql.Quarterly) < 0.0026

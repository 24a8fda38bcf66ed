from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

from spillwatch.errors import EstimationError
from spillwatch.monitor.methods.network import intensities as network_intensities
from spillwatch.monitor.methods.network.fit import METHOD
from spillwatch.monitor.panel import Panel, Rolls
from tests.db.rows import write
from tests.monitor import backfills
from tests.monitor.curve_markets import HOMES, TENORS, affine_market, history_of
from tests.monitor.methods.histories import excluded, matrix, random_spreads, run, vector

BANKS = {name: {"country": home} for name, home in HOMES.items()}
PANEL = Panel(name="p", sovereigns=("DE", "IT"), banks=BANKS)
AFFINE = {"intensities": "affine", "window": 120}


@pytest.fixture(scope="module")
def market():
    return affine_market(170, noise_bp=0.02)


@pytest.fixture
def quotes(market):
    return market.quotes.copy()


def last_day(quotes, **settings):
    return run(METHOD, history_of(PANEL, quotes), **{"window": 120, **settings})


def edges(output):
    return matrix(output, "partial_correlation")


def notes(output):
    return {(note.subject, note.name): note.text for note in output.notes}


def test_flat_curves_give_the_network_of_one_tenor():
    spreads = random_spreads(PANEL.series, 130)
    spreads["B"] += spreads["A"]
    spreads *= 120 / spreads.iloc[-1]
    curves = pd.concat(dict.fromkeys(TENORS, spreads), axis=1).swaplevel(axis=1)
    output = last_day(curves, horizon_years=5)
    np.testing.assert_allclose(vector(output, "intensity"), 0.02)
    np.testing.assert_allclose(vector(output, "default_probability_5y"), 1 - np.exp(-0.1))
    np.testing.assert_allclose(matrix(output, "hazard"), 0.02)
    np.testing.assert_allclose(
        edges(output), edges(last_day(curves, intensities="flat")), atol=1e-7
    )
    assert not output.notes


def test_the_intensity_is_that_of_the_short_end_unless_the_settings_say_otherwise(quotes):
    def spread(**settings):
        return 6000 * vector(last_day(quotes, **settings), "intensity")["A"]

    today = quotes["A"].iloc[-1]
    assert spread() == pytest.approx(today["1Y"])
    assert spread(tenors=["3Y", "7Y"]) == pytest.approx(today["3Y"])
    assert spread(intensities="flat") == pytest.approx(today["5Y"])


@pytest.mark.parametrize(
    ("rows", "value"), [(slice(0, 100), np.nan), (slice(80, 90), np.nan), (slice(80, 110), 170.0)]
)
def test_a_tenor_that_comes_and_goes_puts_no_jump_into_the_changes(quotes, rows, value):
    # A roll's step at a tenor is measured on all who quote it, so it would differ between the two.
    panel = PANEL.model_copy(update={"rolls": Rolls(enabled=False)})
    without = run(METHOD, history_of(panel, quotes.drop(columns=[("A", "1Y")])), window=120)
    quotes.loc[quotes.index[rows], ("A", "1Y")] = value
    output = run(METHOD, history_of(panel, quotes), window=120)
    pd.testing.assert_frame_equal(edges(output), edges(without))
    assert notes(output)["A", "tenors_left_out"].endswith("1Y")
    assert vector(output, "intensity")["A"] == pytest.approx(quotes["A", "1Y"].iloc[-1] / 6000)


def test_a_bank_needs_one_steady_tenor_but_not_the_panels(quotes):
    quotes = quotes.drop(columns=[("A", "5Y")])
    assert "A" in edges(last_day(quotes))
    quotes.loc[quotes.index[80:90], "A"] = np.nan
    assert excluded(last_day(quotes)) == {"A": "gap"}


def test_a_quote_without_a_tenor_takes_the_panels_place_on_the_curve(quotes):
    untagged = quotes.rename(columns={"5Y": ""})
    pd.testing.assert_frame_equal(
        matrix(last_day(untagged), "hazard"), matrix(last_day(quotes), "hazard")
    )


@pytest.mark.parametrize("settings", [{}, AFFINE])
def test_a_negative_hazard_is_noted(quotes, settings):
    quotes.loc[quotes.index[-1], ("B", "7Y")] = 20.0
    assert "7Y" in notes(last_day(quotes, **settings))["B", "negative_hazard"]


def test_a_stored_zero_curve_discounts_and_its_absence_is_reported(quotes):
    assert METHOD.extra_series(PANEL, METHOD.settings(zero_curve="OIS")) == ("OIS",)
    missing = last_day(quotes, zero_curve="OIS")
    assert excluded(missing) == {"OIS": "gap"}
    assert "constant rate" in missing.warnings[0]
    quotes["OIS", "3M"] = quotes["OIS", "4Y"] = -0.5
    stored = matrix(last_day(quotes, zero_curve="OIS"), "hazard")
    np.testing.assert_allclose(stored, matrix(last_day(quotes, rate=-0.005), "hazard"))
    assert not np.allclose(stored, matrix(missing, "hazard"))


def test_the_affine_network_is_that_of_the_own_factors(market):
    output = last_day(market.quotes, **AFFINE)
    partial = edges(output)
    assert partial.loc["A", "C"] > 0.4
    assert partial.drop(index=["A", "C"]).abs().max(axis=None) < 0.15
    parts = sum(vector(output, f"intensity_{part}") for part in ("global", "sovereign", "own"))
    np.testing.assert_allclose(parts, vector(output, "intensity"))
    np.testing.assert_allclose(parts, market.intensity.iloc[-1][parts.index], rtol=0.01)
    assert vector(output, "loading_sovereign")["A"] == pytest.approx(0.6, abs=0.05)
    assert output.scalars["pricing_error_bp"] < 0.1
    assert "DE" in notes(output)["global", "global_factor"]


def test_the_affine_parameters_come_from_earlier_months_only(quotes):
    def reversion(quotes):
        return vector(last_day(quotes, **AFFINE), "reversion")

    usual = reversion(quotes)
    assert reversion(quotes.loc[:"2020-08-03"]).equals(usual)
    assert not reversion(quotes.loc[:"2020-07-31"]).equals(usual)
    quotes.loc["2020-08-01":, ("A", "1Y")] *= 1.2
    assert reversion(quotes).equals(usual)
    quotes.loc["2020-07-31", ("A", "1Y")] *= 1.2
    assert not reversion(quotes).equals(usual)


def test_a_month_is_fitted_once_by_any_number_of_threads(quotes):
    network_intensities._fits.clear()
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda cut: last_day(quotes.iloc[:-cut], **AFFINE), range(1, 9)))
    assert len(network_intensities._fits) == 1


def test_the_affine_model_leaves_out_names_without_curves(quotes):
    one_tenor = [key for key in quotes if key[0] in ("IT", "D") and key[1] != "5Y"]
    output = last_day(quotes.drop(columns=one_tenor), **AFFINE)
    assert excluded(output) == {"IT": "curve", "D": "curve"}
    assert ("A", "no_sovereign_factor") in notes(output)
    with pytest.raises(EstimationError, match="3 tenors"):
        last_day(quotes.loc[:, (slice(None), "5Y")], **AFFINE)


@pytest.mark.parametrize("intensities", ["bootstrap", "affine"])
def test_a_backfill_equals_runs_day_by_day(database, market, intensities):
    quotes = market.quotes.loc[:"2020-04-02", ["DE", "C", "D"]]
    window = len(quotes) - (26 if intensities == "affine" else 3)
    sections = {"network": METHOD.settings(intensities=intensities, window=window)}
    whole, daily = (PANEL.model_copy(update={"name": n, "sections": sections}) for n in "wd")
    ticks = quotes.stack(["series", "tenor"]).dropna().items()
    write(database, *((name, str(day.date()), v, tenor) for (day, name, tenor), v in ticks))
    backfills.estimate(database, whole, models=(METHOD,), workers=3)
    for day in quotes.index[-3:].date:
        network_intensities._fits.clear()
        backfills.estimate(database, daily, models=(METHOD,), first=day, last=day)
    results = backfills.results(database, "w")
    assert [run[2] for run in results["runs"]] == ["ok"] * 3
    assert results == backfills.results(database, "d")

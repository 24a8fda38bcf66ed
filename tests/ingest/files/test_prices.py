"""Prices and points upfront, made by QuantLib's ISDA engine from known spreads."""

import json
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pytest
import QuantLib as ql

from spillwatch.errors import InputError
from spillwatch.ingest.files import read_file
from spillwatch.ingest.files.prices.isda import conventional_spreads, on_the_run
from tests.ingest.files.exports import read

DAY = date(2026, 7, 24)


def standard_maturity(day, years=5):
    rule = ql.DateGeneration.CDS2015 if day >= date(2015, 12, 20) else ql.DateGeneration.CDS
    return ql.cdsMaturity(ql.Date.from_date(day), ql.Period(years, ql.Years), rule).to_date()


def upfront(spread_bp, coupon_bp=100, day=DAY, maturity=None, recovery=0.4, rate=0.03):
    """The clean upfront, in points, of a contract with that conventional spread."""
    today, weekends = ql.Date.from_date(day), ql.WeekendsOnly()
    ql.Settings.instance().evaluationDate = today
    schedule = ql.Schedule(
        today,
        ql.Date.from_date(maturity or standard_maturity(day)),
        ql.Period(ql.Quarterly),
        weekends,
        ql.Following,
        ql.Unadjusted,
        ql.DateGeneration.CDS,
        False,
    )
    discount = ql.YieldTermStructureHandle(ql.FlatForward(today, rate, ql.Actual365Fixed()))

    def contract(running_bp):
        terms = ql.Protection.Buyer, 1.0, 0.0, running_bp / 1e4, schedule, ql.Following
        dates = today, weekends.advance(today, 3, ql.Days), ql.FaceValueClaim()
        last = ql.Actual360(True), True, today
        return ql.CreditDefaultSwap(*terms, ql.Actual360(), True, True, *dates, *last)

    hazard = contract(spread_bp).impliedHazardRate(
        0, discount, ql.Actual365Fixed(), recovery, 1e-12, ql.CreditDefaultSwap.ISDA
    )
    curve = ql.FlatHazardRate(today, ql.QuoteHandle(ql.SimpleQuote(hazard)), ql.Actual365Fixed())
    standard = contract(coupon_bp)
    survival = ql.DefaultProbabilityTermStructureHandle(curve)
    standard.setPricingEngine(ql.IsdaCdsEngine(survival, recovery, discount))
    return 100 * standard.fairUpfront()


def around_rolls():
    for year in (2014, 2015, 2020, 2021, 2025, 2026):
        for month in (3, 6, 9, 12):
            days = (date(year, month, 20) + timedelta(step) for step in range(-3, 5))
            yield from (day for day in days if day.weekday() < 5)


def test_the_contract_on_the_run_is_quantlibs():
    days = [date(2013, 1, 1) + timedelta(step) for step in range(2_000)]
    for years in (1, 5):
        found = on_the_run(np.array(days, "M8[D]"), 12 * years)
        assert found.tolist() == [standard_maturity(day, years) for day in days]


@pytest.mark.parametrize(("recovery", "rate"), [(0.4, 0.03), (0.2, -0.005), (0.25, 0.08), (0.4, 0)])
def test_spreads_agree_with_quantlib_on_and_around_roll_dates(recovery, rate):
    cases = [
        (day, spread, coupon)
        for day in around_rolls()
        for spread, coupon in ((10, 100), (10, 500), (180, 100), (1200, 500), (5000, 100))
    ]
    days, spreads, coupons = (np.array(each) for each in zip(*cases, strict=True))
    points = np.array([upfront(s, c, day, None, recovery, rate) for day, s, c in cases])
    days = days.astype("M8[D]")
    found = conventional_spreads(
        days, on_the_run(days, 60), coupons / 1e4, points / 100, np.full(len(days), recovery), rate
    )
    assert 1e4 * found == pytest.approx(spreads, abs=0.001)


def price(spread_bp, coupon_bp=100, **terms):
    return f"{100 - upfront(spread_bp, coupon_bp, **terms):.7f}"


def spreads(found):
    """By name, to a hundredth of a basis point."""
    values = found.ticks.value.round(2)
    return {f"{each.name} {each.tenor}": values[each.rows].tolist() for each in found.series}


def settlements(kind="json"):
    prices = {
        "ACME.SNRFOR.USD.XR14.500.2031-06-20": price(152, 500),
        "ACME.SNRFOR.USD.XR14.100.2030-12-20": price(140, maturity=date(2030, 12, 20)),
        "ACME.SNRFOR.USD.XR14.100.2031-06-20": price(150),
        "ACME.SNRFOR.USD.XR14.100.2029-06-20": price(90, maturity=date(2029, 6, 20)),
        "ACME.SNRFOR.EUR.XR14.100.2031-06-20": price(145),
        "A.B.SUBLT2.EUR.MM14.100.2031-06-20": price(200, recovery=0.2),
        "A.B.SNRFOR.EUR.MM14.100.2031-06-20": price(60),
        "WIDE.SNRFOR.USD.XR14.500.2031-06-20": price(2500, 500),
        "OLD.SNRFOR.USD.XR14.100.2030-12-20": "99.5",
    }
    records = [
        {
            "clearingDate": str(DAY),
            "name": f"{key[:4]} Inc",
            "instrumentName": key,
            "eodPrice": each,
        }
        for key, each in prices.items()
    ]
    lines = (",".join(record.values()) for record in records)
    text = "\n".join(["Clearing Date,Name,Instrument Name,EOD Price", *lines])
    return json.dumps(records) if kind == "json" else text


@pytest.mark.parametrize("kind", ["json", "csv"])
def test_a_day_of_settlement_prices_gives_each_names_standard_contract(tmp_path, kind):
    found = read(tmp_path, settlements(kind))
    assert spreads(found) == {"ACME 5Y": [150], "A.B 5Y": [60], "WIDE 5Y": [2500]}
    assert "recovery of 40% or 20% (--recovery) and a discount rate of 3%" in found.notes[0]
    assert found.warnings == ("OLD is left out: it has no on-the-run 5Y contract",)


@pytest.mark.parametrize(
    ("options", "name", "expected"),
    [
        ({"coupon": 500}, "ACME 5Y", 152),
        ({"currency": "EUR,USD"}, "ACME 5Y", 145),
        ({"tenor": "3Y"}, "ACME 3Y", 90),
        ({"seniority": "sub"}, "A.B 5Y", 200),
        ({"aliases": {"A.B SUBLT2 EUR MM14": "Junior"}}, "Junior 5Y", 200),
        ({"aliases": {"WIDE Inc": "W"}}, "W 5Y", 2500),
    ],
)
def test_flags_and_aliases_choose_another_contract(tmp_path, options, name, expected):
    assert spreads(read(tmp_path, settlements(), **options))[name] == [expected]


def test_a_history_follows_the_roll(tmp_path):
    lines = [
        f"{day},ACME.SNRFOR.USD.XR14.100.{maturity},{price(spread, day=day, maturity=maturity)}"
        for day in (date(2026, 9, 18), date(2026, 9, 21))
        for maturity, spread in ((date(2031, 6, 20), 150), (date(2031, 12, 20), 160))
    ]
    found = read(tmp_path, "\n".join(["Date,Instrument,Price", *lines]))
    assert (spreads(found), found.warnings) == ({"ACME 5Y": [150, 160]}, ())


def test_without_any_contract_on_the_run_the_nearest_serves_with_a_warning():
    found = read_file(Path(__file__).with_name("misread") / "settlement_price.csv")
    assert "nearest maturity" in found.warnings[0]
    spread = found.ticks.value[0].item()
    assert upfront(spread, 100, date(2021, 3, 15), date(2026, 6, 20)) == pytest.approx(
        1.5, abs=1e-5
    )


POINTS = upfront(1500, 500)


@pytest.mark.parametrize(
    ("header", "row", "options"),
    [
        ("Date,A upfront", POINTS, {"coupon": 500}),
        ("Date,A (pts upfront)", f"{POINTS}%", {"coupon": 500}),
        ("Date,A price", 100 - POINTS, {"coupon": 500}),
        ("Date,A", 100 - POINTS, {"coupon": 500, "quoted_as": "price"}),
        ("Points upfront\nDate,A", POINTS, {"coupon": 500}),
        ("Date,Points Upfront", POINTS / 100, {"coupon": 500, "unit": "decimal", "series": "A"}),
        ("Date,Name,Upfront", f"A,{POINTS}", {"coupon": 500}),
        ("Date,Name,Upfront,Coupon", f"A,{POINTS},0.05", {}),
        ("Date,Name,Coupon (bp),Price", f"A,500,{100 - POINTS}", {}),
        ("Date,Name,Maturity,Coupon,Clean Price", f"A,20/06/2031,5%,{100 - POINTS}", {}),
        ("Date,Name,Spread,Upfront,Coupon", "A,1500,1,500", {}),
        ("Date,Name,Spread,Upfront", "A,1500,1", {"tenor": "5Y"}),
        ("Date,A.SNRFOR.USD.XR14.500.2031-06-20", 100 - POINTS, {}),
        (
            "Date,A upfront",
            upfront(1500, 500, recovery=0.25, rate=0.05),
            {"coupon": 500, "recovery": 0.25, "discount_rate": 0.05},
        ),
    ],
)
def test_any_column_of_prices_or_upfronts(tmp_path, header, row, options):
    found = read(tmp_path, f"{header}\n{DAY},{row}\n", **{"tenor": "5Y"} | options)
    assert spreads(found) == {"A 5Y": [1500]}


def test_a_name_may_go_from_a_spread_to_points_upfront(tmp_path):
    rows = f"2026-07-23,A,900,,500\n{DAY},A,,{POINTS},500\n{DAY},B,,{POINTS},500\n{DAY},C,80,,\n"
    found = read(tmp_path, "Date,Name,Spread,Upfront,Coupon\n" + rows)
    assert spreads(found) == {"A ": [900, 1500], "B ": [1500], "C ": [80]}


@pytest.mark.parametrize(
    ("header", "row", "options", "complaint"),
    [
        ("Date,Name,EOD Settlement Price", "A,98.5", {}, "--coupon"),
        ("Date,Name,Upfront", "A,12", {"column": "Upfront"}, "--coupon"),
        ("Date,A upfront,B", "12,100", {}, "--coupon"),
        ("Date,Upfront", "12", {}, "--coupon"),
        ("Date,A", "98.5", {"quoted_as": "price"}, "--coupon"),
        ("Date,A", "98.5", {"coupon": 100}, "--quoted-as"),
        ("Date,A upfront", "0.3", {"coupon": 100}, "--unit"),
        ("Date,A upfront", "70", {"coupon": 500}, "--recovery"),
        ("Date,A price", "150", {"coupon": 100}, "no spread gives"),
        ("Date,Name,Coupon,Price", "A,4.25,98", {}, "no standard CDS"),
        ("Date,Instrument,Price", "A.SNRFOR.USD.XR14.100.2028-06-20,98", {}, "2031-06-20"),
        ("Date,A upfront", "12", {"coupon": 5}, "--coupon is from"),
        ("Date,A upfront", "12", {"coupon": 500, "recovery": 40}, "--recovery is from"),
    ],
)
def test_a_price_is_never_stored_as_a_spread(tmp_path, header, row, options, complaint):
    with pytest.raises(InputError, match=complaint):
        read(tmp_path, f"{header}\n{DAY},{row}\n", **options)


def test_one_impossible_price_costs_only_its_own_quote(tmp_path):
    rows = f"{DAY},A,{POINTS}\n{DAY},B,{POINTS}\n{DAY},GONE,95\n"
    found = read(tmp_path, "Date,Name,Upfront\n" + rows, coupon=500)
    assert list(spreads(found)) == ["A 5Y", "B 5Y"]
    assert f"GONE on {DAY} (95)" in found.warnings[0]

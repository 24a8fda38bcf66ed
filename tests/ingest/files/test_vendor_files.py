"""Real exports, against the readings that come with them."""

import pandas as pd
import pytest

from spillwatch.errors import InputError
from spillwatch.ingest.files import ReadOptions, read_file
from tests.shared import shared


def read(name, **options):
    return read_file(shared(f"data/vendor/{name}"), ReadOptions(**options))


@pytest.mark.parametrize(
    ("name", "series", "quotes"),
    [
        ("datastream-sovereigns.xlsx", 25, 68_822),
        ("datastream-bank-curves.xlsx", 10, 208_800),
        ("bloomberg-sovereigns.xlsx", 21, 85_139),
        ("bloomberg-semicolons.csv", 1, 2_371),
        # Four of its 1,998 names have no spread at any tenor.
        ("markit-composite-one-day.csv", 1_994, 20_668),
        ("investing-credit-suisse.csv", 1, 4_017),
        ("bid-ask-mid-deutsche.csv", 1, 2_513),
        ("wide-us-dates-banks.csv", 28, 108_408),
        ("wrong-scale.csv", 1, 3_925),
    ],
)
def test_files_that_need_no_flag(name, series, quotes):
    found = read(name)
    assert (len({each.name for each in found.series}), len(found.ticks)) == (series, quotes)
    assert not found.warnings


def test_values_are_those_that_pandas_finds():
    def raw(name, **how):
        return pd.read_csv(shared(f"data/vendor/{name}"), **how)

    mids = raw("bid-ask-mid-deutsche.csv")["Mid Spread"]
    assert read("bid-ask-mid-deutsche.csv").ticks.value == pytest.approx(mids.to_numpy())
    lasts = raw("bloomberg-semicolons.csv", sep=";", decimal=",")["PX_LAST"]
    assert read("bloomberg-semicolons.csv").ticks.value == pytest.approx(lasts.to_numpy())
    prices = raw("investing-credit-suisse.csv", thousands=",", index_col=0, parse_dates=True).Price
    assert read("investing-credit-suisse.csv").closes().iloc[:, 0].to_dict() == prices.to_dict()


def test_decimals_are_warned_of_until_the_unit_is_given():
    plain = read("crossover-decimals.xlsx")
    assert "--unit" in plain.warnings[0]
    settled = read("crossover-decimals.xlsx", unit="decimal")
    assert (len(settled.ticks), settled.warnings) == (5_601, ())
    assert settled.ticks.value == pytest.approx(plain.ticks.value * 10_000)


def test_of_several_measures_only_the_spreads_are_read():
    found = read("us-financials-smoothed.xlsx")
    assert [each.sheet for each in found.series] == ["CDS"] * 21
    assert ["--sheet" in warning for warning in found.warnings] == [True]
    assert read("us-financials-smoothed.xlsx", sheet="Assets").closes().index.is_quarter_end.all()


def test_a_snapshot_without_dates_is_refused():
    with pytest.raises(InputError, match="no dates"):
        read("undated-snapshot.xlsx")


def test_the_euro_quotes_read_as_pandas_reads_them():
    path = shared("data/euro/quotes.csv")
    expected = pd.read_csv(path, index_col=0, parse_dates=True)
    found = read_file(path)
    assert found.closes().droplevel("tenor", axis=1).equals(expected)
    assert not found.warnings

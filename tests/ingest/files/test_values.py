"""What a reading makes of the values: units, warnings, hints and closes."""

import pytest

from tests.ingest.files.exports import D2, ONE, TWO, read


def test_an_interest_rate_stays_in_percent(tmp_path):
    content = f"date,IT (%),EURIBOR 3M (%),EONIA,CDX High Yield\n{ONE},1.5,0.65,0.33%,5%\n"
    found = read(tmp_path, content)
    assert [each.name for each in found.series] == ["IT", "EURIBOR 3M", "EONIA", "CDX High Yield"]
    assert found.ticks.value.tolist() == [150, 0.65, 0.33, 500]
    assert "EURIBOR 3M, EONIA are taken for interest rates" in found.warnings[0]
    told = read(tmp_path, content, unit="percent")
    assert told.ticks.value.tolist() == [150, 65, 33, 500]
    assert "also turns EURIBOR 3M, EONIA" in told.warnings[0]


def test_quotes_that_are_passed_over_get_a_warning(tmp_path):
    failed = read(tmp_path, f"Dates,PX_MID\n#NAME?,9\n{ONE},10\n")
    assert "row 2 is left out" in failed.warnings[0]
    sparse = read(tmp_path, f"Date,PX_LAST,PX_MID\n{ONE},10,\n{TWO},10,11\n")
    assert "--column" in sparse.warnings[0]


def test_decimals_get_a_warning_but_rates_do_not(tmp_path):
    content = f"date,A,RF,B\n{ONE},0.10105,0.02,300\n"
    (warning,) = read(tmp_path, content).warnings
    assert "values of A are" in warning and "--unit decimal" in warning
    settled = read(tmp_path, f"date,A\n{ONE},0.10105\n", unit="decimal")
    assert (settled.ticks.value.tolist(), settled.warnings) == ([1010.5], ())
    assert not read(tmp_path, content, changes=True).warnings


def test_crossed_quotes_and_hints_are_passed_on(tmp_path):
    content = (
        f"date,name,sector,country,bid,ask,mid\n{ONE},A,Financials,Italy,9,11,10\n"
        f"{TWO},A,Financials,Italy,12,11,10\n"
    )
    (found,) = read(tmp_path, content).series
    assert (found.sector, found.country, found.crossed.tolist()) == ("Financials", "Italy", [D2])


@pytest.mark.parametrize(
    "content", ["a,b\n1,-2\n3,4\n", ",a,b\n1,1,-2\n2,3,4\n", "obs;a;b\n0;1,0;-2\n1;3;4,0\n"]
)
def test_changes_need_no_dates(tmp_path, content):
    frame = read(tmp_path, content, changes=True).closes()
    assert frame.droplevel("tenor", axis=1).to_dict("list") == {"a": [1, 3], "b": [-2, 4]}


def test_a_close_is_the_last_tick_of_the_day_unless_a_bare_date_gives_it(tmp_path):
    content = f"time,A,B\n{ONE}T23:00Z,2,2\n{ONE}T10:00Z,1,1\n{ONE},,3\n"
    found = read(tmp_path, content)
    assert found.closes().to_numpy().tolist() == [[2, 3]]
    assert found.closes("Europe/Rome")["A", ""].tolist() == [1, 2]

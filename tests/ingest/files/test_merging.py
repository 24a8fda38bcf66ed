"""Quotes that land on one series: contracts, sheets, aliases and repeated rows."""

import pytest

from spillwatch.errors import InputError
from spillwatch.ingest.files import Contract
from tests.ingest.files.exports import D1, D2, ONE, TWO, quotes, read

CONTRACTS = (
    f"date,ticker,tier,ccy,spread\n{ONE},A,SNRFOR,EUR,1\n{ONE},A,SNRFOR,USD,2\n"
    f"{ONE},A,SUBLT2,EUR,3\n{ONE},B,SNRFOR,USD,4\n"
)


def test_contracts_are_never_merged(tmp_path):
    with pytest.raises(InputError, match="--seniority and --currency"):
        read(tmp_path, CONTRACTS)
    chosen = quotes(tmp_path, CONTRACTS, seniority="senior", currency="eur,usd")
    assert chosen == [("A", "", ONE, 1), ("B", "", ONE, 4)]
    apart = {"A SNRFOR USD": "A$", "A SUBLT2 EUR": "A sub"}
    assert [row[0] for row in quotes(tmp_path, CONTRACTS, aliases=apart)] == [
        "A",
        "A$",
        "A sub",
        "B",
    ]


def test_a_contract_is_known_under_any_title(tmp_path):
    with pytest.raises(InputError, match="--seniority and --currency"):
        read(tmp_path, CONTRACTS.replace("tier,ccy", "debt,money"))


def test_a_clause_that_changes_over_time_is_joined_with_a_warning(tmp_path):
    found = read(tmp_path, f"date,ticker,clause,spread\n{ONE},A,CR,10\n{TWO},A,CR14,20\n")
    assert len(found.ticks) == 2
    assert "changes its clause" in found.warnings[0]


def test_aliases_take_a_name_or_a_whole_header_and_never_merge(tmp_path):
    content = f"date,ITALY CDS USD SR 5Y Corp,SPAIN CDS USD SR 5Y Corp\n{ONE},1,2\n"
    found = read(tmp_path, content, aliases={"Italy": "IT", "SPAIN CDS USD SR 5Y Corp": "ES"})
    assert found.ticks.keys == [("IT", "5Y"), ("ES", "5Y")]
    assert found.series[0].header == "ITALY CDS USD SR 5Y Corp"
    assert found.series[0].contract == Contract("senior", "USD")
    with pytest.raises(InputError, match=f"all read as X 5Y, with different values on {ONE}"):
        read(tmp_path, content, aliases={"ITALY": "X", "SPAIN": "X"})


def test_sheets_of_different_measures_are_never_merged(tmp_path):
    shares, spreads = [["Date", "A"], [D1, 30]], [["Date", "A"], [D1, 200]]
    with pytest.raises(InputError, match="--sheet"):
        read(tmp_path, {"Shares": shares, "Other": spreads})
    assert quotes(tmp_path, {"Shares": shares, "Other": spreads}, sheet="other")[0][3] == 200
    found = read(tmp_path, {"Shares": shares, "CDS": spreads})
    assert found.ticks.value.tolist() == [200]
    assert "only CDS is read" in found.warnings[0]
    later = [["Date", "A"], [D2, 200]]
    assert "joined" in read(tmp_path, {"Shares": shares, "Other": later}).warnings[0]
    assert not read(tmp_path, {"2011": shares, "2012": later}).warnings
    with pytest.raises(InputError, match="no sheet 'x', only Shares"):
        read(tmp_path, {"Shares": shares}, sheet="x")


def test_the_later_of_two_rows_wins_unless_they_are_different_series(tmp_path):
    found = read(tmp_path, f"date,A\n{ONE},10\n{TWO},20\n{ONE},30\n")
    assert found.ticks.value.tolist() == [30, 20]
    assert f"different values on {ONE}" in found.warnings[0]
    lines = (f"2012-06-2{day},A,{n},{n}0\n" for day in range(4) for n in (1, 2))
    with pytest.raises(InputError, match="several different values"):
        read(tmp_path, "date,series,batch,value\n" + "".join(lines))


def test_a_long_table_may_correct_all_its_quotes_and_gets_one_warning(tmp_path):
    lines = (f"2012-06-2{day},{name},{n}\n" for n in (10, 20) for day in range(4) for name in "AB")
    found = read(tmp_path, "date,series,value\n" + "".join(lines))
    assert found.ticks.value.tolist() == [20] * 8
    (warning,) = found.warnings
    assert warning.startswith("A has duplicate rows") and warning.endswith("goes for B")

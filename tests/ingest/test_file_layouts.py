"""Invented files in each vendor's layout."""

from datetime import date

import pytest

from db.errors import InputError
from ingest.files import Contract
from ingest.files.labels import parse_header
from tests.ingest.exports import quotes, read

ONE, TWO = "2012-06-21", "2012-06-22"
D1, D2 = date(2012, 6, 21), date(2012, 6, 22)


def series(name, tenor, first=1010.5, second=20.25):
    return [(name, tenor, ONE, first), (name, tenor, TWO, second)]


LAYOUTS = {
    "Bloomberg history": (
        "Security,ITALY CDS USD SR 5Y D14 Corp\nStart Date,6/21/2012\nEnd Date,6/22/2012\n"
        "Period,D\nCurrency,USD\n,\nDate,PX_LAST\n6/22/2012,20.25\n6/21/2012,1010.5\n",
        series("ITALY", "5Y"),
    ),
    "Bloomberg spreadsheet builder": (
        {
            "Sheet1": [
                ["Start Date", D1],
                ["End Date"],
                [],
                [None, "ITALY CDS USD SR 5Y D14 Corp", None, "VIX Index", None],
                [None, "Last Price", "High Price", "Last Price", "High Price"],
                ["Dates", "PX_LAST", "PX_HIGH", "PX_LAST", "PX_HIGH"],
                [D1, 1010.5, 1100, 1, 9],
                [D2, 20.25, 30, 2, 9],
            ]
        },
        series("ITALY", "5Y") + series("VIX Index", "", 1, 2),
    ),
    "Bloomberg blocks with their own dates": (
        {
            "Sheet1": [
                ["ITALY CDS USD SR 5Y D14 Corp", None, None, "GONE Corp", None, None, "SX5E Index"],
                ["Date", "PX_LAST", None, "Date", "PX_LAST", None, "Date", "PX_LAST"],
                [D1, 1010.5, None, "#N/A Invalid Security", None, None, D2, 7],
                [D2, 20.25],
            ]
        },
        [*series("ITALY", "5Y"), ("SX5E Index", "", TWO, 7)],
    ),
    "pairs of date and series": (
        f"date,IT,date,ES\n{ONE},1010.5,{TWO},7\n{TWO},20.25,,\n",
        [*series("IT", ""), ("ES", "", TWO, 7)],
    ),
    "pairs named above their dates": (
        f"IT,,ES,\n{ONE},1010.5,{TWO},7\n{TWO},20.25,,\n",
        [*series("IT", ""), ("ES", "", TWO, 7)],
    ),
    "Datastream request": (
        "Start;21/06/2012;\nEnd;22/06/2012;\nFrequency;D;\n"
        "Name;ACME BANK S.A. SNR MM14 5Y E - CDS PREM. MID;#ERROR\nCode;ACM5EAM(SM);\nCURRENCY;E;\n"
        "21/06/2012;1010,5;$$ER: E100,INVALID CODE OR EXPRESSION ENTERED\n22/06/2012;20,25;\n",
        series("ACME BANK S.A.", "5Y"),
    ),
    "Datastream curve with two spellings": (
        "Name,THE ACME GP SNR XR 6M $ - CDS PREM. MID,THE ACME GP SNR XR 1Y $ - CDS PREM. MID,"
        f"ACME GR SNR XR14 5Y USD - CDS PREM. MID\nCode,AC.0$AX(SM),AC.1$AX(SM),AC.5$AX(SM)\n"
        f",0.5,1,5\n{ONE},1,2,3\n",
        [("THE ACME GP", tenor, ONE, n) for n, tenor in enumerate(("6M", "1Y", "5Y"), start=1)],
    ),
    "Datastream bid and ask": (
        "Name,ACME SNR CR 5Y E - CDS PREM. BID,ACME SNR CR 5Y E - CDS PREM. ASK\n"
        f"{ONE},1010,1011\n{TWO},20,20.5\n",
        series("ACME", "5Y"),
    ),
    "Datastream codes alone": (
        f"Code,ACM5EAM(SB),ACM5EAM(SA)\n{ONE},1010,1011\n{TWO},20,20.5\n",
        series("ACM5EAM", ""),
    ),
    "changes and recoveries beside the quotes": (
        f"date,A CDS,A CDS Change,Recovery (%)\n{ONE},1010.5,1,40\n{TWO},20.25,1,40\n",
        series("A CDS", ""),
    ),
    "pairs with serial dates": (
        "Date,A,Date.1,B\n41081,1010.5,41082,7\n41082,20.25,,\n",
        [*series("A", ""), ("B", "", TWO, 7)],
    ),
    "tenors in months": (
        f"date,series,tenor,value\n{ONE},May 2012,12,1\n{ONE},May 2012,60,2\n",
        [("May 2012", "1Y", ONE, 1), ("May 2012", "5Y", ONE, 2)],
    ),
    "Markit composites": (
        "CDS Composites\n21-Jun-12\n\nDate,Ticker,ShortName,RedCode,Tier,Ccy,DocClause,Spread1y,"
        "Spread5y,Recovery\n21-Jun-12,NA,Natl Bk,1A2B3C,SNRFOR,EUR,MM,,0.10105,0.4\n"
        "22-Jun-12,NA,Natl Bk,1A2B3C,SNRFOR,EUR,MM,,0.002025,0.4\n",
        series("NA", "5Y"),
    ),
    "Markit with percent signs": (
        f"Date,Ticker,DocClause,Spread5y,Recovery\n{ONE},A,MM,10.105%,40%\n{TWO},A,MM,0.2025%,40%",
        series("A", "5Y"),
    ),
    "Markit already in basis points": (
        f"Date,Ticker,DocClause,Spread5y\n{ONE},A,MM,1010.5\n{TWO},A,MM,20.25",
        series("A", "5Y"),
    ),
    "Markit with a row for each tenor": (
        "date,ticker,redcode,tenor,maturity,parspread,convspread,upfront,cdsassumedrecovery\n"
        f"{ONE},A,123456,5Y,2017-06-20,0.10105,0.1,0.3,0.4\n"
        f"{TWO},A,123456,5Y,2017-09-20,0.002025,0.1,0.3,0.4\n",
        series("A", "5Y"),
    ),
    "Refinitiv": (
        "Timestamp,ITGV5YUSAC=R,ITGV5YUSAC=R\n,MID_SPREAD,BID\n22-Jun-2012,20.25,1\n"
        "21-Jun-2012,1010.5,1\n",
        series("ITGV", "5Y"),
    ),
    "Refinitiv long": (
        f",Instrument,Date,Par Mid Spread\n0,ITGV5YUSAC=R,{ONE}T00:00:00Z,1010.5\n"
        f"1,ITGV5YUSAC=R,{TWO}T00:00:00Z,20.25\n",
        series("ITGV", "5Y"),
    ),
    "Refinitiv with the time of its update": (
        f"Updated at 10:11:12,AA5YUSAC=R,BB5YUSAC=R\n,MID_SPREAD,MID_SPREAD\n{ONE},1,2\n",
        [("AA", "5Y", ONE, 1), ("BB", "5Y", ONE, 2)],
    ),
    "Refinitiv price history below its statistics": (
        f"Price History,,\n,,\nPrice,Volume,\n100-110,3,\nHigh,1010.5,{ONE}\n,,\n"
        f"Exchange Date,Mid Spread,Net\n{TWO},20.25,1\n{ONE},1010.5,1\n",
        series("quotes", ""),
    ),
    "Markit index with the number of its series": (
        f"Date,Name,Series,Term,Composite Price,Composite Spread\n{ONE},IDX,18,5Y,99%,1.15%\n",
        [("IDX", "5Y", ONE, 115)],
    ),
    "one-series files stacked, with volumes": (
        f"Tarih;Şimdi;Hac.;Kod\n{ONE};1010,5;1,1M;A\n{TWO};20,25;1,2M;A\n"
        f"{ONE};1;1,3M;B\n{TWO};2;1,4M;B\n",
        series("A", "") + series("B", "", 1, 2),
    ),
    "fields before names": (
        f"date,bid_IT,ask_IT,Open Text\n{ONE},1010,1011,1\n{TWO},20,20.5,2\n",
        series("IT", "") + series("Open Text", "", 1, 2),
    ),
    "the distance from bid to ask": (
        f"date,Bid,Ask,Spread\n{ONE},1010,1011,1\n{TWO},20,20.5,0.5\n",
        series("quotes", ""),
    ),
    "a spread beside bid and ask": (
        f"date,Bid,Ask,Spread\n{ONE},98,99,1010.5\n{TWO},20,21,20.25\n",
        series("quotes", ""),
    ),
    "a unit in the title": (
        f"Spreads (in %)\n\ndate,A\n{ONE},10.105\n{TWO},0.2025\n",
        series("A", ""),
    ),
    "a unit for the whole table": (
        f"Unit,percent,\ndate,A,B\n{ONE},10.105,1\n{TWO},0.2025,2\n",
        series("A", "") + series("B", "", 100, 200),
    ),
    "a title about something else in percent": (
        f"Spreads in bp and recovery in %\n\ndate,A\n{ONE},1010.5\n{TWO},20.25\n",
        series("A", ""),
    ),
    "FRED": (
        f"observation_date,DGS10\n2012-06-20,.\n{ONE},1010.5\n{TWO},20.25\n",
        series("DGS10", ""),
    ),
    "ECB portal": (
        f'"DATE","TIME PERIOD","Rate (EST.B)"\n{ONE},21 Jun 2012,1010.5\n{TWO},22 Jun 2012,20.25\n',
        series("Rate (EST.B)", ""),
    ),
    "ECB SDMX": (
        f"KEY,FREQ,TIME_PERIOD,OBS_VALUE,DECIMALS,UNIT\nEST.B,B,{ONE},1010.5,3,PC\n"
        f"EST.B,B,{TWO},20.25,3,PC\n",
        series("EST.B", ""),
    ),
    "fields above tickers": (
        f"Price,Close,High\nTicker,ACME,ACME\nDate,,\n{ONE},1010.5,1\n{TWO},20.25,1\n",
        series("ACME", ""),
    ),
    "fields after names": (
        f"date,IT_bid,IT_ask,TED_SPREAD\n{ONE},1010,1011,1\n{TWO},20,20.5,2\n",
        series("IT", "") + series("TED_SPREAD", "", 1, 2),
    ),
    "tenors under names": (
        f",A,,B\ndate,1Y,5Y,5Y\n{ONE},1,2,3\n",
        [("A", "1Y", ONE, 1), ("A", "5Y", ONE, 2), ("B", "5Y", ONE, 3)],
    ),
    "long with a field in each row": (
        f"date,ticker,field,value\n{ONE},A,PX_BID,1010\n{ONE},A,PX_ASK,1011\n{ONE},A,PX_HIGH,1\n"
        f"{TWO},A,PX_BID,20\n{TWO},A,PX_ASK,20.5\n",
        series("A", ""),
    ),
    "long under other titles": (
        f"Tag,Emittent,cds_5y,gdp\n{ONE},A,1010.5,1\n{ONE},B,1,1\n{TWO},A,20.25,1\n{TWO},B,2,1\n",
        series("A", "5Y") + series("B", "5Y", 1, 2),
    ),
    "long with times": (
        f"Value,Series,Tenor,Time\n1,NA,60m,{ONE}T17:30:00.25+01:00\n2,VIX,,{ONE}\n",
        [("NA", "5Y", f"{ONE}T16:30:00.250000", 1), ("VIX", "", ONE, 2)],
    ),
    "a sheet for each series": (
        {name: [["Date", "Last"], [D1, 1010.5], [D2, 20.25]] for name in ("Italy", "Spain")},
        series("Italy", "") + series("Spain", ""),
    ),
    "a sheet for each tenor": (
        {"1Y": [["Date", "A"], [D1, 1]], "5 years": [["Date", "A"], [D1, 2]]},
        [("A", "1Y", ONE, 1), ("A", "5Y", ONE, 2)],
    ),
    "a sheet for each side": (
        {"Bid": [["Date", "A"], [D1, 1]], "Ask": [["Date", "A"], [D1, 2]]},
        [("A", "", ONE, 1.5)],
    ),
    "a sheet for each period": (
        {"First": [["Date", "A"], [D1, 1010.5]], "Second": [["Date", "A"], [D2, 20.25]]},
        series("A", ""),
    ),
}


@pytest.mark.parametrize(("content", "expected"), LAYOUTS.values(), ids=LAYOUTS)
def test_layouts(tmp_path, content, expected):
    assert quotes(tmp_path, content) == expected


@pytest.mark.parametrize(
    "header",
    [
        "Date,Dernier,Ouv., Plus Haut,Plus Bas,Vol.,Variation %",
        "Datum,Zuletzt,Eröffn.,Hoch,Tief,Vol.,+/- %",
        "Fecha,Último,Apertura,Máximo,Mínimo,Vol.,% var.",
        "Data,Último,Abertura,Máxima,Mínima,Vol.,Var%",
        "Tarih,Şimdi,Açılış,Yüksek,Düşük,Hac.,Fark %",
        "Дата,Цена,Откр.,Макс.,Мин.,Объём,Изм. %",
    ],
)
def test_one_series_in_other_languages(tmp_path, header):
    rest = '"1,00","2,00","0,50","1,20K","-0,02%"'
    content = f'{header}\n"22.06.2012","20,25",{rest}\n"21.06.2012","1.010,50",{rest}\n'
    assert quotes(tmp_path, content) == series("quotes", "")
    assert quotes(tmp_path, content, series="IT", tenor="5y") == series("IT", "5Y")
    assert not read(tmp_path, content).warnings


@pytest.mark.parametrize(
    "sides",
    [
        "Cours acheteur,Cours vendeur",
        "Precio de compra,Precio de venta",
        "Alış Fiyatı,Satış Fiyatı",
    ],
)
def test_bid_and_ask_in_other_languages(tmp_path, sides):
    assert quotes(tmp_path, f"date,{sides}\n{ONE},1,2\n") == [("quotes", "", ONE, 1.5)]


@pytest.mark.parametrize(
    ("header", "expected"),
    [
        ("BRAZIL CDS USD SR 5Y D14 Corp ", ("BRAZIL", "5Y", "senior USD D14")),
        ("ACME CORP SNR XR 6M $ - CDS PREM. MID", ("ACME CORP", "6M", "senior USD XR")),
        ("FRANCE (STATE) SUB CR14 10Y E", ("FRANCE (STATE)", "10Y", "subordinated EUR CR14")),
        ("ITRX EUR CDSI GEN 5Y Corp", ("ITRX EUR", "5Y", "")),
        ("Italy CDS 5 Years USD", ("Italy", "5Y", "USD")),
        ("CDS_Italy_5Y", ("Italy", "5Y", "")),
        ("3M CO SNR XR 5Y $", ("3M CO", "5Y", "senior USD XR")),
        ("CR CDS USD SR 5Y", ("CR", "5Y", "senior USD")),
        ("ACME CDS USD SR 5Y CBGN Curncy - Last Price  (R1)", ("ACME", "5Y", "senior USD")),
        ("ACME, INC SNR XR14 6M$ - CDS PREM. MID", ("ACME, INC", "6M", "senior USD XR14")),
        ("ACME SNRMM1414 5YE - CDS PREM. MID", ("ACME", "5Y", "senior EUR MM14")),
        ("ACME SNR XR 5Y $DISC - CDS PREM. MID", ("ACME", "5Y", "senior USD XR")),
        ("ACME SUB MM 5Y SF DEAD - CDS PREM. MID", ("ACME", "5Y", "subordinated CHF MM")),
        ("ACME5YEUAM=R (MID_SPREAD)", ("ACME", "5Y", "senior EUR MM")),
        ("('Italy', '5Y')", ("Italy", "5Y", "")),
        ("DB SUB", ("DB SUB", "", "")),
    ],
)
def test_headers(header, expected):
    label = parse_header(header)
    assert (label.name, label.tenor, str(label.contract)) == expected


def test_plain_names_stay_as_they_are(tmp_path):
    names = ["EURIBOR_3M", "EURIBOR_6M", "US 10Y", "LOW", "MID", "NA", "A, B", "[red]A", "3M"]
    content = "date;" + ";".join(names) + f"\n{ONE}" + ";5" * len(names)
    assert read(tmp_path, content).ticks.keys == [(name, "") for name in names]
    assert quotes(tmp_path, f"date,IT_5Y\n{ONE},5", known_names={"IT_5Y"})[0][0] == "IT_5Y"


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
    lines = (f"2012-06-2{day},{name},{n}\n" for n in (1, 2) for day in range(4) for name in "AB")
    found = read(tmp_path, "date,series,value\n" + "".join(lines))
    assert found.ticks.value.tolist() == [2] * 8
    (warning,) = found.warnings
    assert warning.startswith("A has duplicate rows") and warning.endswith("goes for B")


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
    beside_a_share = read(tmp_path, f"Date,CDS,Close\n{ONE},100,11\n")
    assert "not CDS; --column" in beside_a_share.warnings[0]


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

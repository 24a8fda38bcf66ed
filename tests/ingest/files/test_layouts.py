"""Invented files in each vendor's layout."""

import pytest

from spillwatch.ingest.files.layout.labels import parse_header
from tests.ingest.files.exports import D1, D2, ONE, TWO, quotes, read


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

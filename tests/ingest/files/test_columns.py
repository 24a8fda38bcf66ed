"""Sheets that analysts put together: spreads beside share prices, yields and macro series."""

import re
import zipfile
from pathlib import Path

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from spillwatch.errors import InputError
from spillwatch.ingest.files import ReadOptions, read_file
from tests.ingest.files.exports import D1, read, written

MISREAD = Path(__file__).with_name("misread")
DAYS = [f"2021-03-{day}" for day in (15, 16, 17, 18)]


def table(header, *rows):
    """Each row on each of four days."""
    return header + "\n" + "".join(f"{day},{row}\n" for day in DAYS for row in rows)


def firsts(found):
    values = found.ticks.value
    return {f"{each.name} {each.tenor}".strip(): values[each.rows][0] for each in found.series}


NORTH_SOUTH = {"North": 101.5, "South": 55.5}


@pytest.mark.parametrize(
    ("name", "expected", "remark"),
    [
        ("title_percent_other.csv", NORTH_SOUTH, "Took the columns: North, South"),
        ("ohlc_plus_cds.csv", {"Italy CDS": 101.5, "Spain CDS": 55.5}, "Close is left out"),
        ("long_cds5y_price.csv", {"NRTH 5Y": 101.5, "STH 5Y": 55.5}, "without a spread: EAST"),
        ("percent_panel.csv", {"Brasil": 2.538, "Chile": 1.387, "Colombia": 3.383}, "--unit perc"),
        ("fred_percent.csv", {"BAMLC0A4CBBB": 1.45, "BAMLH0A0HYM2": 3.7}, "--unit percent"),
        ("cds_and_yield_tenor.csv", {"Italy CDS": 101.5, "Spain CDS": 55.5}, "Spain 5Y is left"),
        ("name_case.csv", {"Northbank": 101.5, "South": 55.5}, "letter case"),
        ("sentinel_999.csv", NORTH_SOUTH, "-999 is taken for a missing quote"),
        ("cds_and_vix.csv", {"cds_and_vix": 101.5, "VIX": 18.5}, "CDS, VIX"),
        ("wind_id_row.csv", {"北方银行:CDS:5年": 101.5, "南方银行:CDS:5年": 55.5}, "北方"),
        ("close_beats_cds.csv", {"NRTH": 101.5, "STH": 55.5}, "Took the column: CDS Spread"),
        ("stray_cells.xlsx", NORTH_SOUTH, "stray cells without a header in: column 5"),
        ("tenor_double_space.csv", {"North 6M": 55.5, "North 1Y": 101.5}, "spread"),
        ("datastream_twin.csv", {"NORTH LP 5Y": 101.5, "SOUTH INC 5Y": 55.5}, "appears twice"),
        ("month_dot.csv", {"North": 101.5}, "2021-05-31 to 2021-10-31"),
        ("sdmx_obs_value.csv", {"FM.D.AA.CDS": 101.5, "FM.D.BB.CDS": 55.5}, "OBS_VALUE"),
        ("gvkey_long.csv", {"1004": 101.5, "12141": 55.5}, "spread"),
    ],
)
def test_files_that_were_misread(name, expected, remark):
    found = read_file(MISREAD / name)
    assert firsts(found) == expected
    assert found.ticks.value.min() > 0
    assert remark in "\n".join((found.describe(), *found.notes, *found.warnings))


READ = {
    "a share's close beside one CDS": (table("Date,Close,CDS", "11,101.5"), {"quotes": 101.5}),
    "a close beside a tenor": (table("Date,Close,5Y CDS (bps)", "11,101.5"), {"quotes 5Y": 101.5}),
    "bid and ask spreads beside a close": (
        table("Date,Close,Bid Spread,Ask Spread", "11,101,102"),
        {"quotes": 101.5},
    ),
    "a last between bid and ask spreads": (
        table("Date,Last,Bid Spread,Ask Spread", "101.25,101,102"),
        {"quotes": 101.25},
    ),
    "a close beside a control": (table("Date,Close,VIX", "101.5,18"), {"quotes": 101.5, "VIX": 18}),
    "a CDS beside its share and a macro series": (
        table("Date,CDS,Close,Share Price,Inflation", "101.5,11,11,2"),
        {"quotes": 101.5, "Inflation": 2},
    ),
    "names with fields": (
        table("Date,North CDS 5Y,North Close,South CDS 5Y,South", "101.5,11,55.5,6"),
        {"North 5Y": 101.5, "South 5Y": 55.5},
    ),
    "a yield as a point on the curve": (
        table("Date,Italy CDS 5Y,Italy 10Y,Italy 10Y yield", "101.5,2,2"),
        {"Italy 5Y": 101.5, "Italy 10Y yield": 2},
    ),
    "a yield on the curve that only its size betrays": (
        table("Date,Italy 1Y,Italy 5Y,Italy 10Y", "8,101.5,2"),
        {"Italy 1Y": 8, "Italy 5Y": 101.5},
    ),
    "fields under names, one without a CDS": (
        table(",North,,East,\nDate,CDS Spread,Price,CDS Spread,Price", "101.5,11,,13"),
        {"North": 101.5},
    ),
    "captions above the same names": (
        table(",CDS,,Share price,,\nDate,North,South,North,South,SX5E", "101.5,55.5,11,6,4000"),
        NORTH_SOUTH | {"SX5E": 4000},
    ),
    "long with a curve and a yield": (
        table("date,country,cds1,cds5,yield_10y,close", "IT,50,101.5,2,11", "ES,20,55.5,1,6"),
        {"IT 1Y": 50, "ES 1Y": 20, "IT 5Y": 101.5, "ES 5Y": 55.5},
    ),
    "long with the home sovereign": (
        table("date,bank,Sovereign CDS,CDS,CDS change", "North,70,101.5,1", "South,80,55.5,1"),
        NORTH_SOUTH,
    ),
    "long with a kind in each row": (
        table("date,name,type,value", "North,Share price,11", "North,CDS 5Y,101.5", "E,Yield,2"),
        {"North 5Y": 101.5},
    ),
    "long with a field in each row": (
        table("date,name,field,value", "North,PX_LAST,11", "North,CDS_SPREAD,101.5", "E,PX_LAST,2"),
        {"North": 101.5},
    ),
    "sheets of spreads and of shares": (
        {"CDS": [["Date", "North 5Y"], [D1, 101.5]], "Shares": [["Date", "North"], [D1, 11]]},
        {"North 5Y": 101.5},
    ),
    "a percent about another subject": (
        table("Turnout (%)\nDate,North", "101.5"),
        {"North": 101.5},
    ),
    "a percent that is not the index's": (
        table("CDS spreads (in %)\nDate,North,SX5E", "1.015,4000"),
        {"North": 101.5, "SX5E": 4000},
    ),
    "share prices with a currency sign": (
        table("Date,Name,CDS,Price,Close", "North,101.5,$11,11", "South,55.5,$6,halted"),
        NORTH_SOUTH,
    ),
    "a close beside a named contract": (
        table("Date,Close,Italy 5Y CDS", "11,101.5"),
        {"Italy 5Y": 101.5},
    ),
    "volumes that read like tenors": (
        table("Date,Price,Vol.,CDS", "11,1.2M,101.5"),
        {"quotes": 101.5},
    ),
    "a title that a comma has split": (
        table("EMBI spread, %\nDate,North,South", "1.015,0.555"),
        NORTH_SOUTH,
    ),
    "another subject before that comma": (
        table("Recovery, %\nDate,North", "11.5"),
        {"North": 11.5},
    ),
    "another subject in brackets": (
        table("CDS (unemployment in %)\nDate,North", "11.5"),
        {"North": 11.5},
    ),
    "ids with tenors": (
        table("date,entity_id,tenor,spread", "77,5,101.5", "77,10,120", "78,5,55.5"),
        {"77 5Y": 101.5, "77 10Y": 120, "78 5Y": 55.5},
    ),
    "a column headed NA": (table("Date,North,NA,South,NA", "101.5,1,55.5,2"), NORTH_SOUTH),
    "a column headed by an error": (table("Date,North,#N/A,South", "101.5,1,55.5"), NORTH_SOUTH),
    "twins of different sizes": (table("Date,East,North,East", "11,101.5,80"), {"North": 101.5}),
    "a note in the margin": (
        table("Date,North,South", "101.5,55.5") + "2021-03-19,101,55,,,3.2\n",
        NORTH_SOUTH,
    ),
    "ids under any title": (
        table("date,obligor,sector_name,cds", "1004,Banks,101.5", "12141.0,Banks,55.5"),
        {"1004": 101.5, "12141": 55.5},
    ),
    "ids above names": (
        table("Indicator,North,South\nRef,M0001,M0002", "101.5,55.5"),
        NORTH_SOUTH,
    ),
}


@pytest.mark.parametrize(("content", "expected"), READ.values(), ids=READ)
def test_only_spreads_become_a_names_quotes(tmp_path, content, expected):
    assert firsts(read(tmp_path, content)) == expected


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        (table("Date,Close,North,South", "11,101.5,55.5"), {"column": "North,South"}, NORTH_SOUTH),
        (table("Date,Mid,Spread", "101.5,4"), {"column": "Mid"}, {"quotes": 101.5}),
        (table("Date,CDS,Price", ",11"), {"column": "Price"}, {"quotes": 11}),
        (
            table("Date,Name,Price,5Y", "A,11,70", "B,6,80"),
            {"column": "5Y"},
            {"A 5Y": 70, "B 5Y": 80},
        ),
        (table("Date,Name,Yield", "A,2", "B,1"), {"column": "Yield"}, {"A": 2, "B": 1}),
        (table("Date,Name,Close,Risk", "A,2,7", "B,1,8"), {"column": "Risk"}, {"A": 7, "B": 8}),
        (
            table("Date,Name,Bank CDS,State CDS", "A,70,2", "B,80,3"),
            {"column": "Bank CDS"},
            {"A": 70, "B": 80},
        ),
        (table("CDS spreads (%)\nDate,North", "101.5"), {"unit": "bp"}, {"North": 101.5}),
        (table("CDS and yields (%)\nDate,North", "12"), {"unit": "bp"}, {"North": 12}),
        (table("CDS, turnout in %\nDate,North", "12"), {"unit": "bp"}, {"North": 12}),
        (table("Date,,North", "1,101.5"), {"column": "North"}, {"North": 101.5}),
    ],
)
def test_a_doubt_is_refused_with_the_flag_that_settles_it(tmp_path, content, options, expected):
    with pytest.raises(InputError, match=f"--{next(iter(options))}"):
        read(tmp_path, content)
    assert firsts(read(tmp_path, content, **options)) == expected


SPREADS = [
    *("CDS", "cds", "Spread", "CDS Spread", "CDS_5Y", "5Y CDS", "cds5y", "CDS (bp)", "cdsSpread"),
    *("Spread (bps)", "CDS Mid", "CDS 5Y Spread", "Par Spread", "CDS premium", "Senior CDS"),
    *("5-year CDS", "CDS_SPREAD_5Y", "Credit spread", "CDS close", "Credit Default Swap"),
]
OTHERS = [
    *("Close", "Price", "Last", "PX_LAST", "Adj Close", "Share Price", "Stock", "Equity", "Open"),
    *("Yield", "10Y", "Yield 5Y", "10Y Yield (%)", "Bond yield", "Volume", "Return", "Value"),
    *("CDS change", "Market Cap", "VIX", "GDP", "Recovery (%)", "Kurs", "Leverage", "Score"),
]
TITLES = ["", "Daily data\n", "Default probability (%)\n", "CDS and yields (%)\n", "Share in %\n"]


@settings(derandomize=True, deadline=None, max_examples=200)
@given(
    st.sampled_from(SPREADS),
    st.lists(st.sampled_from(OTHERS), min_size=1, max_size=3, unique=True),
    st.sampled_from(["long", "rows", "two headers", "{name} {title}", "{title}_{name}"]),
    st.sampled_from(TITLES),
    st.randoms(use_true_random=False),
)
def test_any_mix_gives_the_spreads_or_names_a_flag(
    tmp_path_factory, spread, others, layout, title, random
):
    titles = [spread, *others]
    random.shuffle(titles)
    cells = {
        (name, each): value if each == spread else 3.25 + titles.index(each) + value % 7
        for name, value in NORTH_SOUTH.items()
        for each in titles
    }
    if layout == "long":
        rows = (",".join([name, *(str(cells[name, t]) for t in titles)]) for name in NORTH_SOUTH)
        content = table(f"Date,Ticker,{','.join(titles)}", *rows)
    elif layout == "rows":
        content = table("Date,Name,Item,Value", *(f"{n},{t},{v}" for (n, t), v in cells.items()))
    else:
        header = "Date," + ",".join(layout.format(name=n, title=t) for n, t in cells)
        if layout == "two headers":
            header = f",{','.join(n for n, _ in cells)}\nDate,{','.join(t for _, t in cells)}"
        content = table(header, ",".join(map(str, cells.values())))
    try:
        found = read(tmp_path_factory.getbasetemp(), title + content)
    except InputError as error:
        assert re.search("--column|--unit", str(error))
        return
    values = [(each.name, found.ticks.value[each.rows][0]) for each in found.series]
    for name, truth in NORTH_SOUTH.items():
        assert any(name in stored and value == truth for stored, value in values)
    for stored, value in values:
        # Anything else is a series of its own, whose name says what it is.
        is_apart = any(other.removesuffix(" (%)") in stored for other in others)
        assert value in NORTH_SOUTH.values() or is_apart


@pytest.mark.parametrize("mark", ["-999", "-9999.0", "-99.99", "99999", "-99", "-9998"])
def test_a_number_far_from_the_rest_may_be_a_mark(tmp_path, mark):
    found = read(tmp_path, table("Date,North", "101.5") + f"2021-03-19,{mark}\n")
    assert found.ticks.value.tolist() == [101.5] * 4
    assert "missing quote" in found.warnings[0]


@pytest.mark.parametrize(("usual", "value"), [(9_000, 9_999), (-80, -99), (100, 999)])
def test_such_a_number_among_its_like_is_a_quote(tmp_path, usual, value):
    found = read(tmp_path, table("Date,A", usual) + f"2021-03-19,{value}\n")
    assert found.ticks.value[-1] == value


def test_single_digits_get_a_warning_unless_they_are_one_safe_names(tmp_path):
    assert (
        "Mexico, Brazil are" in read(tmp_path, table("Date,Mexico,Brazil,V", "4,3,90")).warnings[0]
    )
    assert "Mexico are" in read(tmp_path, table("Date,Mexico,A,B", "4,300,200")).warnings[0]
    assert not read(tmp_path, table("Date,Germany,Italy,Spain,Euribor", "4,12,11,3")).warnings
    assert not read(tmp_path, table("Date,Germany", "4"), unit="bp").warnings


@pytest.mark.parametrize(
    "cell", [rb'<c r="B2" t="n" s="\1">', rb"<c s='\1' r='B2'>", rb'<c s="\1">']
)
def test_a_percent_format_is_found_however_the_cell_is_written(tmp_path, cell):
    path = written(tmp_path, {"Data": [["date", "IT"], [D1, 0.01015]]}, "plain.xlsx")
    book = openpyxl.load_workbook(path)
    book["Data"]["B2"].number_format = "0.00%"
    book.save(path)
    with zipfile.ZipFile(path) as old, zipfile.ZipFile(tmp_path / "new.xlsx", "w") as new:
        for part in old.namelist():
            content, count = re.subn(rb'<c r="B2" s="(\d+)" t="n">', cell, old.read(part))
            assert count == part.endswith("sheet1.xml")
            new.writestr(part, content)
    assert read_file(tmp_path / "new.xlsx").ticks.value.tolist() == [101.5]


@pytest.mark.parametrize(
    ("spelling", "tenor"),
    [
        *((each, "5Y") for each in ("5 yrs.", "5-Year", "Y5", "five years", "5 Jahre", "5 anni")),
        *((each, "5Y") for each in ("5年", "P5Y", "60 Monate", "5A", "5_yr", "5  Y")),
        *((each, "6M") for each in ("6 mois", "6 meses", "0.5Y", "6 mos", "M6", "6个月")),
        ("1Y6M", "18M"),
    ],
)
def test_spellings_of_tenors(tmp_path, spelling, tenor):
    found = read(tmp_path, table("date,name,tenor,spread", f"A,{spelling},50"))
    assert found.ticks.keys == [("A", tenor)]


@pytest.mark.parametrize(
    ("senior", "junior"),
    [
        ("Unsubordinated", "Subordinated"),
        ("Senior Unsecured", "Sub LT2"),
        ("Non-subordinated", "Lower Tier 2"),
        ("vorrangig", "nachrangig"),
        ("Senior Preferred", "Senior Non-Preferred"),
    ],
)
def test_spellings_of_seniority(tmp_path, senior, junior):
    content = table("date,name,debt,spread", f"A,{senior},50", f"A,{junior},90")
    assert firsts(read(tmp_path, content, seniority="senior")) == {"A": 50}
    assert firsts(read(tmp_path, content, seniority="sub,snrlac")) == {"A": 90}


@pytest.mark.parametrize(
    "months",
    ["2021.09 2021.1", "09.2021 10.2021", "202109 202110", "Sep'21 Oct'21", "2021_9 2021_10"],
)
def test_spellings_of_months(tmp_path, months):
    content = "Date,A\n" + "".join(f"{month},2011.05\n" for month in months.split())
    assert read(tmp_path, content).describe().endswith("1 series, 2021-09-30 to 2021-10-31")


def test_names_that_differ_in_case_and_in_value_stay_apart_with_a_warning(tmp_path):
    found = read(tmp_path, table("date,name,spread", "All,50", "ALL,90"))
    assert firsts(found) == {"All": 50, "ALL": 90}
    assert "stay apart" in found.warnings[0]
    known = read_file(MISREAD / "name_case.csv", ReadOptions(known_names={"NORTHBANK"}))
    assert known.series[0].name == "NORTHBANK"


def test_all_clashes_are_reported_at_once(tmp_path):
    content = table("date,name,ccy,spread", "A,EUR,50", "A,USD,60", "B,EUR,70", "B,USD,80")
    with pytest.raises(InputError, match=r"2 series clash:\n  A is quoted.*\n  B is quoted"):
        read(tmp_path, content)

"""Spellings, encodings and formats: the same quotes however they are saved, or a clear refusal."""

import io
import json
import zipfile
from datetime import date, datetime
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from spillwatch.errors import InputError
from spillwatch.ingest.files import ReadOptions, read_file
from spillwatch.ingest.files.formats import delimited, limits
from tests.ingest.files.exports import quotes, read, written
from tests.ingest.rows import rows

CLEAN = "date,Itália,ES\n2012-06-12,1234.5,400\n2012-06-13,515.25,\n2012-06-14,498.125,-2.5\n"
EXPECTED = [
    ("Itália", "", "2012-06-12", 1234.5),
    ("Itália", "", "2012-06-13", 515.25),
    ("Itália", "", "2012-06-14", 498.125),
    ("ES", "", "2012-06-12", 400.0),
    ("ES", "", "2012-06-14", -2.5),
]
HEADER, *LINES = CLEAN.splitlines(keepends=True)
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")

SAVED = {
    "utf-8 with a mark": CLEAN.encode("utf-8-sig"),
    "utf-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-le"),
    "cp1252": CLEAN.encode("cp1252"),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "decimal commas": EUROPEAN,
    "thousands points": EUROPEAN.replace("1234", "1.234"),
    "thousands spaces": EUROPEAN.replace("1234", "1\u202f234"),
    "thousands commas": CLEAN.replace("1234.5", '"1,234.5"'),
    "Swiss thousands": CLEAN.replace("1234", "1’234"),
    "bars": CLEAN.replace(",", "|"),
    "aligned": CLEAN.replace(",\n", ",.\n").replace(",", "   "),
    "spaces after commas": CLEAN.replace(",", ", "),
    "declared separator": "sep=;\n" + EUROPEAN,
    "trailing separators": CLEAN.replace("\n", ",\n") + ",,,\n,,,\n",
    "titles": 'Report; final\n# Exported: 2020-01-01\nAs of,2020-01-31\nRows,3\n\n"a, b",,\n'
    + CLEAN,
    "group row": "Details,Spreads,\n" + CLEAN,
    "unit row": HEADER + ",bp,(bps)\n" + "".join(LINES),
    "footer": CLEAN + "Total,2247.875,397.5\n\nSource: a vendor\n",
    "newest first": HEADER + "".join(reversed(LINES)),
    "joined exports": HEADER + LINES[0] + CLEAN,
    "remarks": HEADER.replace("\n", ",Remarks\n") + "".join(LINES).replace("\n", ",ok\n"),
    "row numbers": "," + HEADER + "".join(f"{n},{line}" for n, line in enumerate(LINES)),
    "dates last": "Itália,ES,date\n1234.5,400,2012-06-12\n"
    "515.25,,2012-06-13\n498.125,-2.5,2012-06-14",
    "dates across": "name,2012-06-12,2012-06-13,2012-06-14\n"
    "Itália,1234.5,515.25,498.125\nES,400,,-2.5",
    "each line in quotes": "".join(f'"{line}"\n' for line in CLEAN.splitlines()),
    "each line in one cell": {"Sheet1": [[line] for line in CLEAN.splitlines()]},
    "empty cells after each line": CLEAN.replace("\n", ";;\r\n"),
    "R's row names": '"Itália" "ES"\n"2012-06-12" 1234.5 400\n"2012-06-13" 515.25 NA\n'
    '"2012-06-14" 498.125 -2.5\n',
    "twice through pandas": ",Unnamed: 0,"
    + HEADER
    + "".join(f"{n},{3 * n},{line}" for n, line in enumerate(LINES)),
    "dates in three columns": CLEAN.replace("date", "Year,Month,Day").replace("-06-", ",6,"),
    "JSON with NaN": pd.read_csv(io.StringIO(CLEAN))
    .to_json(orient="records", lines=True)
    .replace("null", "NaN"),
    "brackets": CLEAN.replace("-2.5", "(2.5)"),
    "minus signs": CLEAN.replace("-2.5", "−2.5").replace("400", "4E2"),
    "percent": "date,Itália,ES (%)\n2012-06-12,12.345%,4\n2012-06-13,5.1525 %,\n"
    "2012-06-14,4.98125%,-0.025",
}


@pytest.mark.parametrize("content", SAVED.values(), ids=SAVED)
def test_the_same_quotes_however_they_are_saved(tmp_path, content):
    assert quotes(tmp_path, content) == EXPECTED


@pytest.mark.parametrize("kind", ["xls", "xlsb", "ods"])
def test_other_spreadsheet_formats(kind):
    path = Path(__file__).with_name("workbooks") / f"invented.{kind}"
    assert rows(read_file(path).ticks) == EXPECTED


@pytest.mark.parametrize(
    "spelling",
    [
        *(
            "{}/06/2012",
            "6/{}/2012",
            "{}.06.2012",
            "{}-06-12",
            "2012/6/{}",
            "201206{}",
            "{}/Jun/12",
        ),
        *("{}-JUN-2012", '"Jun {}, 2012"', "{} juin 2012", "{}. Juni 2012", "{} de junho de 2012"),
        *("{} Haz 2012", "2012年6月{}日", "2012-06-{} 00:00:00", "2012-06-{}T00:00:00+02:00"),
        *("6/{}/2012 12:00:00 AM", "2012-06-{} 17:30", '"Tuesday, June {}th, 2012"'),
        *("Tue {}/06/2012", "{} Haziran 2012 Salı", "2012-06-{} 17:30 CET"),
    ],
)
def test_spellings_of_dates(tmp_path, spelling):
    content = CLEAN
    for day in (12, 13, 14):
        content = content.replace(f"2012-06-{day}", spelling.format(day))
    assert quotes(tmp_path, content) == EXPECTED


@pytest.mark.parametrize(
    ("title", "cells", "days"),
    [
        ("date", ("41072", "41073.0"), ("2012-06-12", "2012-06-13")),
        ("", ("41072", "41073"), ("2012-06-12", "2012-06-13")),
        ("time", ("1339459200", "1339545600000"), ("2012-06-12", "2012-06-13")),
        ("Date", ("Q4 2001", "2002Q1"), ("2001-12-31", "2002-03-31")),
        ("Date", ("2012-01", "Feb 2012"), ("2012-01-31", "2012-02-29")),
        ("Date", ("Jan-12", "Feb-12"), ("2012-01-31", "2012-02-29")),
        ("Datum", ("01.02.2012", "02.02.2012"), ("2012-02-01", "2012-02-02")),
    ],
)
def test_serial_numbers_quarters_and_months(tmp_path, title, cells, days):
    found = quotes(tmp_path, f"{title},IT\n{cells[0]},1\n{cells[1]},2\n")
    assert tuple(row[2] for row in found) == days


@pytest.mark.parametrize(
    "mark",
    [
        "NA",
        "n/a",
        "#N/A N/A",
        "#N/A Requesting Data...",
        "#¡VALOR!",
        "#WERT!",
        "NULL",
        ".",
        "-",
        "nan",
    ],
)
def test_marks_for_a_missing_value(tmp_path, mark):
    assert quotes(tmp_path, CLEAN.replace("515.25,", f"515.25,{mark}")) == EXPECTED


@pytest.mark.parametrize(
    ("content", "flag", "options", "first"),
    [
        (
            "date,IT\n01/02/2012,1\n02/02/2012,2",
            "--date-order",
            {"date_order": "mdy"},
            "2012-01-02",
        ),
        ("date,IT\n15/06/21,1\n15/06/22,2", "--date-order", {"date_order": "ymd"}, "2015-06-21"),
        ('date,IT\n2012-06-21,"1,234"\n2012-06-22,990', "--decimal", {"decimal": "point"}, 1234),
        ("date;IT\n2012-06-21;1,234\n", "--decimal", {"decimal": "comma"}, 1.234),
        ("date;IT\n2012-06-21;1.234\n2012-06-22;990", "--decimal", {"decimal": "comma"}, 1234),
        ("2012-06-21,1\n2012-06-22,2\n", "--no-header", {"no_header": True}, "quotes"),
        ("Title\n2012-06-21,1,2\n", "--no-header", {"no_header": True, "series": "A,B"}, "A"),
        ("2012-06-21,IT,1\n2012-06-21,ES,2\n", "--no-header", {"no_header": True}, "IT"),
        ("date,IT\n2012-06-21,1%\n2012-06-22,2\n", "--unit", {"unit": "bp"}, 100),
        ("date,name,a,b\n2012-06-21,IT,1,2\n2012-06-21,ES,3,4", "--column", {"column": "b"}, 2),
        (
            "time,IT\n2012-06-21 16:30,1\n2012-06-21 17:30,2\n",
            "--timezone",
            {"timezone": "Europe/Rome"},
            "2012-06-21T14:30:00.000000",
        ),
    ],
)
def test_what_is_ambiguous_names_the_flag_that_settles_it(tmp_path, content, flag, options, first):
    with pytest.raises(InputError, match=flag):
        read(tmp_path, content)
    assert first in quotes(tmp_path, content, **options)[0]


def test_another_column_settles_the_decimal_mark(tmp_path):
    assert quotes(tmp_path, "date;A;B\n2012-06-21;1,234;2,5\n")[0][3] == 1.234
    assert quotes(tmp_path, "date;A;B\n2012-06-21;1,234;2.5\n")[0][3] == 1234


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        ("", "holds no quotes"),
        ("date,IT\n", "holds no quotes"),
        ("date,IT\n2012-06-21,\n", "holds no quotes"),
        ("name,spread\nItaly,1\nSpain,2\n", "no dates"),
        ("date,IT,IT\n2012-06-21,1,2\n", "'IT' appears twice"),
        ("date,,IT\n2012-06-21,1,2\n", "row 1, column 2: the series is empty"),
        ("date,series,value\n2012-06-21,IT,1\n2012-06-21,,1\n", "row 3, column series"),
        ("date,IT\n\n2012-06-21,abc\n", "row 3, column IT: 'abc' is not a finite number"),
        (CLEAN.replace("1234.5", "about 1234.5"), "row 2, column Itália: 'about"),
        (CLEAN.replace("400", "inf"), "row 2, column ES"),
        (CLEAN.replace("400", "1e999"), "row 2, column ES"),
        (CLEAN.replace("1234.5", '"12,5"'), "row 2, column Itália: .* decimal point"),
        (CLEAN.replace("06-12", "06-31"), "row 2, column date"),
        (CLEAN.replace("2012-06-12", "12 Junn 2012"), "row 2.* is not a date"),
        (CLEAN.replace("2012-06-12", "unknown"), "row 2.* is not a date"),
        (CLEAN.replace("2012-06-13", ""), "row 3, column date: the date is missing"),
        (CLEAN.replace("2012-06-14", "soon"), "row 4, column date"),
        (CLEAN + "2012-06-15,4", "row 5 has 2 cells"),
        (CLEAN + "2012-06-15,1,234,5\n", "row 5 has 4 cells"),
        (CLEAN + "2012-06-15,1,5,\n", "row 5 has 4 cells"),
        (CLEAN.replace("ES", "ÉÈÊ").encode() + b"\xe9", "mixes UTF-8"),
        (CLEAN + '2012-06-15,"1\n', "row 5 is not valid CSV"),
        ("date,IT\n13/06/2012,1\n06/14/2012,2\n", "row 3, column date"),
        ("date,IT\n2012-11-06,1\n2012-12-06,2\n13/06/2012,3\n", "swapped day and month"),
        ("date,IT\nJan-12,1\nJan-13,2\n", "the day or the year"),
        ("time,IT\n2012-06-21 16:30 CET,1\n2012-06-21 17:30 CET,2\n", "--timezone"),
        ('"date","IT"\n"2012-06-21",1,5\n"2012-06-22",2,5\n', "row 2 has 3 cells"),
        (f"date,{'x' * 201}\n2012-06-21,1\n", "longer than 200"),
        ('{"series": "IT"\n', "row 1 is not valid JSON"),
        ("<html><table>", "web page"),
        (b"\x1f\x8b\x08", "compressed"),
        (b"PK\x03\x04 cut off", "damaged workbook"),
        (b"PAR1 cut off", "Parquet"),
    ],
)
def test_errors_name_the_place(tmp_path, content, complaint):
    with pytest.raises(InputError, match=rf"quotes\.csv: .*{complaint}"):
        read(tmp_path, content)


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(InputError, match=r"absent\.csv: No such file"):
        read_file(tmp_path / "absent.csv")


@pytest.mark.parametrize(
    "wrong", [{"unit": "pips"}, {"encoding": "hex"}, {"timezone": "Mars"}, {"date_order": "x"}]
)
def test_a_wrong_flag_is_named(wrong):
    with pytest.raises(InputError, match="--" + next(iter(wrong)).replace("_", "-")):
        ReadOptions(**wrong)


@pytest.mark.parametrize(
    ("names", "encoding"),
    [
        *((name, "cp1252") for name in ("Société Générale", "Ações", "L’Oréal – €", "Kaupþing")),
        *((name, "cp1252") for name in ("ÖSTERREICH", "España,Großbank", "Jyske Bank Århus")),
        *((name, "cp1254") for name in ("İş", "Yapı Kredi", "Doğuş,Düşüş", "TÜRKİYE,Crédit")),
        ("Bank Śląski,Česká spořitelna", "cp1250"),
        ("Société Générale,Österreich", "mac_roman"),
        ("Société Générale,Österreich", "cp850"),
        ("Сбербанк", "cp1251"),
        ("Ελλάδα,Πειραιώς", "cp1253"),
    ],
)
def test_a_code_page_is_guessed_from_a_few_names_and_reported(tmp_path, names, encoding):
    content = f"date,{names}\n2012-06-21{',50' * len(names.split(','))}\n".encode(encoding)
    guessed, told = read(tmp_path, content), read(tmp_path, content, encoding=encoding)
    assert guessed.ticks.keys == told.ticks.keys == [(name, "") for name in names.split(",")]
    assert "--encoding" in guessed.warnings[0]
    assert not told.warnings


def test_a_code_page_shows_far_down_a_file(tmp_path):
    content = "date,series,value\n" + "2012-06-21,IT,1\n" * 40_000 + "2012-06-21,Doğuş,2\n"
    assert quotes(tmp_path, content.encode("cp1254"))[1][0] == "Doğuş"


def test_parquet_and_json(tmp_path):
    frame = pd.read_csv(written(tmp_path, CLEAN), index_col=0, parse_dates=True)
    assert quotes(tmp_path, frame.to_parquet()) == EXPECTED
    assert quotes(tmp_path, frame.rename_axis(None).tz_localize("CET").to_parquet()) == EXPECTED
    assert quotes(tmp_path, frame.assign(tags=[[1], [2], []]).to_parquet()) == EXPECTED
    records = [{"series": name, "time": day, "value": value} for name, _, day, value in EXPECTED]
    assert quotes(tmp_path, "\n".join(map(json.dumps, records))) == EXPECTED
    assert quotes(tmp_path, json.dumps(records, indent=1)) == EXPECTED


def test_a_workbook_mixes_typed_cells_and_text(tmp_path):
    sheet = [
        [],
        [None, "date", "Itália", "ES"],
        [None, 41072, "1.234,5", 400],
        [None, datetime(2012, 6, 13), 515.25, "#N/A"],
        [None, "14 Jun 2012", 498.125, -2.5],
    ]
    assert quotes(tmp_path, {"Notes": [["Read me"]], "Data": sheet, "Empty": []}) == EXPECTED


def test_numbers_formatted_as_dates_are_numbers(tmp_path):
    values = [17.315, 61, 1234.5678]
    sheet = [["date", "IT"], *([date(2012, 6, 12 + n), each] for n, each in enumerate(values))]
    path = written(tmp_path, {"Data": sheet}, "quotes.xlsx")
    book = openpyxl.load_workbook(path)
    for cell in book["Data"]["B"]:
        cell.number_format = "dd/mm/yyyy"
    book.save(path)
    assert read_file(path).ticks.value.tolist() == values


def test_cells_formatted_as_percent_become_basis_points(tmp_path):
    sheets = {"Data": [["date", "IT", "ES"], [date(2012, 6, 21), 0.05123, 400]]}
    path = written(tmp_path, sheets, "quotes.xlsx")
    book = openpyxl.load_workbook(path)
    book["Data"]["B2"].number_format = "0.000%"
    book.save(path)
    assert [row[3] for row in rows(read_file(path).ticks)] == [512.3, 400]


@pytest.mark.parametrize(
    ("limit", "what"),
    [("FILE_BYTES", "bytes"), ("COLUMNS", "columns"), ("CELLS", "cells"), ("SERIES", "series")],
)
def test_a_file_past_a_limit_is_refused(tmp_path, monkeypatch, limit, what):
    monkeypatch.setattr(limits, f"MAX_{limit}", 1)
    with pytest.raises(InputError, match=f"limit of 1 {what}"):
        read(tmp_path, CLEAN)


def test_a_workbook_that_would_fill_the_memory_is_refused(tmp_path, monkeypatch):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1000000"] = 1
    book.save(tmp_path / "far.xlsx")
    with pytest.raises(InputError, match="cells in one sheet"):
        read_file(tmp_path / "far.xlsx")
    with zipfile.ZipFile(tmp_path / "far.xlsx", "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/padding.xml", " " * 200_000)
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 100_000)
    with pytest.raises(InputError, match="when unpacked"):
        read_file(tmp_path / "far.xlsx")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_too_many_cells_are_refused_before_any_is_kept(tmp_path, monkeypatch, encoding):
    content = ("date,name,value\n" + '2012-06-21,"A, B\nC",50\n' * 30_000).encode(encoding)
    monkeypatch.setattr(limits, "MAX_CELLS", 90_003)
    assert len(quotes(tmp_path, content)) == 1
    monkeypatch.setattr(limits, "MAX_CELLS", 90_002)
    monkeypatch.delattr(delimited, "grid_of")
    with pytest.raises(InputError, match="limit of 90,002 cells"):
        read(tmp_path, content)


@pytest.mark.parametrize("title", ["Remark {}", "Remark,{}", "Remark {};a, b"])
def test_too_many_title_rows_name_that_limit(tmp_path, title):
    lines = [title.format(number) + "\n" for number in range(250)]
    with pytest.raises(InputError, match="limit of 200 rows above the quotes"):
        read(tmp_path, "".join(lines) + CLEAN)

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from db.errors import InputError
from ingest import files
from ingest.files import read_ticks
from tests.ingest.rows import rows
from tests.shared import shared


def read(folder, content):
    path = folder / "quotes.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return list(read_ticks(path))


def test_a_wide_file_skips_empty_cells_and_comes_in_batches(tmp_path, monkeypatch):
    monkeypatch.setattr(files, "BATCH_TICKS", 2)
    batches = read(tmp_path, '\ufeffDate,IT,"A, B"\r\n2012-06-21,1.5,\r\n\r\n2012-06-22,2,-3\r\n')
    assert len(batches) == 2
    assert rows(*batches) == [
        ("IT", "", "2012-06-21", 1.5),
        ("IT", "", "2012-06-22", 2.0),
        ("A, B", "", "2012-06-22", -3.0),
    ]


def test_a_long_file_may_order_its_columns_freely(tmp_path):
    text = "Value,Series,Tenor,Time\n1,NA,60m,2012-06-21T17:30+01:00\n2,VIX,,2012-06-21\n"
    assert rows(*read(tmp_path, text)) == [
        ("NA", "5Y", "2012-06-21T16:30:00.000000", 1.0),
        ("VIX", "", "2012-06-21", 2.0),
    ]


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        ("", "holds no quotes"),
        ("date,IT\n2012-06-21,\n", "holds no quotes"),
        ("2012-06-21,1\n2012-06-22,2\n", "row 1 must be a header"),
        ("date;IT\n2012-06-21;1\n", "separated by commas"),
        ("date,IT,IT\n", "'IT' appears twice"),
        ("date,,IT\n", "row 1, column 2: the series is empty"),
        ("date,IT\n\n2012-06-21,abc\n", "row 3, column IT: 'abc' is not a finite number"),
        ("date,IT\n2012-06-21,inf\n", "row 2, column IT"),
        ("date,IT\n06/21/2012,1\n", "row 2, column date"),
        ("date,IT\n2012-06-21,1,234\n", "row 2 has 3 cells"),
        ('date,IT\n2012-06-21,"1\n', "row 2 is not valid CSV"),
        ("date,series\n2012-06-21,IT\n", "needs a value column"),
        ("time,series,value\n2012-06-21T16:30,IT,1\n", "row 2, column time: .* no zone"),
        ("date,series,value\n2012-06-21,,1\n", "row 2, column series"),
        (b"date,Soci\xe9t\xe9\n", "UTF-8"),
    ],
)
def test_errors_name_the_place(tmp_path, content, complaint):
    with pytest.raises(InputError, match=rf"quotes\.csv: .*{complaint}"):
        read(tmp_path, content)


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(InputError, match=r"absent\.csv: No such file"):
        list(read_ticks(tmp_path / "absent.csv"))


PIECES = [b"2012-06-21", b"IT", b"1.5", b",", b",", b"\n", b"\r", b'"', b"\0", b"\xff"]


@settings(derandomize=True, deadline=None)
@given(
    st.sampled_from([b"", b"date,IT\n2012-06-20,1\n", b"date,series,value\n2012-06-20,IT,1\n"]),
    st.lists(st.sampled_from(PIECES)).map(b"".join),
)
def test_any_file_ends_in_ticks_or_in_our_own_error(tmp_path_factory, start, rest):
    try:
        assert rows(*read(tmp_path_factory.getbasetemp(), start + rest))
    except InputError as error:
        assert "quotes.csv" in str(error)


def test_the_euro_quotes_read_as_pandas_reads_them():
    path = shared("data/euro/quotes.csv")
    frame = pd.read_csv(path, index_col=0)
    expected = [(name, "", day, value) for (day, name), value in frame.stack().dropna().items()]
    assert rows(*read_ticks(path)) == expected

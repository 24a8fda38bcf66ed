"""Any file ends in ticks or in our own error, and quotes survive any way of saving them."""

import csv
import io
from datetime import date, timedelta

import numpy as np
import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st

from spillwatch.errors import InputError
from spillwatch.ingest.tick import decode_tick, encode_ticks
from tests.ingest.files.exports import quotes, read, written

SEEDED = settings(derandomize=True, deadline=None, max_examples=150)
CELLS = [
    *("", "date", "time", "series", "value", "tenor", "Name", "Code", "bid", "ask", "field", "ccy"),
    *("IT", "A CDS USD SR 5Y", "5Y", "Open", "%", "Total", "#N/A", "EUR", "\0", "²", "Q1 0000"),
    *("2012-06-21", "2012-06-22", "01/02/2012", "31.02.12", "41072", "16:30", "2012-06-21 25:00"),
    *("2012-06-21T16:30Z", "1", "2.5", "1,234", "1.234,5", "5%", "1e308", "-", "(3)"),
]
HEADERS = [[], ["date", "IT", "ES"], ["date", "series", "value"], ["date", "bid", "ask"]]


def ends_well(folder, content, **options):
    try:
        found = read(folder, content, **options)
    except InputError as error:
        assert "quotes.csv" in str(error)
    else:
        assert len(found.ticks) and np.isfinite(found.ticks.value).all()
        assert found.closes().notna().any().all()
        for _, payload in encode_ticks(found.ticks):
            decode_tick(payload)


@SEEDED
@given(
    st.sampled_from(HEADERS),
    st.lists(st.lists(st.sampled_from(CELLS), min_size=1, max_size=4), max_size=5),
    st.sampled_from(",;\t"),
    st.sampled_from([{}, {"changes": True}, {"no_header": True}, {"timezone": "CET"}]),
)
def test_any_table(tmp_path_factory, header, lines, separator, options):
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows([header, *lines])
    ends_well(tmp_path_factory.getbasetemp(), text.getvalue(), **options)


def test_any_damage_to_any_format(tmp_path):
    frame = pd.DataFrame({"date": ["2012-06-21", "2012-06-22"], "IT": [1.5, 2.5]})
    sound = [
        frame.to_csv().encode(),
        frame.to_csv().encode("utf-16"),
        frame.to_json(orient="records", lines=True).encode(),
        frame.to_parquet(),
        written(tmp_path, {"S": [list(frame), *frame.to_numpy().tolist()]}).read_bytes(),
    ]
    random = np.random.default_rng(0)
    for content in sound * 60:
        damaged = np.frombuffer(content, np.uint8).copy()
        damaged[random.integers(len(content), size=2)] = random.integers(256, size=2)
        ends_well(tmp_path, damaged.tobytes()[: random.integers(4 * len(content))])


@SEEDED
@given(
    st.lists(st.integers(1, 5_000_000), min_size=1, max_size=6),
    st.dates(date(1990, 1, 1), date(2040, 1, 1)),
    st.sampled_from(["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d-%b-%y", "%m/%d/%y"]),
    st.sampled_from([("", "."), (",", "."), ("", ","), (".", ","), ("\xa0", ",")]),
    st.sampled_from(",;\t"),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
)
def test_none_is_misread_in_silence(
    tmp_path_factory, cents, first, spelling, marks, separator, encoding
):
    truth = [(first + timedelta(n), each / 100) for n, each in enumerate(cents)]
    table = {ord(","): marks[0], ord("."): marks[1]}
    lines = [(day.strftime(spelling), f"{value:,.2f}".translate(table)) for day, value in truth]
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows([("Date", "Crédit"), *lines])
    try:
        found = quotes(tmp_path_factory.getbasetemp(), text.getvalue().encode(encoding))
    except InputError as error:
        assert "--date-order" in str(error) and "/" in spelling
    else:
        assert found == [("Crédit", "", str(day), value) for day, value in truth]

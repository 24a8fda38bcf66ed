import json

import numpy as np
import pandas as pd
import pytest

from spillwatch.cli.analyze.output import print_json, print_table, report

DAYS = pd.DatetimeIndex(["2020-01-02", "2020-01-03"], name="day").as_unit("ns")


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        (np.array([[1.5, np.nan], [np.inf, 0]]), [[1.5, None], [None, 0]]),
        ((np.int64(2), np.True_, pd.NaT, pd.NA), [2, True, None, None]),
        (pd.Series([1, 2], DAYS), {"2020-01-02": 1, "2020-01-03": 2}),
        (DAYS.to_numpy(), ["2020-01-02", "2020-01-03"]),
        (pd.DataFrame({"x": [1]}), [{"x": 1}]),
        (pd.DataFrame({"x": [1]}, DAYS[:1]), [{"day": "2020-01-02", "x": 1}]),
        (pd.Timestamp("2020-01-02 10:30"), "2020-01-02T10:30:00"),
    ],
)
def test_json_is_strict_and_plain(capsys, value, expected):
    print_json({"value": value})
    assert json.loads(capsys.readouterr().out) == {"value": expected}


def test_a_table_keeps_text_as_text_and_each_columns_type(capsys):
    index = pd.MultiIndex.from_tuples([("[red]A", "B"), ("C", "D")], names=["source", "target"])
    frame = pd.DataFrame({"n": [1, 2], "x": [0.126, np.nan], "ok": [True, False]}, index)
    print_table("[bold]Title", frame, digits=2)
    lines = [line.split() for line in capsys.readouterr().out.splitlines()]
    assert lines[:2] == [["[bold]Title"], ["source", "target", "n", "x", "ok"]]
    assert lines[3:5] == [["[red]A", "B", "1", "0.13", "yes"], ["C", "D", "2", "no"]]


def test_exclusions_go_to_standard_error(capsys):
    report({"GR": "frozen"})
    assert tuple(capsys.readouterr()) == ("", "Left out GR (frozen)\n")

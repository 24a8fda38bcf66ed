from datetime import date

import numpy as np
import pandas as pd
import pytest

from spillwatch.cli.analyze.source import Source
from spillwatch.errors import EstimationError, InputError
from tests.monitor.methods.histories import random_spreads


@pytest.fixture
def file(tmp_path):
    random_spreads(["ITALY", "SPAIN", "FRANCE"], 10).to_csv(tmp_path / "q.csv", index_label="date")
    return tmp_path / "q.csv"


def test_names_keep_their_order_and_both_days_are_included(file):
    days = {"first": date(2020, 1, 2), "last": date(2020, 1, 6)}
    frame = Source(file=file, names="SPAIN, ITALY,SPAIN", **days).frame()
    assert list(frame.columns) == ["SPAIN", "ITALY"]
    assert list(frame.index.day) == [2, 3, 6]


def test_wrong_choices_are_explained(file):
    with pytest.raises(InputError, match="no series 'ITLY'; the nearest are ITALY"):
        Source(file=file, names="ITLY").frame()
    with pytest.raises(InputError, match="no quotes between"):
        Source(file=file, first=date(2021, 1, 1)).frame()
    file.write_text("A,B\n0.1,-0.2\n0.3,0.4\n-0.5,0.1\n")
    with pytest.raises(InputError, match="need dated rows"):
        Source(file=file, changes=True, last=date(2021, 1, 1)).frame()


def test_a_series_takes_the_tenor_else_none_else_its_only_one(file, monkeypatch):
    curves = pd.DataFrame(
        {
            ("A", "1Y"): [1, 1],
            ("A", "5Y"): [5, np.nan],
            ("A", ""): [7, 7],
            ("B", "3Y"): [3, 3],
            ("C", "1Y"): [1, 1],
            ("C", "3Y"): [3, 3],
        }
    ).rename_axis(columns=["series", "tenor"])
    monkeypatch.setattr(Source, "closes", lambda *_, **__: curves)
    assert Source(file=file, names="A,B").frame().to_dict("list") == {"A": [5, 7], "B": [3, 3]}
    with pytest.raises(InputError, match=r"q\.csv: C has no 5Y quote, only 1Y, 3Y"):
        Source(file=file).frame()


def test_a_refusal_is_blamed_on_the_file(file):
    with pytest.raises(InputError, match=r"q\.csv: too short"), Source(file=file).blamed():
        raise EstimationError("too short")

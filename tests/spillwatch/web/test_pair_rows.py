from datetime import date
from itertools import product

import numpy as np
import pytest

from spillwatch.web import pair_rows
from spillwatch.web.pair_rows import PairRows

DAY, NAMES = date(2012, 6, 21), "ABCDEFG"


@pytest.mark.parametrize("seed", range(5))
def test_rows_made_on_demand_equal_a_sorted_list(seed, monkeypatch):
    monkeypatch.setattr(pair_rows, "_ROWS_AT_ONCE", 4)
    rng = np.random.default_rng(seed)
    values = rng.choice([np.nan, -1, 0, 0.5, 2], (7, 7))
    listed, flags = rng.random((2, 7, 7)) < 0.7
    plain = [
        [DAY, NAMES[i], NAMES[j], None if np.isnan(values[i, j]) else values[i, j], flags[i, j]]
        for i, j in product(range(7), repeat=2)
        if listed[i, j]
    ]
    plain.sort(key=lambda row: np.inf if row[3] is None else -row[3])
    rows = PairRows(DAY, NAMES, listed, (values, flags), values)
    assert (list(rows), len(rows), rows[:10], rows[-1]) == (
        plain,
        len(plain),
        plain[:10],
        plain[-1],
    )
    assert list(rows.about("C")) == [row for row in plain if "C" in row[1:3]]

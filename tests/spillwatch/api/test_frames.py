from functools import partial

import numpy as np
import pandas as pd
import pytest

from spillwatch import EstimationError
from spillwatch.api import frames
from spillwatch.api.frames import sample_of
from tests.monitor.methods.histories import random_spreads

levels_of, changes_of = (partial(sample_of, changes=given) for given in (False, True))


@pytest.fixture
def frame():
    return random_spreads("ABCD", 60)


def test_rows_are_sorted_and_the_last_are_kept(frame):
    sample = levels_of(frame[::-1], last=30)
    assert sample.index.equals(frame.index[30:])
    assert np.array_equal(sample.values, frame[30:])


def test_changes_are_labelled_by_the_row_on_which_they_end(frame):
    sample = frames.changes_of(frame, changes=False)
    assert sample.index.equals(frame.index[1:])
    assert sample.values == pytest.approx(np.log(frame).diff()[1:].to_numpy())


@pytest.mark.parametrize("missing", [np.nan, 0, -1, np.inf])
def test_five_missing_rows_are_carried_and_six_cost_the_column(frame, missing):
    frame.iloc[10:15, 0] = frame.iloc[30:36, 1] = missing
    sample = levels_of(frame)
    assert sample.names == ("A", "C", "D")
    assert np.all(sample.values[10:15, 0] == frame.iloc[9, 0])
    assert sample.left_out["B"].startswith("gap")
    assert "B" in levels_of(frame, last=20).names


def test_twenty_zero_changes_are_frozen_and_nineteen_are_not(frame):
    frame.iloc[10:30, 0] = frame.iloc[10:31, 1] = 150
    assert levels_of(frame).left_out == {
        "B": "frozen: unchanged for 20 days or more up to 2020-02-12"
    }


def test_a_holiday_and_a_slightly_late_start_cost_rows(frame):
    frame.iloc[:2, 0] = frame.iloc[20, 1:] = np.nan
    sample = levels_of(frame)
    assert sample.index.equals(frame.index.delete([0, 1, 20]))
    assert not sample.left_out


def test_changes_keep_their_sign_and_lose_incomplete_rows(frame):
    changes = frame.diff().assign(D=np.nan)
    sample = changes_of(changes)
    assert np.array_equal(sample.values, changes.iloc[1:, :3])
    assert list(sample.left_out) == ["D"]


def test_changes_given_as_levels_are_refused(frame):
    with pytest.raises(EstimationError, match="--changes"):
        levels_of(frame.diff())


@pytest.mark.parametrize("clean", [levels_of, changes_of])
@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda f: f.to_numpy(), "expected a DataFrame"),
        (lambda f: f["A"], "at least 2 series"),
        (lambda f: f.reset_index(names="day"), "day is not numeric"),
        (lambda f: f.set_axis(list("ABCA"), axis=1), "two columns are named A"),
        (lambda f: pd.concat([f, f[:1]]), "2020-01-01 appears twice"),
        (lambda f: f[:2], "too few days"),
        (lambda f: f[:0], "at least 2 series|too few days"),
        (lambda f: f[:10].assign(B=5.0), "B is constant"),
        (lambda f: f.assign(D=f["A"]), "D is a duplicate of A"),
    ],
)
def test_what_cannot_be_used_is_named(frame, clean, spoil, message):
    with pytest.raises(EstimationError, match=message):
        clean(spoil(frame))

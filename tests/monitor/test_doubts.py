"""A method's warnings reach every place that shows its numbers."""

import warnings
from dataclasses import replace

import pytest

import spillwatch
from spillwatch.api.results import results_of
from spillwatch.db.results.output import Note, Output, Vector
from spillwatch.monitor import task
from spillwatch.monitor.history import History
from spillwatch.monitor.methods.dcc import METHOD
from spillwatch.monitor.panel import Panel
from tests.monitor.methods.histories import random_spreads

SPREADS = random_spreads(["A", "A: 2"], 30)


def method(*doubts):
    output = Output(vectors=(Vector("level", ("A", "A: 2"), [1, 2]),), warnings=doubts)
    return replace(METHOD, fit=lambda *_: output, describe=None)


def test_each_warning_is_stored_as_a_note_on_its_node_or_on_the_whole_fit():
    history = History.from_frame(Panel(name="test", sovereigns=tuple(SPREADS)), SPREADS)
    run = task.execute(task.prepare(method("A: 2: flat", "A: stale", "bound: b = 0"), history))
    assert run.output.notes == (
        Note("A: 2", "doubt", "flat"),
        Note("A", "doubt", "stale"),
        Note("model", "doubt", "bound: b = 0"),
    )


def test_python_warns_once_at_the_callers_line_and_only_of_a_doubt():
    with pytest.warns(spillwatch.FitWarning, match="^flat; stale$") as caught:
        results_of(method("flat", "stale"), SPREADS)
    assert [each.filename for each in caught] == [__file__]
    with warnings.catch_warnings(action="error"):
        results_of(method(), SPREADS)

"""The lists of metrics and limits keep up with the code."""

from pathlib import Path

from spillwatch.db.quotes.ticks import MAX_SERIES
from spillwatch.ingest import tick
from spillwatch.ingest.files.formats import limits
from spillwatch.monitor.methods.registry import METHODS

REFERENCE = Path(__file__).parents[2] / "docs" / "reference"


def test_it_lists_every_models_gauges():
    listed = (REFERENCE / "metrics.md").read_text(encoding="utf-8")
    names = [gauge.name for model in METHODS for gauge in model.gauges]
    assert [name for name in names if f"`{name}`" not in listed] == []


def test_it_states_the_limits():
    stated = (REFERENCE / "limits.md").read_text(encoding="utf-8")
    for limit in (MAX_SERIES, tick.MAX_MESSAGE_BYTES, tick.MAX_SERIES_LENGTH, limits.MAX_COLUMNS):
        assert f"| {limit:,} " in stated

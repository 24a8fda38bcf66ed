"""docs/operations.md keeps up with the code."""

from pathlib import Path

from spillwatch.db.quotes.ticks import MAX_SERIES
from spillwatch.ingest import tick
from spillwatch.ingest.files.formats import limits
from spillwatch.monitor.methods.registry import METHODS

MANUAL = (Path(__file__).parents[2] / "docs" / "operations.md").read_text(encoding="utf-8")


def test_it_lists_every_models_gauges():
    names = [gauge.name for model in METHODS for gauge in model.gauges]
    assert [name for name in names if f"`{name}`" not in MANUAL] == []


def test_it_states_the_limits():
    stated = MANUAL.partition("## Limits")[2]
    for limit in (MAX_SERIES, tick.MAX_MESSAGE_BYTES, tick.MAX_SERIES_LENGTH, limits.MAX_COLUMNS):
        assert f"| {limit:,} " in stated

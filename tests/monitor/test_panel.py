from datetime import date, datetime

import pytest
from pydantic import ValidationError

from spillwatch.monitor.panel import Panel


@pytest.mark.parametrize(
    ("zone", "cutoff", "now", "complete"),
    [
        ("UTC", None, "2024-06-20T23:59:59Z", "2024-06-19"),
        ("UTC", None, "2024-06-21T00:00Z", "2024-06-20"),
        ("Asia/Tokyo", None, "2024-06-20T15:00Z", "2024-06-20"),
        ("America/New_York", None, "2024-06-21T03:59Z", "2024-06-19"),
        ("Europe/Berlin", "18:00", "2024-06-20T15:59:59Z", "2024-06-19"),
        ("Europe/Berlin", "18:00", "2024-06-20T16:00Z", "2024-06-20"),
        ("Europe/Berlin", "18:00", "2024-01-18T16:59Z", "2024-01-17"),
        ("Europe/Berlin", "18:00", "2024-01-18T12:00-05:00", "2024-01-18"),
        # 02:15 for the second time, as the clocks go back, and a 02:30 that never shows.
        ("Europe/Berlin", "02:30", "2024-10-27T01:15Z", "2024-10-27"),
        ("Europe/Berlin", "02:30", "2024-03-31T01:30Z", "2024-03-31"),
    ],
)
def test_a_day_is_complete_once_its_cutoff_passes_in_the_panels_zone(zone, cutoff, now, complete):
    panel = Panel(name="p", sovereigns=["IT"], timezone=zone, cutoff=cutoff)
    assert panel.last_complete_day(datetime.fromisoformat(now)) == date.fromisoformat(complete)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"timezone": "Europe/Nowhere"}, "not a time zone"),
        ({"timezone": "Europe"}, "not a time zone"),
        ({"cutoff": "18:00+01:00"}, "its zone under timezone"),
        ({"sovereigns": []}, "needs sovereigns, banks or groups"),
        ({"controls": {"IT": "log"}}, "'IT' is listed more than once"),
    ],
)
def test_a_bad_panel_is_explained(table, message):
    with pytest.raises(ValidationError, match=message):
        Panel(**{"name": "p", "sovereigns": ["IT"]} | table)


def test_a_panel_lists_each_series_once_and_is_rebuilt_from_its_definition():
    panel = Panel(
        name="p",
        sovereigns=["IT"],
        banks={
            "A": {"country": "IT", "sovereign": "IT"},
            "B": {"country": "UK", "sovereign": "GB"},
        },
        controls={"VIX": "log"},
        cutoff="18:00",
    )
    assert panel.names == ("IT", "A", "B")
    assert panel.series == ("IT", "A", "B", "VIX", "GB")
    assert Panel(name="p", **panel.definition()) == panel

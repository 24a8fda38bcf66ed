from datetime import date, datetime

import pytest

from spillwatch.monitor.freshness import overdue_days
from spillwatch.monitor.panel import MethodSettings, Panel


@pytest.mark.parametrize(
    ("schedule", "latest", "now", "overdue"),
    [
        ("daily", "2024-05-16", "2024-05-17", 0),
        ("daily", "2024-05-17", "2024-05-20", 0),  # Friday's result, on Monday
        ("daily", "2024-05-17", "2024-05-21", 1),
        ("daily", "2024-05-16", "2024-05-20", 1),
        ("month_end", "2024-05-31", "2024-06-28", 0),
        ("month_end", "2024-05-31", "2024-06-30", 1),  # June's last weekday is the 28th
        ("month_end", "2024-05-30", "2024-07-03", 3),
    ],
)
def test_only_weekdays_after_the_next_result_fell_due_count(schedule, latest, now, overdue):
    panel, settings = Panel(name="p", sovereigns=("A",)), MethodSettings(schedule=schedule)
    moment = datetime.fromisoformat(f"{now}T12:00Z")
    assert overdue_days(panel, settings, date.fromisoformat(latest), moment) == overdue

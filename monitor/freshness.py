"""How far results and quotes lag the calendar."""

from collections.abc import Sequence
from datetime import UTC, date, datetime, time, timedelta

import numpy as np

from spillwatch.monitor.calendars import holidays_between
from spillwatch.monitor.panel import MethodSettings, Panel


def overdue_days(panel: Panel, settings: MethodSettings, latest: date, now: datetime) -> int:
    """The complete weekdays since a result after `latest` fell due, without the holidays."""
    due = np.datetime64(latest) + 1
    if settings.schedule == "month_end":
        month_after_next = (np.datetime64(latest, "M") + 2).astype("datetime64[D]")
        due = np.busday_offset(month_after_next - 1, 0, roll="backward")
    last = panel.last_complete_day(now)
    closed = sorted(holidays_between(panel.holidays, latest, last))
    return max(int(np.busday_count(due, np.datetime64(last) + 1, holidays=closed)), 0)


def holiday_seconds(panels: Sequence[Panel], since: datetime, now: datetime) -> float:
    """The time since then on weekdays, in UTC, that are holidays of every panel."""
    span = since.astimezone(UTC).date(), now.astimezone(UTC).date()
    closed = set.intersection(*(holidays_between(panel.holidays, *span) for panel in panels))
    starts = (datetime.combine(day, time(), UTC) for day in closed if day.weekday() < 5)
    parts = (min(now, start + timedelta(days=1)) - max(since, start) for start in starts)
    return max(sum(parts, timedelta()).total_seconds(), 0)

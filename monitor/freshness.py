"""How far a model's results lag the calendar."""

from datetime import date, datetime

import numpy as np

from spillwatch.monitor.panel import MethodSettings, Panel


def overdue_days(panel: Panel, settings: MethodSettings, latest: date, now: datetime) -> int:
    """The complete weekdays since a result after `latest` fell due. Weekends add nothing."""
    due = np.datetime64(latest) + 1
    if settings.schedule == "month_end":
        month_after_next = (np.datetime64(latest, "M") + 2).astype("datetime64[D]")
        due = np.busday_offset(month_after_next - 1, 0, roll="backward")
    return max(int(np.busday_count(due, np.datetime64(panel.last_complete_day(now)) + 1)), 0)

"""How indices moved after events and around them (Alter and Beyer, Table A1.4)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from spillwatch.api.showing.charts import Bars
from spillwatch.api.showing.result import Result, View
from spillwatch.errors import EstimationError, SettingError


@dataclass(frozen=True)
class EventStudy(Result):
    """Rows are (date, event). A change is a ratio: 0.1 is a rise of 10% of the earlier value."""

    after: pd.DataFrame
    """From the event's day to `days` rows later."""
    around: pd.DataFrame
    """From `days` rows before the event's day to `days` rows after it."""
    days_after: pd.Series
    """The rows that followed: fewer than `days` near the end, and 0 outside the sample."""

    def _view(self) -> View:
        first = self.after.iloc[:, 0]
        return View(
            "Event study",
            {"events": len(self.after)},
            {"after": self.after, "around": self.around},
            {
                "after": Bars(
                    f"Change of {first.name} after each event", 100 * first, "%", ranked=False
                )
            },
        )


def event_study(
    indices: pd.DataFrame | pd.Series, events: pd.DataFrame, *, days: int = 10
) -> EventStudy:
    """The change of each column of dated `indices` at `events`, with columns date and event.

    An event on a day without a row counts from the next row.
    """
    indices = pd.DataFrame(indices)
    if indices.index.inferred_type not in ("date", "datetime", "datetime64"):
        raise EstimationError("an event study needs dated rows")
    if days < 1:
        raise SettingError(f"an event study needs at least 1 day, not {days}")
    if not {"date", "event"} <= set(events.columns):
        raise EstimationError("the events need the columns date and event")
    dates = _days(pd.to_datetime(events["date"], errors="coerce", format="ISO8601"))
    if dates.hasnans:
        wrong = events["date"].iloc[dates.isna().argmax()]
        raise EstimationError(f"the event date {wrong} is not a day such as 2012-06-21")
    indices = indices.sort_index()
    known, values = _days(indices.index), indices.to_numpy(dtype=float)
    last = len(values) - 1
    on = np.minimum(known.searchsorted(dates), last)
    followed = np.where(dates >= known[0], np.minimum(days, last - on), 0)
    labels = pd.MultiIndex.from_arrays([dates, events["event"]], names=["date", "event"])

    def change_since(start: np.ndarray) -> pd.DataFrame:
        base = values[np.maximum(start, 0)]
        usable = ((followed > 0) & (start >= 0))[:, None] & (base > 0)
        ratios = values[on + followed] / np.where(usable, base, np.nan)
        return pd.DataFrame(ratios - 1, labels, indices.columns)

    return EventStudy(
        change_since(on), change_since(on - days), pd.Series(followed, labels, name="days_after")
    )


def _days(moments: pd.Index | pd.Series) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(moments).tz_localize(None).normalize()

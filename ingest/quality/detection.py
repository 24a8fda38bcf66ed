"""Runs every detector, on one series or on a file's."""

from collections.abc import Callable, Iterator
from datetime import date, timedelta

import numpy as np

from spillwatch.db.quotes.quality import CROSSED, Finding
from spillwatch.ingest.files import QuoteFile
from spillwatch.ingest.quality.closes import Closes, Role
from spillwatch.ingest.quality.levels import level_faults
from spillwatch.ingest.quality.smoothing import smoothing_faults
from spillwatch.ingest.quality.timing import timing_faults

REACH = 200
"""Whether a close is part of a finding, and the detail of a finding that starts on it, depend on
fewer closes than this on either side. That is what lets a new day be checked without the past."""

RoleOf = Callable[[str, str], Role]
"""The role of a series, by its name and tenor."""


def detect(closes: Closes) -> list[Finding]:
    if len(closes) == 1 and closes.values[0] > 0:
        return []
    # Any finite value is a quote, and differences of the largest overflow.
    with np.errstate(over="ignore", invalid="ignore"):
        return [*timing_faults(closes), *level_faults(closes), *smoothing_faults(closes)]


def latest_day(today: date) -> np.datetime64:
    """The last day that is not in the future: far to the east, it is tomorrow already."""
    return np.datetime64(today + timedelta(days=1))


def file_findings(quotes: QuoteFile, role_of: RoleOf, today: date) -> Iterator[Finding]:
    """What the view `data_quality` would hold if the file were all that is stored."""
    ticks, latest = quotes.ticks, latest_day(today)
    for series in quotes.series:
        key = series.name, series.tenor
        days, values = ticks.time[series.rows].astype("datetime64[D]"), ticks.value[series.rows]
        if not (is_close := ticks.is_close[series.rows]).all():
            order = np.lexsort((is_close, days))
            last = order[np.append(np.diff(days[order]).astype(bool), True)]
            days, values = days[last], values[last]
        past = int(np.searchsorted(days, latest, "right"))
        yield from detect(Closes(*key, role_of(*key), days[:past], values[:past]))
        if past < len(days):
            yield Finding(*key, "future", days[past].item(), days[-1].item(), "dated after today")
        for day in series.crossed.tolist():
            yield Finding(*key, "crossed", day, day, CROSSED)

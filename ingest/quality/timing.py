"""Faults in when a series is quoted or moves: gaps, weekly or monthly data, and frozen runs."""

from collections.abc import Iterator
from datetime import date, timedelta

import numpy as np

from spillwatch.db.quotes.quality import Finding
from spillwatch.ingest.quality.closes import Closes, Flags, Role, runs, shown

# The defaults of a panel's `max_gap` and `frozen_days`, past which the models leave a series out.
LONGEST_HOLIDAY = 5
FROZEN_DAYS = 20
LONGEST_CHRISTMAS = 8

_SPARSE_STEP, _SPARSE_STEPS = 3, 4
# The least and most weekdays between moves, and how many such moves in a row are no accident.
_RHYTHMS = {"week": (4, 6, 8), "month": (19, 24, 4)}


def timing_faults(closes: Closes) -> Iterator[Finding]:
    """What weekly or monthly data explain is not reported again as gaps or frozen runs."""
    steps = np.diff(closes.weekday)
    sparse = np.zeros(len(steps), bool)
    for first, last in runs(steps >= _SPARSE_STEP, _SPARSE_STEPS):
        sparse[first : last + 1] = True
        usual = np.median(steps[first : first + _SPARSE_STEPS])
        yield closes.finding("sparse", first, last + 1, f"one quote in {usual:.0f} weekdays")
    yield from _gaps(closes, (steps - 1 > LONGEST_HOLIDAY) & ~sparse)
    if closes.role is Role.RATE:
        return
    still = (closes.values[1:] == closes.values[:-1]) & (closes.values[1:] > 0)
    if not still.any():
        return
    for period, first, last in _repeated(closes, still):
        still[first:last] = False
        yield closes.finding("sparse", first, last, f"quoted daily, but moves once a {period}")
    for first, last in runs(still, FROZEN_DAYS):
        if closes.weekday[last + 1] - closes.weekday[first] >= FROZEN_DAYS:
            detail = f"unchanged at {shown(closes.values[first])}"
            yield closes.finding("frozen", first, last + 1, detail)


def _gaps(closes: Closes, is_long: Flags) -> Iterator[Finding]:
    for step in np.flatnonzero(is_long):
        before, after = closes.days[step], closes.days[step + 1]
        first = np.busday_offset(before + 1, 0, "forward").item()
        last = np.busday_offset(after - 1, 0, "backward").item()
        missing = int(np.busday_count(before + 1, after))
        if missing > (LONGEST_CHRISTMAS if _is_year_end(first, last) else LONGEST_HOLIDAY):
            detail = f"no quote for {missing:,} weekdays"
            yield Finding(closes.series, closes.tenor, "gap", first, last, detail)


def _is_year_end(first: date, last: date) -> bool:
    return timedelta(0) <= date(first.year, 12, 31) - first <= last - first


def _repeated(closes: Closes, still: Flags) -> Iterator[tuple[str, int, int]]:
    """Stretches in which a weekly or monthly quote is copied to every day."""
    moves = np.flatnonzero(~still) + 1
    weekdays, quotes = np.diff(closes.weekday[moves]), np.diff(moves)
    for period, (least, most, count) in _RHYTHMS.items():
        regular = (weekdays >= least) & (weekdays <= most) & (2 * quotes > weekdays)
        for first, last in runs(regular, count):
            yield period, int(moves[first]), int(moves[last + 1]) - 1

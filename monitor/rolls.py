"""The step that a constant-maturity quote takes when it moves to another contract."""

import re
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
from numpy.typing import NDArray

from spillwatch.monitor.models.arrays import Floats
from spillwatch.monitor.panel import Rolls

NEW_DEFINITIONS = date(2014, 9, 22)
"""ISDA's 2014 definitions changed what a contract insures, so that roll's step has no bound."""
_LAST_QUARTERLY_YEAR = 2015
SMALLEST_STEP = 0.02
"""A common rise of less cannot be told from an ordinary day's, and stays in."""
LATE_DAYS = 3
"""A quote that stands still on the day takes its step with its first move in so many more."""
_INDEX = re.compile(r"itraxx|itrx|cdx|xover|cross.?over|sovx|cds", re.IGNORECASE)


@dataclass(frozen=True)
class Roll:
    row: int
    """The first panel day from its date on."""
    step: float | None
    """The names' common log step. None where each name's whole move is the step."""
    moves_indices: bool


def calendar(rolls: Rolls, first: date, last: date) -> list[date]:
    """The days from `first` to `last` on which a step is looked for, the user's own included."""
    twentieths = (
        date(year, month, 20)
        for year in range(max(first, rolls.since).year, last.year + 1)
        for month in ((3, 6, 9, 12) if year <= _LAST_QUARTERLY_YEAR else (3, 9))
    )
    regular = (day + timedelta({5: 2, 6: 1}.get(day.weekday(), 0)) for day in twentieths)
    days = {*rolls.dates, *(day for day in regular if rolls.enabled and day >= rolls.since)}
    return sorted(day for day in days if first <= day <= last)


def is_index(rolls: Rolls, control: str) -> bool:
    return control in rolls.indices if rolls.indices is not None else bool(_INDEX.search(control))


def find_rolls(
    rolls: Rolls, days: NDArray[np.datetime64], closes: Floats, years: float
) -> list[Roll]:
    """From the names' closes (days × names) at a tenor of `years`.

    The step is the median rise of the names that moved. Half a year more on a contract adds at
    most `max_step` at five years, and more at shorter ones, so the rest of a rise is real.
    """
    found = []
    for day in calendar(rolls, days[0].item(), days[-1].item()) if len(days) else ():
        if not (row := int(np.searchsorted(days, np.datetime64(day)))):
            continue
        moves = np.log(closes[row] / closes[row - 1])
        moves = moves[np.abs(moves) > 0]
        common = float(np.median(moves)) if len(moves) else 0.0
        bound = np.log1p(rolls.max_step * 5 / years)
        step = min(common, bound) if common >= SMALLEST_STEP else 0.0
        whole = day in rolls.dates or day == NEW_DEFINITIONS
        found.append(Roll(row, None if whole else step, whole or day.month in (3, 9)))
    return found


def steps_of(closes: Floats, rolls: list[Roll], index: bool) -> Floats:
    """The part of each day's log change of one series that is a step.

    A name loses the common step, but no more than it rose: one that did not roll is not made to
    tighten. An index changes its members too, so its whole move counts.
    """
    steps = np.zeros(len(closes))
    for roll in (each for each in rolls if each.moves_indices or not index):
        moves = np.diff(np.log(closes[roll.row - 1 : roll.row + LATE_DAYS + 1]))
        for late in np.flatnonzero(np.abs(moves) > 0)[:1]:
            whole = index or roll.step is None
            steps[roll.row + late] = moves[late] if whole else np.clip(moves[late], 0, roll.step)
    return steps

"""Closes that cannot be a spread in basis points, judged on each day from the days up to it."""

import numpy as np
from numpy.typing import NDArray

from spillwatch.db.quotes.bounds import UNIT_DECADES, WIDEST_BP, tightest_bp
from spillwatch.monitor.models.arrays import Floats

NEW_LEVEL_DAYS = 20
"""After so many days, and the panel's `max_gap`, a level in another unit counts as the real one."""
SCALE = "scale"
"""How the reason starts for which such a series is left out."""
# The day's real move comes on top of a change of unit. This allows for a third more or less.
_TENFOLD_DECADES = 0.12


def of_wrong_scale(closes: Floats, tenor: str, max_gap: int, *, tenfold: bool) -> NDArray[np.bool_]:
    """The closes beyond a spread's bounds, and those that follow a change of unit.

    A change of unit is a jump to about ten times the last sound close, or to over fifty times,
    or the inverse of either. It lasts until a close is nearer to the old unit than to a tenfold
    one. `closes` has NaN on a day without a quote, and no jump is seen across a longer gap than
    `max_gap`. A tenfold jump counts only with `tenfold`, and not from a quote that had stood
    for longer than that gap: a stale quote, or a thin tenor, can really move so far.
    """
    wrong = (closes > WIDEST_BP) | (closes < tightest_bp(tenor))
    rows = np.flatnonzero(np.isfinite(closes) & ~wrong)
    decades = np.log10(closes[rows])
    steps = np.abs(np.diff(decades))
    first_quoted = np.maximum.accumulate(np.where(np.diff(decades, prepend=np.nan) != 0, rows, 0))
    is_fresh = tenfold & (rows[1:] - first_quoted[:-1] <= max_gap + 1)
    is_jump = is_fresh & (np.abs(steps - 1) < _TENFOLD_DECADES) | (steps > UNIT_DECADES)
    end = 0
    for start in np.flatnonzero(is_jump & (np.diff(rows) <= max_gap + 1)) + 1:
        if start > end:
            is_away = np.abs(decades[start:] - decades[start - 1]) > 0.5
            is_away &= rows[start:] < rows[start] + max_gap + NEW_LEVEL_DAYS
            end = int(start) + int(np.argmin(np.append(is_away, False)))
            wrong[rows[start:end]] = True
    return wrong


def scale_reason(day: np.datetime64) -> str:
    return f"{SCALE}: the quote of {day} seems not to be a spread in bp; check its unit"

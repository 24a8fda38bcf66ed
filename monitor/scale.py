"""Closes that cannot be a spread in basis points, judged on each day from the days up to it."""

import numpy as np
from numpy.typing import NDArray

from spillwatch.db.quotes.bounds import UNIT_DECADES, WIDEST_BP, tightest_bp
from spillwatch.monitor.models.arrays import Floats


def of_wrong_scale(closes: Floats, tenor: str) -> NDArray[np.bool_]:
    """Those beyond a spread's bounds, and each that is some fifty times the last, or a fiftieth.

    A tenfold jump does not count: real banks' quotes have made larger ones.
    """
    decades = np.abs(np.diff(np.log10(closes), prepend=np.nan))
    return (closes > WIDEST_BP) | (closes < tightest_bp(tenor)) | (decades > UNIT_DECADES)


def scale_reason(day: np.datetime64) -> str:
    return f"scale: the quote of {day} is too large or too small for a spread in bp; check its unit"

"""Series that were smoothed or interpolated, whose changes a VAR would take for predictable."""

from collections.abc import Iterator

import numpy as np

from spillwatch.db.quotes.quality import Finding
from spillwatch.ingest.quality.closes import Closes, Flags, Floats, Role, covered, runs, window_sums

WINDOW = 120
AUTOCORRELATION = 0.65
_FEWEST_MOVES = WINDOW // 2
LINE_CHANGES = 10
_EQUAL = 1e-3


def smoothing_faults(closes: Closes) -> Iterator[Finding]:
    if closes.role is Role.RATE or len(closes) <= LINE_CHANGES:
        return
    straight = _straight(closes.values)
    flags = straight.copy()
    if len(closes) > WINDOW:
        persistence = _persistence(np.nan_to_num(closes.changes[1:]))
        flags |= covered(persistence > AUTOCORRELATION, WINDOW + 1)
    for first, last in runs(flags):
        if len(closes) > first + WINDOW and persistence[first] > AUTOCORRELATION:
            detail = f"daily changes have an autocorrelation above {AUTOCORRELATION}"
        else:
            detail = "quotes lie on a straight line"
        yield closes.finding("smoothed", first, last, detail)


def _persistence(changes: Floats) -> Floats:
    """(Σ x_t x_{t−1} − n x̄²) / (Σ x_t² − n x̄²) in each window, x being the change's signed root.

    The root keeps a few days of crisis, which do follow one another, from deciding the figure.
    """
    roots = np.sign(changes) * np.sqrt(np.abs(changes))
    products = window_sums(roots[1:] * roots[:-1], WINDOW - 1)
    lively = window_sums(changes != 0, WINDOW) >= _FEWEST_MOVES
    squares, trend = window_sums(np.abs(changes), WINDOW), window_sums(roots, WINDOW) ** 2 / WINDOW
    varies = squares - trend > 1e-6 * squares
    return (products - trend) / np.where(lively & varies, squares - trend, np.inf)


def _straight(values: Floats) -> Flags:
    """The closes on a sloping line of at least LINE_CHANGES equal changes."""
    steps = np.diff(values)
    equal = np.abs(np.diff(steps)) < _EQUAL * np.abs(steps[1:])
    return covered(window_sums(equal, LINE_CHANGES - 1) == LINE_CHANGES - 1, LINE_CHANGES + 1)

"""Faults in a series' values: zeros, a wrong or changing unit, and spikes."""

from collections.abc import Iterator

import numpy as np

from spillwatch.db.quotes.bounds import TIGHTEST_DOUBTFUL_BP, UNIT_DECADES, WIDEST_BP, tightest_bp
from spillwatch.db.quotes.quality import (
    Finding,
)
from spillwatch.ingest.quality.closes import Closes, Flags, Role, runs, shown

_LASTING = 5
# An unknown series may be a rate that lingers near zero.
_LASTING_NEAR_ZERO = 60

SPIKE_RATIO = 1.5
SPIKE_SIZE = 5.0
SPIKE_MOVES = 10.0
_SPIKE_REMAINDER = 0.2
_SPIKE_NEIGHBOURS = 20


def level_faults(closes: Closes) -> Iterator[Finding]:
    if closes.role is Role.RATE:
        return
    yield from _zeros(closes)
    if closes.role is not Role.LEVEL:
        yield from _wrong_scale(closes)
    large = np.abs(closes.changes) >= np.log(SPIKE_RATIO)
    if large.any():
        spikes = _spikes(closes, large)
        for day in np.flatnonzero(spikes).tolist():
            before, value, after = map(shown, closes.values[day - 1 : day + 2])
            yield closes.finding("spike", day, day, f"{value} between {before} and {after}")
        yield from _unit_changes(closes, ~(spikes | np.roll(spikes, 1)))


def _zeros(closes: Closes) -> Iterator[Finding]:
    values, known = closes.values, closes.role is not Role.UNKNOWN
    for first, last in runs(values <= 0 if known else values == 0):
        before = values[first - 1] if first else 0.0
        # An unknown series may be a rate that passes through zero.
        if known or last - first + 1 >= _LASTING or before >= SPIKE_SIZE:
            after = f" after {shown(before)}" if first else " from the start"
            yield closes.finding("zero", first, last, shown(values[first]) + after)


def _wrong_scale(closes: Closes) -> Iterator[Finding]:
    values, is_spread = closes.values, closes.role is Role.SPREAD
    tightest = tightest_bp(closes.tenor) if is_spread else TIGHTEST_DOUBTFUL_BP
    tight = (values > 0) & (values < tightest)
    for size, flags, shortest in (
        ("large", values > WIDEST_BP, _LASTING),
        ("small", tight, _LASTING if is_spread else _LASTING_NEAR_ZERO),
    ):
        for first, last in runs(flags, shortest):
            detail = f"values such as {shown(values[first])} are too {size} for a spread in bp"
            yield closes.finding("scale", first, last, detail)


def _spikes(closes: Closes, large: Flags) -> Flags:
    """Large moves that the next close undoes, and that dwarf the moves around them."""
    changes = closes.changes
    undone = np.abs(changes + np.roll(changes, -1)) <= _SPIKE_REMAINDER * np.abs(changes)
    days = np.flatnonzero(large & undone)
    padded = np.pad(np.abs(changes), _SPIKE_NEIGHBOURS + 1, constant_values=np.nan)
    side = np.arange(1, _SPIKE_NEIGHBOURS + 1)
    around = np.sort(padded[days[:, None] + _SPIKE_NEIGHBOURS + 1 + np.r_[-side, 1 + side]])
    # The upper quartile, which a few other spikes do not move. NaN sorts last.
    usual = around[np.arange(len(days)), 3 * np.isfinite(around).sum(axis=1) // 4]
    spikes = np.zeros(len(closes), bool)
    spikes[days] = (
        ~(np.abs(changes[days]) < SPIKE_MOVES * usual)
        & (np.abs(closes.values[days] - closes.values[days - 1]) >= SPIKE_SIZE)
        & (closes.weekday[days + 1] - closes.weekday[days - 1] <= 5)
    )
    return spikes


def _unit_changes(closes: Closes, eligible: Flags) -> Iterator[Finding]:
    """Jumps by about a power of ten. Shares split ten for one, so that counts for spreads only."""
    decades = np.abs(closes.changes) / np.log(10)
    tenfold = (np.abs(decades - 1) < 0.04) & (closes.role is Role.SPREAD)
    for day in np.flatnonzero(eligible & (tenfold | (decades > UNIT_DECADES))).tolist():
        before, value = closes.values[day - 1 : day + 1]
        was_live = closes.weekday[day] - closes.weekday[day - 1] <= 5 and closes.changes[day - 1]
        # A name that returns from default may well be quoted a hundred times tighter.
        is_return = not was_live and value < before and decades[day] < 2.7 and value >= 50
        may_be_rate = closes.role is Role.UNKNOWN and max(before, value) < SPIKE_SIZE
        if not is_return and not may_be_rate:
            detail = f"the unit seems to change: {shown(before)}, then {shown(value)}"
            yield closes.finding("scale", day, day, detail)

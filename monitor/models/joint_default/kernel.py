"""Sums over the draws of `portfolio.margins_of`, whose number is a multiple of 256.

Each name's place in the order of defaults is found by comparing it with every other, a block of
draws at a time. That runs in vector registers, which sorting does not.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr

from spillwatch.monitor.models.arrays import Floats
from spillwatch.monitor.models.compile_kernel import compile_kernel

Singles = NDArray[np.float32]

_REACH, _STEPS = 8, 256
_BLOCK = 256
# Interpolating Φ(−x) errs by less than 5e-7, and takes a fraction of the time of computing it.
_TAIL = ndtr(_REACH - np.arange(2 * _REACH * _STEPS + 2) / _STEPS)


def cells_of(margins: Singles) -> Floats:
    """The chance of each pattern. Bit i of a cell's index is set if name i defaults."""
    count, points = margins.shape
    cells, bits = np.zeros(1 << count), 2 ** np.arange(count, dtype=np.float32)
    _add_cells(margins, bits, _TAIL, np.empty(_BLOCK, np.float32), cells)
    cells /= points
    cells[0] += 1
    return np.maximum(cells, 0)


def totals_of(margins: Singles, losses: Singles, distress: float) -> tuple[Floats, Floats]:
    """Pr(k or more default), and each name's expected loss where the sum reaches `distress`."""
    count, points = margins.shape
    totals, work = np.zeros((2, count)), np.empty((count + 3, _BLOCK), np.float32)
    _add_totals(margins, losses, float(distress), _TAIL, work, totals)
    return totals[0] / points, totals[1] / points


@compile_kernel()
def _add_cells(
    margins: Singles, bits: Singles, tail: Floats, before: Singles, cells: Floats
) -> None:
    """A name's default moves its chance from the pattern of those before it to theirs and its."""
    count, points = margins.shape
    for start in range(0, points, _BLOCK):
        for name in range(count):
            own = margins[name, start : start + _BLOCK]
            for draw in range(_BLOCK):
                before[draw] = 0
            for other in range(count):
                theirs, bit = margins[other, start : start + _BLOCK], bits[other]
                for draw in range(_BLOCK):
                    before[draw] += bit * _is_first(theirs[draw], own[draw], other < name)
            for draw in range(_BLOCK):
                chance, pattern = _chance(own[draw], tail), np.uint32(before[draw])
                cells[pattern] -= chance
                cells[pattern | np.uint32(1 << name)] += chance


@compile_kernel(fastmath={"reassoc"})
def _add_totals(
    margins: Singles, losses: Singles, distress: float, tail: Floats, work: Singles, totals: Floats
) -> None:
    count, points = margins.shape
    rank, lost, distressed = work[count], work[count + 1], work[count + 2]
    for start in range(0, points, _BLOCK):
        block = slice(start, start + _BLOCK)
        for draw in range(_BLOCK):
            distressed[draw] = 0
        for name in range(count):
            own, loss, chances = margins[name, block], losses[name, block], work[name]
            for draw in range(_BLOCK):
                rank[draw], lost[draw] = 0, loss[draw]
            for other in range(count):
                theirs, loss = margins[other, block], losses[other, block]
                for draw in range(_BLOCK):
                    first = _is_first(theirs[draw], own[draw], other < name)
                    rank[draw] += first
                    lost[draw] += first * loss[draw]
            for draw in range(_BLOCK):
                chances[draw] = chance = _chance(own[draw], tail)
                totals[0, np.uint32(rank[draw])] += chance
                distressed[draw] = max(distressed[draw], chance * (lost[draw] >= distress))
        for name in range(count):
            loss, chances, part = losses[name, block], work[name], 0.0
            for draw in range(_BLOCK):
                part += loss[draw] * min(chances[draw], distressed[draw])
            totals[1, name] += part


@compile_kernel()
def _is_first(theirs: float, own: float, wins_ties: bool) -> np.float32:
    return np.float32((theirs < own) | (wins_ties & (theirs == own)))


@compile_kernel()
def _chance(margin: float, tail: Floats) -> float:
    place = min(max(margin + float(_REACH), 0.0), 2.0 * _REACH) * _STEPS
    low = np.uint32(place)
    return tail[low] + (place - low) * (tail[low + np.uint32(1)] - tail[low])

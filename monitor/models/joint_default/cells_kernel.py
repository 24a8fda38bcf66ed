"""The chance of each pattern of defaults, from the margins of `portfolio.margins_of`."""

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr

from spillwatch.monitor.models.arrays import Floats
from spillwatch.monitor.models.compile_kernel import compile_kernel

_REACH, _STEPS = 8, 256
_BLOCK = 256
# Interpolating Φ(−x) errs by less than 5e-7, and takes a fraction of the time of computing it.
_TAIL = ndtr(_REACH - np.arange(2 * _REACH * _STEPS + 2) / _STEPS)


def cells_of(margins: NDArray[np.float32]) -> Floats:
    """Bit i of a cell's index is set if name i defaults. The draws are a multiple of 256."""
    cells = np.zeros(1 << len(margins))
    _add_cells(margins, _TAIL, np.empty(_BLOCK, np.uint32), cells)
    cells /= margins.shape[1]
    cells[0] += 1
    return np.maximum(cells, 0)


@compile_kernel()
def _add_cells(
    margins: NDArray[np.float32], tail: Floats, before: NDArray[np.uint32], cells: Floats
) -> None:
    """A name's default moves its chance from the pattern of those before it to theirs and its."""
    count, points = margins.shape
    for start in range(0, points, _BLOCK):
        for name in range(count):
            own = margins[name, start : start + _BLOCK]
            for draw in range(_BLOCK):
                before[draw] = 0
            for other in range(count):
                theirs, bit = margins[other, start : start + _BLOCK], np.uint32(1 << other)
                wins_ties = other < name
                for draw in range(_BLOCK):
                    first = (theirs[draw] < own[draw]) | (wins_ties & (theirs[draw] == own[draw]))
                    before[draw] |= bit * np.uint32(first)
            for draw in range(_BLOCK):
                place = min(max(own[draw] + float(_REACH), 0.0), 2.0 * _REACH) * _STEPS
                low = int(place)
                chance = tail[low] + (place - low) * (tail[low + 1] - tail[low])
                cells[before[draw]] -= chance
                cells[before[draw] | (1 << name)] += chance

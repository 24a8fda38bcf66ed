"""Counts joint tail days without sorting, which would take as long as simulating them."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from spillwatch.monitor.models.compile_kernel import compile_kernel

Values = NDArray[np.floating[Any]]


@compile_kernel(allocates=False)
def _limit(values: Values, edge: int, reach: float, room: Values) -> float:
    """A number below which lie just those values that are below the one of rank `edge`, from 0.

    `reach` exceeds their sizes. Passing through `room` rounds a number to their precision.
    """
    room[0], room[1] = -reach, reach
    low, high = room[0], room[1]
    while True:
        room[0] = low / 2 + high / 2
        middle, below = room[0], np.int32(0)
        if not low < middle < high:
            return low
        for t in range(len(values)):
            below = np.int32(below + (values[t] < middle))
        if below == edge:
            return middle
        low, high = (middle, high) if below < edge else (low, middle)


@compile_kernel()
def count_joint_days(samples: Values, reaches: Values, edge: int) -> NDArray[np.int64]:
    """(2 × S × N + 1) from S × N × T finite samples. `reaches` (S × N) bound their sizes."""
    count, names, days = samples.shape
    counts = np.zeros((2, count, names + 1), np.int64)
    together = np.empty((2, days), np.int32)
    mirrored, room = np.empty(days, samples.dtype), np.empty(2, samples.dtype)
    for sample in range(count):
        together[:] = 0
        for name in range(names):
            values, reach = samples[sample, name], 1.01 * reaches[sample, name]
            for t in range(days):
                mirrored[t] = -values[t]
            lower, upper = _limit(values, edge, reach, room), _limit(mirrored, edge, reach, room)
            for t in range(days):
                together[0, t] += values[t] < lower
                together[1, t] += mirrored[t] < upper
        for t in range(days):
            counts[0, sample, together[0, t]] += 1
            counts[1, sample, together[1, t]] += 1
    return counts

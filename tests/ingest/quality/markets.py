"""Simulated spreads, sound or with a planted fault."""

import numpy as np

from spillwatch.ingest.quality.closes import Closes, Role
from spillwatch.ingest.quality.detection import detect


def weekdays(count, first="2015-02-02"):
    return np.busday_offset(first, np.arange(count))


def spreads(count=400, seed=0):
    """Fat tails, and the autocorrelation that real spreads' changes have."""
    shocks = np.random.default_rng(seed).standard_t(4, count + 1)
    return 120 * np.exp(0.015 * np.cumsum(shocks[1:] + 0.25 * shocks[:-1]))


def found(values, days=None, role=Role.SPREAD, tenor="5Y"):
    days = weekdays(len(values)) if days is None else days
    return detect(Closes("A", tenor, role, days, np.asarray(values, float)))


def spoiled(count, seed):
    """Days and values with faults of every kind, short and long, in random places."""
    random = np.random.default_rng(seed)
    days, values, keep = weekdays(count, "2005-01-03"), spreads(count, seed), np.ones(count, bool)
    for fault in random.permutation(18) % 9:
        start = int(random.integers(5, count - 5))
        span = slice(start, start + int(random.choice([8, 30, 130, 500])))
        part = values[span]
        places = np.arange(len(part))
        match fault:
            case 0:
                part[:] = part[0]
            case 1:
                part[:] = 0
            case 2:
                part *= random.choice([1000, 1e-4])
            case 3:
                part[0] *= 3
            case 4:
                keep[start : start + 12] = False
            case 5:
                keep[span] &= places % 5 == 0
            case 6:
                part[:] = part[places // 21 * 21]
            case 7:
                part[:] = part[places // 5 * 5]
            case 8:
                part[:] = np.interp(places, places[::15], part[::15])
    return days[keep], values[keep]

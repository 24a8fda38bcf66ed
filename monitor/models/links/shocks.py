"""The standardised shocks that the test of new links compares."""

import numpy as np

from spillwatch.monitor.models.arrays import Floats

RECENT = 35
"""The last rows, which are under test. Those before are the past."""
_HALF_LIFE = 30
# No day counts for more than so many deviations, so that one joint jump is no link.
_CLIP = 2.4
_OLD_LINKS, _SIGNIFICANT, _RIDGE = 20, 3.0, 0.1
_COMMON_CORRELATION, _COMMON_NAMES = 0.1, 8
_NARROW_NAMES, _STRICTER = 30, 0.4


def width_of(names: int) -> float:
    """How far a panel exceeds those on which the defaults were chosen, as a logarithm."""
    return float(np.log(max(names / _NARROW_NAMES, 1)))


def shocks_of(changes: Floats, controls: Floats) -> tuple[tuple[Floats, Floats], Floats, Floats]:
    """The sources' shocks of the same day and of the day before, and the targets' surprises.

    Each is (T − 1, n). Last comes the median name's shock, (T − 1, 1). On the same day the
    controls account for their part; a day later they do not. Days on which most names jump are
    weighted down, since they raise every correlation.
    """
    n = changes.shape[1]
    scaled = changes / _mean_size(changes)
    weights = 1 / np.maximum(np.median(np.abs(scaled), axis=1, keepdims=True) / 1.5, 1)
    whole, x = scaled * weights, np.hstack([weights, controls * weights])
    both = np.hstack([(whole - x @ np.linalg.lstsq(x, whole)[0])[1:], whole[:-1]])
    sources = _standardised(both)
    market = _standardised(np.median(both[:, :n], axis=1, keepdims=True))
    return (sources[:, :n], sources[:, n:]), _standardised(_surprises(_unit(both), n)), market


def _surprises(both: Floats, n: int) -> Floats:
    """The first n columns, less what the columns that they used to follow account for.

    An old link raises a correlation whenever its source is volatile, but not this residual.
    """
    if width_of(n) and _move_together(both[:, :n]):
        both = _unit(np.hstack([_less_market(each) for each in np.hsplit(both, 2)]))
    past = both[:-RECENT]
    correlation = past.T @ past / len(past)
    strength = np.abs(correlation[:n]) * (1 - np.eye(n, 2 * n))
    linked = np.argsort(-strength, axis=1)[:, :_OLD_LINKS]
    # A chance link that is taken out leaves its source in the surprises, as a new one would.
    least = (_SIGNIFICANT + _STRICTER * width_of(n)) / np.sqrt(len(past))
    real = np.take_along_axis(strength, linked, axis=1) > least
    among = correlation[linked[:, :, None], linked[:, None]] * (real[:, :, None] & real[:, None])
    with_target = np.take_along_axis(correlation[:n], linked, axis=1) * real
    slopes = np.zeros((n, 2 * n))
    fitted = np.linalg.solve(among + _RIDGE * np.eye(linked.shape[1]), with_target[..., None])
    np.put_along_axis(slopes, linked, fitted[..., 0], axis=1)
    left = _unit(both[:, :n] - both @ slopes.T)
    if _move_together(both[:, :n]):
        left -= np.median(left, axis=1, keepdims=True)
    return left


def _move_together(values: Floats) -> bool:
    """By the past mean correlation of columns of unit size."""
    n, products = values.shape[1], np.mean(values[:-RECENT].sum(axis=1) ** 2)
    return n >= _COMMON_NAMES and bool((products - n) / (n * (n - 1)) > _COMMON_CORRELATION)


def _less_market(values: Floats) -> Floats:
    """Each column, less its past share in the median.

    Old links would stand in for a common factor, the same few for hundreds of targets, and a
    volatile month of one of them would seem to move all the rest.
    """
    market = _unit(np.median(values, axis=1, keepdims=True))
    return values - market * (market * values)[:-RECENT].mean(axis=0)


def _standardised(values: Floats) -> Floats:
    """Over the mean size of the days before, clipped, and with a past variance of 1."""
    usual, days = _mean_size(values), np.arange(len(values))
    sizes = np.vstack([usual, np.minimum(np.abs(values[:-1]), 5 * usual)])
    growth = 2 ** (days[:, None] / _HALF_LIFE)
    growth[0] = 1 / (1 - 0.5 ** (1 / _HALF_LIFE))
    recent = np.cumsum(growth * sizes, axis=0) / np.cumsum(growth, axis=0)
    return _unit(np.clip(values / (1.25 * np.maximum(recent, usual / 4)), -_CLIP, _CLIP))


def _unit(values: Floats) -> Floats:
    return values / np.sqrt((values[:-RECENT] ** 2).mean(axis=0) + 1e-12)


def _mean_size(values: Floats) -> Floats:
    return np.abs(values[:-RECENT]).mean(axis=0) + 1e-12

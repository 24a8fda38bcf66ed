"""What two banks' balance sheets have in common (section 3.2.1).

Each measure is (quarters, pairs), with the pairs in the order of `np.triu_indices(banks, 1)`.
"""

import numpy as np
from scipy.spatial.distance import pdist

from spillwatch.monitor.models.arrays import Floats


def interbank_exposure(lent: Floats, capital: Floats) -> Floats:
    """IB = (L_i→j / C_i + L_j→i / C_j) / 2, from (quarters, lenders, borrowers) amounts."""
    first, second = np.triu_indices(capital.shape[1], 1)
    share = lent / capital[:, :, None]
    return (share[:, first, second] + share[:, second, first]) / 2


def lending_distance(loans: Floats) -> Floats:
    """LD = ‖w_i − w_j‖ for (quarters, banks, categories) loans, scaled to [0, 1] over all."""
    total = loans.sum(axis=2, keepdims=True)
    distance = np.array([pdist(weights) for weights in loans / np.where(total > 0, total, np.nan)])
    if np.isnan(distance).all():
        return distance
    # Rounding keeps the last bits of equal portfolios from being scaled up to a distance of one.
    distance = (distance - np.nanmin(distance)).round(12)
    return distance / (np.nanmax(distance) or 1)


def common_exposure(amounts: Floats) -> Floats:
    """SE or TE = log A_i × log A_j. An amount below one, whose log is negative, counts as none."""
    return pair_product(np.log(np.maximum(amounts, 1)))


def pair_product(values: Floats) -> Floats:
    first, second = np.triu_indices(values.shape[1], 1)
    return values[:, first] * values[:, second]


def interpolated(values: Floats, days: Floats, at: Floats) -> Floats:
    """The rows of `values`, dated `days`, joined by lines and read `at` other days; NaN outside."""
    return np.column_stack([np.interp(at, days, pair, np.nan, np.nan) for pair in values.T])

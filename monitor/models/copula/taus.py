"""Sample Kendall's taus, and how each stretch of the sample moves them."""

from dataclasses import dataclass

import numpy as np
import scipy

from spillwatch.monitor.models.arrays import Floats

MAX_BLOCKS = 250
MAX_PARTNERS = 1000
"""In a longer sample, a row's influence is measured against this many evenly spaced rows."""


@dataclass(frozen=True)
class SampleTaus:
    matrix: Floats
    """Kendall's tau-b, names × names."""
    influence: Floats
    """Blocks of rows × pairs i < j, centred. A tau's error is the mean of such terms."""
    independent_rows: float
    """How many independent rows the sample is worth, from the autocorrelation of its ranks."""


def sample_taus(values: Floats) -> SampleTaus:
    """τ_ij = C_ij / √(C_ii C_jj), with C = Σ_ts sign(x_t − x_s) sign(x_t − x_s)′.

    `values` is rows × names, with no constant column. The influence is Hoeffding's projection.
    """
    rows, count = values.shape
    # Doubled, so that any two differ by 0 or by at least 1. Clipping is quicker than np.sign.
    ranks = 2 * scipy.stats.rankdata(values, axis=0).T.astype(np.float32, order="C")
    partners = np.ascontiguousarray(ranks[:, :: -(-rows // MAX_PARTNERS)])
    i, j = np.triu_indices(count, 1)
    blocks = np.array_split(ranks, min(rows, MAX_BLOCKS), axis=1)
    cross, own = np.empty((len(blocks), len(i))), np.empty((len(blocks), count))
    for place, block in enumerate(blocks):
        gaps = block[:, :, None] - partners[:, None, :]
        signs = gaps.clip(-1, 1, out=gaps).reshape(count, -1)
        products = signs @ signs.T
        cross[place], own[place] = products[i, j], products.diagonal()
    untied = own.mean(axis=0)
    cross /= np.sqrt(untied[i] * untied[j])
    own /= untied
    taus = cross.mean(axis=0)
    influence = 2 * cross - taus * (own[:, i] + own[:, j])
    if rows > MAX_PARTNERS:
        taus = np.concatenate([taus_with(values[:, k], values[:, k + 1 :]) for k in range(count)])
    matrix = np.eye(count)
    matrix[i, j] = matrix[j, i] = taus
    centred = ranks.astype(float) - (rows + 1)
    lag_one = max(float(np.sum(centred[:, 1:] * centred[:, :-1]) / np.sum(centred**2)), 0)
    return SampleTaus(matrix, influence, rows * (1 - lag_one) / (1 + lag_one))


def taus_with(series: Floats, values: Floats) -> Floats:
    """Kendall's tau-b of one series with each column; NaN where either is constant."""
    if len(series) > MAX_PARTNERS:
        return np.array(
            [scipy.stats.kendalltau(series, x, method="asymptotic").statistic for x in values.T]
        )
    # In a short sample, comparing all pairs of rows is quicker than SciPy's call alone.
    above, taus = series[:, None] > series, []
    untied = np.count_nonzero(above)
    for ranks in scipy.stats.rankdata(values, "dense", axis=0).T.astype(np.int16, order="C"):
        higher = ranks[:, None] > ranks
        balance = np.count_nonzero(higher & above) - np.count_nonzero(
            (ranks[:, None] < ranks) & above
        )
        pairs = untied * np.count_nonzero(higher)
        taus.append(balance / np.sqrt(pairs) if pairs else np.nan)
    return np.array(taus)

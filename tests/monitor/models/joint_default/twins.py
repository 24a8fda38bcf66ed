"""The definitions of the joint default measures, written plainly."""

import numpy as np
from scipy.stats import norm, qmc, triang


def draws(names, points=2**17):
    uniform = qmc.Sobol(2 * names, rng=1).random(points)
    return norm.ppf(uniform[:, :names]), triang.ppf(uniform[:, names:], 0.5, 0.1, 0.9)


def portfolio(thresholds, correlation, weights, normals, lgds):
    """Pr(at least k), and each name's part of the premium."""
    defaults = normals @ np.linalg.cholesky(correlation).T < thresholds
    exactly = np.bincount(defaults.sum(axis=1), minlength=len(weights) + 1) / len(defaults)
    losses = weights * lgds * defaults
    return exactly[::-1].cumsum()[-2::-1], (losses.sum(axis=1) >= 0.15) @ losses / len(losses)


def rescale(cells, probabilities):
    cells, index = cells / cells.sum(), np.arange(len(cells))
    patterns = [(index >> name & 1).astype(bool) for name in range(len(probabilities))]
    while np.abs(np.array(patterns) @ cells - probabilities).max() > 1e-12:
        for defaults, chance in zip(patterns, probabilities, strict=True):
            now = cells[defaults].sum()
            cells = cells * np.where(defaults, chance / now, (1 - chance) / (1 - now))
    return cells

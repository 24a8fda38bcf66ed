"""Centralities of an undirected graph, given as a symmetric (p, p) matrix of weights ≥ 0."""

import numpy as np

from spillwatch.monitor.models.arrays import Floats


def eigenvector_centrality(weights: Floats) -> Floats:
    """The leading eigenvector, non-negative and of unit length; zeros if there is no edge."""
    if not weights.any():
        return np.zeros(len(weights))
    values, vectors = np.linalg.eigh(weights)
    # Separate components can tie. Projecting equal scores on all leading vectors gives the limit
    # of power iteration, whichever basis LAPACK returns.
    leading = vectors[:, values >= values[-1] * (1 - 1e-12)]
    scores = np.abs(leading @ leading.sum(axis=0))
    return scores / np.linalg.norm(scores)


def pagerank(weights: Floats, damping: float = 0.85) -> Floats:
    """Solve r = d P′ r + (1 − d) / p, where P follows an edge in proportion to its weight.

    From a node without edges the walk jumps anywhere. The ranks add up to 1.
    """
    p = len(weights)
    steps = np.where(weights.any(axis=1, keepdims=True), weights, 1.0)
    steps /= steps.sum(axis=1, keepdims=True)
    ranks = np.linalg.solve(np.eye(p) - damping * steps.T, np.full(p, (1 - damping) / p))
    return ranks.astype(np.float64, copy=False)

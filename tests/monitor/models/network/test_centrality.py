import networkx as nx
import numpy as np
import pytest

from spillwatch.monitor.models.network.centrality import eigenvector_centrality, pagerank


def random_weights(seed):
    rng = np.random.default_rng(seed)
    upper = np.triu(rng.uniform(size=(9, 9)) * (rng.uniform(size=(9, 9)) < 0.3), 1)
    upper[:, -1] = 0  # one node without edges
    return upper + upper.T


TWO_EQUAL_PAIRS = np.kron(np.eye(2), [[0, 0.5], [0.5, 0]])


@pytest.mark.parametrize("weights", [*map(random_weights, range(5)), TWO_EQUAL_PAIRS])
def test_agrees_with_networkx(weights):
    graph = nx.from_numpy_array(weights)
    vector = nx.eigenvector_centrality(graph, weight="weight", tol=1e-12, max_iter=100_000)
    ranks = nx.pagerank(graph, tol=1e-13, max_iter=1000)
    np.testing.assert_allclose(eigenvector_centrality(weights), list(vector.values()), atol=1e-8)
    np.testing.assert_allclose(pagerank(weights), list(ranks.values()), atol=1e-10)


def test_without_edges_nobody_is_central():
    assert not eigenvector_centrality(np.zeros((4, 4))).any()
    np.testing.assert_allclose(pagerank(np.zeros((4, 4))), 0.25)

"""A bank network as a NetworkX graph, and as GraphML for Gephi, yEd or igraph."""

import io
import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

import networkx as nx
import numpy as np
from numpy.typing import ArrayLike

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def network_graph(
    banks: Sequence[str],
    partial_correlation: ArrayLike,
    measures: Mapping[str, Mapping[str, Any]],
    about: Mapping[str, Any],
) -> nx.Graph:
    """`measures` are by name and then by bank. An edge's `weight` is its absolute size."""
    graph, partial = nx.Graph(**_known(about)), np.asarray(partial_correlation)
    for bank in banks:
        graph.add_node(bank, **_known({name: by.get(bank) for name, by in measures.items()}))
    for i, j in np.argwhere(np.triu(partial)):
        value = float(partial[i, j])
        graph.add_edge(banks[i], banks[j], partial_correlation=value, weight=abs(value))
    return graph


def as_graphml(graph: nx.Graph) -> bytes:
    document = io.BytesIO()
    # XML has no way to write control characters.
    nx.write_graphml_xml(nx.relabel_nodes(graph, lambda n: _NOT_XML.sub(" ", n)), document)
    return document.getvalue()


def _known(values: Mapping[str, Any]) -> dict[str, str | float]:
    """GraphML has no null, so an unknown value is left out."""
    return {
        name: _NOT_XML.sub(" ", value) if isinstance(value, str) else np.asarray(value).item()
        for name, value in values.items()
        if isinstance(value, str) or (value is not None and math.isfinite(value))
    }

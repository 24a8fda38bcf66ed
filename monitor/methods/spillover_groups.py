"""The contagion index within and between the named groups of a panel."""

from collections.abc import Mapping, Sequence

import numpy as np

from spillwatch.db.results.output import Matrix
from spillwatch.monitor.methods.definition import Gauge
from spillwatch.monitor.models.spillover.contagion import between

GROUP_MATRICES = {part: f"group_{part}" for part in ("index", "lower", "upper", "noise_floor")}
GROUP_GAUGE = Gauge(
    "group_contagion_index",
    "The mean spillover from one group's nodes to another's or its own, 0 to 100.",
    GROUP_MATRICES["index"],
    is_matrix=True,
)


def group_matrices(groups: Sequence[str], *parts: Mapping[str, float]) -> tuple[Matrix, ...]:
    """From each node's group, and each index's value, interval ends and noise floor by name."""
    labels = tuple(dict.fromkeys(groups))
    return tuple(
        Matrix(
            name, labels, labels, np.array([[part[between(a, b)] for b in labels] for a in labels])
        )
        for name, part in zip(GROUP_MATRICES.values(), parts, strict=True)
        if labels
    )

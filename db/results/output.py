"""What a model's run stores. A value that is NaN or infinite reads as NULL in the views."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from numpy.typing import ArrayLike


@dataclass(frozen=True)
class Exclusion:
    """A series left out of a window. The reason starts with its kind: "gap: …", "frozen: …"."""

    series: str
    reason: str


@dataclass(frozen=True)
class Vector:
    """One number per node, shown in `node_measures`."""

    name: str
    nodes: tuple[str, ...]
    values: ArrayLike


@dataclass(frozen=True)
class Matrix:
    """One number per pair, shown in `pair_measures`. Rows are sources; flags become 0 and 1."""

    name: str
    sources: tuple[str, ...]
    targets: tuple[str, ...]
    values: ArrayLike


@dataclass(frozen=True)
class Note:
    """A finding in words about a node or a group, shown in `notes`."""

    subject: str
    name: str
    text: str


@dataclass(frozen=True)
class Output:
    scalars: Mapping[str, float] = field(default_factory=dict)
    vectors: tuple[Vector, ...] = ()
    matrices: tuple[Matrix, ...] = ()
    notes: tuple[Note, ...] = ()
    exclusions: tuple[Exclusion, ...] = ()
    """Series that the estimator left out, beyond those that the window already had."""
    warnings: tuple[str, ...] = ()
    """Fits that did not converge or sit on a bound. They become the run's message."""

"""What a model's run stores. A value that is NaN or infinite reads as NULL in the views."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Literal

from numpy.typing import ArrayLike

Status = Literal["ok", "skipped", "failed"]

DOUBT = "doubt"
"""The name of a note that says why a number should not be relied on."""
WHOLE_FIT = "model"
"""The subject of a note that is about no one node."""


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
class Multiple:
    """An earlier matrix of the same run, times a factor for each source and one for each target."""

    name: str
    by_source: ArrayLike
    by_target: ArrayLike


@dataclass(frozen=True)
class Matrix:
    """One number per pair, shown in `pair_measures`. Rows are sources; flags become 0 and 1."""

    name: str
    sources: tuple[str, ...]
    targets: tuple[str, ...]
    values: ArrayLike
    multiple_of: Multiple | None = None
    """What the values equal, which spares storing a large matrix twice."""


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
    """Why the fit is in doubt. They become the run's message, and its `doubts`."""

    @property
    def doubts(self) -> tuple[Note, ...]:
        """A note for each warning. One that starts with "NODE: " is about that node alone."""
        nodes = {node for vector in self.vectors for node in vector.nodes}
        notes = []
        for warning in self.warnings:
            subject = max((n for n in nodes if warning.startswith(f"{n}: ")), key=len, default=None)
            text = warning if subject is None else warning.removeprefix(f"{subject}: ")
            notes.append(Note(subject or WHOLE_FIT, DOUBT, text))
        return tuple(notes)


@dataclass(frozen=True)
class Run:
    day: date
    status: Status
    message: str | None
    output: Output
    settings_hash: str
    input_hash: str
    software_version: str
    started_at: datetime
    seconds: float

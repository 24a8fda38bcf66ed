"""What the models share that estimate each group of names on its own."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from typing import TypeVar

import numpy as np
from pydantic import Field, field_validator

from spillwatch.db.results.output import Matrix, Note, Output, Vector
from spillwatch.errors import EstimationError, SettingError
from spillwatch.monitor.panel import MethodSettings, Name, Panel

DataT = TypeVar("DataT")


class GroupSettings(MethodSettings):
    groups: dict[Name, tuple[Name, ...]] = Field(default_factory=dict)
    """The names in each group. If any is given, they replace the panel's groups."""

    @field_validator("groups")
    @classmethod
    def _apart(cls, groups: dict[str, tuple[str, ...]]) -> dict[str, tuple[str, ...]]:
        for label, names in groups.items():
            if len(names) < 2:
                raise ValueError(f"{label} needs at least 2 names, not {len(names)}")
        for name, count in Counter(name for names in groups.values() for name in names).items():
            if count > 1:
                raise ValueError(f"{name!r} is listed more than once")
        return groups


def groups_of(panel: Panel, settings: GroupSettings) -> dict[str, tuple[str, ...]]:
    """Those set, else the panel's own that have two names, else all its names as one."""
    if settings.groups:
        return settings.groups
    own = {"banks": (), **panel.by_group}
    return {label: names for label, names in own.items() if len(names) > 1} or {"all": panel.names}


def members(panel: Panel, settings: GroupSettings) -> tuple[str, ...]:
    return tuple(name for names in groups_of(panel, settings).values() for name in names)


def no_group_fits(panel: Panel, settings: GroupSettings, most: int) -> str | None:
    sizes = [len(names) for names in groups_of(panel, settings).values()]
    if any(2 <= size <= most for size in sizes):
        return None
    if max(sizes) < 2:
        return "it needs at least 2 names"
    return f"it takes at most {most} names in a group; list smaller ones in its setting groups"


def require_width(names: Sequence[str], most: int, what: str) -> None:
    if len(names) < 2:
        raise EstimationError(f"{what} needs 2 names with usable quotes, and has {len(names)}")
    if len(names) > most:
        raise EstimationError(f"{what} takes at most {most} names, and has {len(names)}")


def fit_groups(groups: Mapping[str, DataT], fit: Callable[[str, DataT], Output]) -> Output:
    """Join the groups' results. One without a result gets a note, and costs the others nothing.

    Each scalar becomes a vector over the groups, and the first group's stay the scalars.
    """
    found, notes = dict[str, Output](), list[Note]()
    for label, data in groups.items():
        try:
            found[label] = fit(label, data)
        except EstimationError as error:
            if len(groups) == 1 or isinstance(error, SettingError):
                raise
            notes.append(Note(label, "skipped", str(error)))
    if not found:
        raise EstimationError("; ".join(f"{note.subject}: {note.text}" for note in notes))
    vectors, matrices = dict[str, dict[str, float]](), dict[str, list[Matrix]]()
    for label, output in found.items():
        for name, value in output.scalars.items():
            vectors.setdefault(name, {})[label] = value
        for vector in output.vectors:
            values = zip(vector.nodes, np.asarray(vector.values), strict=True)
            vectors.setdefault(vector.name, {}).update(values)
        for matrix in output.matrices:
            matrices.setdefault(matrix.name, []).append(matrix)
    return Output(
        scalars=found.get(next(iter(groups)), Output()).scalars,
        vectors=tuple(Vector(key, tuple(by), [*by.values()]) for key, by in vectors.items()),
        matrices=tuple(_joined(blocks) for blocks in matrices.values()),
        notes=(*notes, *(note for output in found.values() for note in output.notes)),
        exclusions=tuple(each for output in found.values() for each in output.exclusions),
        warnings=tuple(f"{key}: {text}" for key, each in found.items() for text in each.warnings),
    )


def _joined(blocks: Sequence[Matrix]) -> Matrix:
    """The blocks under one another, with NaN where none has a value."""
    sources = tuple(source for block in blocks for source in block.sources)
    targets = tuple(dict.fromkeys(target for block in blocks for target in block.targets))
    cells, row = np.full((len(sources), len(targets)), np.nan), 0
    for block in blocks:
        columns = [targets.index(target) for target in block.targets]
        cells[row : row + len(block.sources), columns] = block.values
        row += len(block.sources)
    return Matrix(blocks[0].name, sources, targets, cells)

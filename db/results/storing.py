"""Stores the runs of models, each whole or not at all."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sqlalchemy import Connection

from spillwatch.db.arrays import Names
from spillwatch.db.results.output import Run, Status
from spillwatch.db.results.packing import Packed, pack_large
from spillwatch.db.statements import run, run_many, statement

RESULT_TABLES = (
    "result_scalars",
    "result_vectors",
    "result_matrices",
    "result_packed_matrices",
    "result_notes",
    "result_exclusions",
)
_CELLS_AT_ONCE = 1_000_000

Axes = tuple[tuple[str, ...], tuple[str, ...]]
Named = tuple[date, str, ArrayLike]
Arrays = Mapping[str, Sequence[dict[str, Any]]]
"""Under "vectors" and "matrices", the parameters of the statements that store them."""


@dataclass(frozen=True)
class StoredRun:
    input_hash: str
    status: Status


def stored_runs(
    connection: Connection, panel: str, model: str, first: date, last: date
) -> dict[date, StoredRun]:
    rows = run(connection, "storing.stored_runs", panel=panel, model=model, first=first, last=last)
    return {day: StoredRun(input_hash, status) for day, input_hash, status in rows}


def first_failure(connection: Connection, panel: str, model: str) -> date | None:
    return run(connection, "storing.first_failure", panel=panel, model=model).scalar()


def withdraw_runs(connection: Connection, panel: str, model: str, days: Sequence[date]) -> None:
    """Remove the runs of days that no longer qualify. They stay on record."""
    if where := _retire(connection, panel, model, days, {}):
        connection.exec_driver_sql(statement("storing.delete").format(table="model_runs"), where)


def withdraw_panel(connection: Connection, panel: str) -> None:
    """Remove all the runs of a panel. They stay on record."""
    for model, days in run(connection, "storing.stored_days", panel=panel).all():
        withdraw_runs(connection, panel, model, days)


def store_runs(connection: Connection, panel: str, model: str, runs: Sequence[Run]) -> None:
    """Store runs of distinct days in the caller's transaction, replacing any earlier ones."""
    if not runs:
        return
    key = {"panel": panel, "model": model}
    days = [each.day for each in runs]
    arrays, packed = _arrays(runs)
    _retire(connection, panel, model, days, arrays)
    run(
        connection,
        "storing.store_runs",
        **key,
        **{
            column: [getattr(each, column) for each in runs]
            for column in Run.__dataclass_fields__
            if column != "output"
        },
    )

    def insert(name: str, rows: Sequence[tuple[Any, ...]]) -> None:
        if rows:
            dates, *rest = zip(*rows, strict=True)
            columns = {
                f"c{i}": Names(column) if isinstance(column[0], str) else np.array(column)
                for i, column in enumerate(rest, 1)
            }
            run(connection, name, **key, c0=_days(dates), **columns)

    outputs = [(each.day, each.output) for each in runs]
    insert(
        "storing.store_scalars",
        [(day, name, float(value)) for day, o in outputs for name, value in o.scalars.items()],
    )
    insert(
        "storing.store_notes",
        [(day, note.subject, note.name, note.text) for day, o in outputs for note in o.notes],
    )
    insert(
        "storing.store_exclusions",
        [(day, left.series, left.reason) for day, o in outputs for left in o.exclusions],
    )
    for day, large in packed:
        axes = {"sources": Names(large.sources), "targets": Names(large.targets)}
        run(connection, "storing.store_packed", **key, day=day, **vars(large) | axes)
    for kind, batches in arrays.items():
        run_many(connection, f"storing.store_{kind}", [key | each for each in batches])
    run(connection, "storing.publish", **key, **_span(days))


def _arrays(runs: Sequence[Run]) -> tuple[Arrays, list[tuple[date, Packed]]]:
    """The runs' vectors and small matrices in batches, and each large matrix with its day."""
    vectors: dict[Axes, list[Named]] = defaultdict(list)
    matrices: dict[Axes, list[Named]] = defaultdict(list)
    large = []
    for each in runs:
        for vector in each.output.vectors:
            vectors[vector.nodes, ()].append((each.day, vector.name, vector.values))
        plain, packed = pack_large(each.output.matrices)
        for matrix in plain:
            matrices[matrix.sources, matrix.targets].append((each.day, matrix.name, matrix.values))
        large += [(each.day, matrix) for matrix in packed]
    return {"vectors": [*_together(vectors)], "matrices": [*_together(matrices)]}, large


def _together(arrays: Mapping[Axes, Sequence[Named]]) -> Iterator[dict[str, Any]]:
    """Arrays with the same names go as one, which the server cuts up. A statement each is slow."""
    for (sources, targets), alike in arrays.items():
        size = np.size(alike[0][2])
        step = max(_CELLS_AT_ONCE // max(size, 1), 1)
        for start in range(0, len(alike), step):
            days, names, values = zip(*alike[start : start + step], strict=True)
            cells = np.array(values, dtype=np.float64)
            cells[~np.isfinite(cells)] = np.nan
            axes = {"sources": Names(sources), "targets": Names(targets)}
            yield axes | {"days": _days(days), "names": Names(names), "cells": cells, "size": size}


def _days(days: Iterable[date]) -> NDArray[np.datetime64]:
    """The driver would format a list of dates one by one, and NumPy parse them so."""
    return np.datetime64(date.min) + np.array([day.toordinal() - 1 for day in days])


def _span(days: Sequence[date]) -> dict[str, Any]:
    return {"days": list(days), "first": min(days), "last": max(days)}


def _retire(
    connection: Connection, panel: str, model: str, days: Sequence[date], successors: Arrays
) -> dict[str, Any] | None:
    """Copy these days' runs into the past, and move their results there. Says which there were.

    Of an array that has a successor, only the names or the cells that differ are kept.
    """
    key = {"panel": panel, "model": model}
    kept = run(connection, "storing.keep_runs", **key, **_span(days)).all() if days else []
    if not kept:
        return None
    run(connection, "session.allow_bulk_corrections")
    where = key | _span([day for day, _ in kept]) | {"known_from": [since for _, since in kept]}
    for kind, batches in successors.items():
        run_many(connection, f"storing.keep_changed_{kind}", [where | each for each in batches])
    for table in RESULT_TABLES:
        for name in ("storing.keep", "storing.delete"):
            connection.exec_driver_sql(statement(name).format(table=table), where)
    return where

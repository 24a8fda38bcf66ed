"""Stores the runs of models, each whole or not at all."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sqlalchemy import Connection

from spillwatch.db.arrays import Names
from spillwatch.db.results.output import Output
from spillwatch.db.statements import run, run_many, statement

Status = Literal["ok", "skipped", "failed"]

RESULT_TABLES = (
    "result_scalars",
    "result_vectors",
    "result_matrices",
    "result_notes",
    "result_exclusions",
)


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
    if where := _retire(connection, panel, model, days):
        connection.exec_driver_sql(statement("storing.delete").format(table="model_runs"), where)


def store_runs(connection: Connection, panel: str, model: str, runs: Sequence[Run]) -> None:
    """Store runs of distinct days in the caller's transaction, replacing any earlier ones."""
    if not runs:
        return
    key = {"panel": panel, "model": model}
    days = [each.day for each in runs]
    _retire(connection, panel, model, days)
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

    def insert(name: str, rows: list[tuple[Any, ...]]) -> None:
        if rows:
            columns = {f"c{i}": list(column) for i, column in enumerate(zip(*rows, strict=True))}
            run(connection, name, **key, **columns)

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
    vectors = [
        key | {"day": day, "name": v.name, "nodes": Names(v.nodes), "cells": _cells(v.values)}
        for day, o in outputs
        for v in o.vectors
    ]
    run_many(connection, "storing.store_vector", vectors)
    matrices = [
        key
        | {"day": day, "name": m.name, "cells": _cells(m.values)}
        | {"sources": Names(m.sources), "targets": Names(m.targets)}
        for day, o in outputs
        for m in o.matrices
    ]
    run_many(connection, "storing.store_matrix", matrices)
    run(connection, "storing.publish", **key, **_span(days))


def _cells(values: ArrayLike) -> NDArray[np.float64]:
    cells = np.asarray(values, dtype=np.float64)
    return np.where(np.isfinite(cells), cells, np.nan)


def _span(days: Sequence[date]) -> dict[str, Any]:
    return {"days": list(days), "first": min(days), "last": max(days)}


def _retire(
    connection: Connection, panel: str, model: str, days: Sequence[date]
) -> dict[str, Any] | None:
    """Copy these days' runs into the past, and move their results there. Says which there were."""
    key = {"panel": panel, "model": model}
    kept = run(connection, "storing.keep_runs", **key, **_span(days)).all() if days else []
    if not kept:
        return None
    run(connection, "session.allow_bulk_corrections")
    where = key | _span([day for day, _ in kept]) | {"known_from": [since for _, since in kept]}
    for table in RESULT_TABLES:
        for name in ("storing.keep", "storing.delete"):
            connection.exec_driver_sql(statement(name).format(table=table), where)
    return where

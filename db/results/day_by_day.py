"""Reads a model's stored results day after day."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

from sqlalchemy import Connection

from spillwatch.db.results.one_day import DayResults, matrices_of, vectors_of
from spillwatch.db.statements import run

# Bounds the memory that years of large matrices take.
_DAYS_AT_ONCE, _BYTES_AT_ONCE = 25, 30_000_000


@dataclass(frozen=True)
class Wanted:
    """The names of the results to read."""

    scalars: tuple[str, ...] = ()
    vectors: tuple[str, ...] = ()
    matrices: tuple[str, ...] = ()


def days_after(connection: Connection, panel: str, model: str, after: date) -> list[date]:
    """The later days on which the model has results, in order."""
    return list(run(connection, "day_by_day.days", panel=panel, model=model, after=after).scalars())


def days_below(
    connection: Connection, panel: str, model: str, name: str, limit: float, after: date
) -> list[date]:
    """The later days on which a scalar is below the limit."""
    where = {"panel": panel, "model": model, "name": name, "limit": limit, "after": after}
    return list(run(connection, "day_by_day.days_below", **where).scalars())


def results_of(
    connection: Connection, panel: str, model: str, days: Sequence[date], wanted: Wanted
) -> Iterator[DayResults]:
    """What is wanted of each of the ascending `days`, without notes and exclusions."""

    def read(shape: str, names: Sequence[str], some: Sequence[date]) -> dict[date, list[Any]]:
        found = defaultdict(list)
        if names:
            where = {"panel": panel, "model": model, "first": some[0], "last": some[-1]}
            for day, *rest in run(connection, f"day_by_day.{shape}", names=list(names), **where):
                found[day].append(rest)
        return found

    count = 1
    while days:
        some, days = days[:count], days[count:]
        scalars = read("scalars", wanted.scalars, some)
        vectors = read("vectors", wanted.vectors, some)
        matrices = read("matrices", wanted.matrices, some)
        size = sum(len(cells) for *_, cells, _ in matrices[some[-1]])
        count = min(_BYTES_AT_ONCE // (size + 1) + 1, _DAYS_AT_ONCE)
        for day in some:
            arrays = vectors_of(vectors[day]), matrices_of(matrices[day])
            yield DayResults(day, dict(scalars[day]), *arrays, notes=(), exclusions=())


def values_before(
    connection: Connection, panel: str, model: str, name: str, day: date, count: int
) -> list[float]:
    """Up to `count` of a scalar's last values before `day`, oldest first."""
    where = {"panel": panel, "model": model, "name": name, "day": day, "count": count}
    return list(run(connection, "day_by_day.values_before", **where).scalars())[::-1]

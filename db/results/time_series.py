"""Reads a panel's results along time: which days exist, and how a measure moved over them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Connection

from spillwatch.db.quotes.closes import unpack
from spillwatch.db.results.one_day import LatestRun
from spillwatch.db.statements import run


@dataclass(frozen=True)
class Trace:
    """A value for each of the ascending `days`; NaN where it does not exist."""

    days: NDArray[np.datetime64]
    values: NDArray[np.float64]

    def __bool__(self) -> bool:
        return bool(np.isfinite(self.values).any())


@dataclass(frozen=True)
class Days:
    """Days with results, around a given one."""

    first: date | None
    at_or_before: date | None
    after: date | None
    last: date | None


def days_around(connection: Connection, panel: str, models: Iterable[str], day: date) -> Days:
    found = run(connection, "time_series.days", panel=panel, models=list(models), until=day).one()
    return Days(*tuple(found))


def last_run(connection: Connection, panel: str, model: str, until: date) -> LatestRun | None:
    """The model's last run up to `until`, whatever its status."""
    found = run(connection, "time_series.last_run", panel=panel, model=model, until=until).first()
    return LatestRun(*tuple(found)) if found else None


def traces(
    connection: Connection,
    panel: str,
    model: str,
    names: Sequence[str],
    span: tuple[date, date],
    node: str | None = None,
) -> dict[str, Trace]:
    """Each named scalar, or with `node` that node's entry of each named vector. Empty if none."""
    query = "time_series.scalars" if node is None else "time_series.node"
    where = {"panel": panel, "model": model, "first": span[0], "last": span[1], "node": node}
    packed = {row[0]: row[1] for row in run(connection, query, names=list(names), **where)}
    return {name: Trace(*unpack(packed.get(name))) for name in names}


def stamp(connection: Connection, panel: str) -> str:
    """A text that changes when the panel's results or episodes do."""
    return run(connection, "time_series.stamp", panel=panel).scalar_one()

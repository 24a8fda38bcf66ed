"""Runs a model on the latest ticks of days that have no results yet, and stores nothing."""

from collections.abc import Iterator
from datetime import date, datetime
from typing import Any

import numpy as np

from spillwatch.db.alerts.provisional import DaySoFar
from spillwatch.db.database import Connection
from spillwatch.db.results.one_day import DayResults
from spillwatch.monitor.methods.definition import Method
from spillwatch.monitor.panel import Panel
from spillwatch.monitor.plan import days_read, load_history, series_of
from spillwatch.monitor.task import execute, prepare

MOST_DAYS = 10
"""A longer backlog is a backfill's work."""


def read_so_far(
    connection: Connection,
    panel: Panel,
    model: Method[Any, Any],
    first: date,
    last: date,
    now: datetime,
) -> Iterator[DaySoFar]:
    """Each weekday from `first` to `last` on which any name has a tick and the model can run.

    A name without a tick stands at its last close, as it does in a short gap.
    """
    span, names = model.span(model.settings_of(panel)), series_of(panel, model)
    if not len(load_history(connection, panel, names, first, last, 0, first).days_from(first)):
        return
    before = days_read(panel, span.maximum)
    history = load_history(connection, panel, names, first, last, before, first)
    quoted = dict(zip(history.days.tolist(), history.quoted_names().tolist(), strict=True))
    for day in history.days_from(first)[-MOST_DAYS:].tolist():
        run = execute(prepare(model, history.until(day, span.maximum)))
        if run.status == "ok":
            output = run.output
            vectors = {
                each.name: dict(zip(each.nodes, np.array(each.values, float).tolist(), strict=True))
                for each in output.vectors
            }
            results = DayResults(day, output.scalars, vectors, {}, (), output.exclusions)
            yield DaySoFar(results, now, quoted[day])

"""Prometheus metrics, read from the database at each scrape, so that a restart shows no zero."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, time
from itertools import product
from typing import Any

import numpy as np
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric

from spillwatch.db.database import Connection
from spillwatch.db.quotes import feed
from spillwatch.db.results import one_day
from spillwatch.db.results.one_day import DayResults
from spillwatch.db.results.output import DOUBT
from spillwatch.monitor.freshness import holiday_seconds, overdue_days
from spillwatch.monitor.methods.definition import Gauge, Method
from spillwatch.monitor.methods.registry import METHODS
from spillwatch.monitor.panel import Panel


@dataclass(frozen=True)
class Sample:
    """One value of the metric `spillwatch_<name>`. A name that ends in _total is a counter."""

    name: str
    help: str
    labels: Mapping[str, str]
    value: float | None


def families(samples: Iterable[Sample]) -> list[Metric]:
    """The samples grouped by metric. Unknown values are left out."""
    found: dict[str, Metric] = {}
    for sample in samples:
        if sample.value is None or not math.isfinite(sample.value):
            continue
        name = f"spillwatch_{sample.name}"
        if name not in found:
            kind = CounterMetricFamily if name.endswith("_total") else GaugeMetricFamily
            found[name] = kind(name, sample.help)
        found[name].add_sample(name, dict(sample.labels), sample.value)
    return list(found.values())


def feed_samples(connection: Connection) -> Iterator[Sample]:
    totals = feed.totals(connection)
    last = totals.last_stored_at.timestamp() if totals.last_stored_at else None
    yield Sample("ticks_stored_total", "New ticks and corrections.", {}, totals.ticks_stored)
    yield Sample("ticks_rejected_total", "Messages that were not ticks.", {}, totals.ticks_rejected)
    yield Sample("last_tick_timestamp_seconds", "When a tick was last stored.", {}, last)
    for topic, lag in feed.lags(connection).items():
        yield Sample("consumer_lag_messages", "Messages waiting in Kafka.", {"topic": topic}, lag)


def model_samples(
    connection: Connection, panels: Sequence[Panel], now: datetime
) -> Iterator[Sample]:
    has_holidays = panels and all(panel.holidays for panel in panels)
    if has_holidays and (last := feed.totals(connection).last_stored_at):
        meaning = "The weekday time since the last tick on holidays of every panel."
        yield Sample(
            "tick_silence_holiday_seconds", meaning, {}, holiday_seconds(panels, last, now)
        )
    for panel in panels:
        own = {"panel": panel.name}
        yield Sample("panel_series", "Sovereigns, banks and controls.", own, len(panel.series))
        for model in METHODS:
            if model.settings_of(panel).enabled:
                yield from _model_samples(connection, panel, model, now)


def _model_samples(
    connection: Connection, panel: Panel, model: Method[Any, Any], now: datetime
) -> Iterator[Sample]:
    labels = {"panel": panel.name, "model": model.name}
    runs = one_day.run_summary(connection, panel.name, model.name)
    if run := runs.latest_run:
        yield Sample("failed_runs", "Days on which the model failed.", labels, runs.failed_runs)
        yield Sample("run_duration_seconds", "How long the latest run took.", labels, run.seconds)
    matrices = [str(gauge.measure) for gauge in model.gauges if gauge.is_matrix]
    results = one_day.latest_results(connection, panel.name, model.name, matrices=matrices)
    if results is None:
        return
    day = datetime.combine(results.day, time(), UTC).timestamp()
    overdue = overdue_days(panel, model.settings_of(panel), results.day, now)
    excluded = len({exclusion.series for exclusion in results.exclusions})
    yield Sample("estimated_day_timestamp_seconds", "The latest day with results.", labels, day)
    yield Sample("overdue_days", "Working days since a result fell due.", labels, overdue)
    yield Sample("excluded_series", "Series left out of the latest window.", labels, excluded)
    doubts = sum(note.name == DOUBT for note in results.notes)
    yield Sample("fit_doubts", "Reasons to doubt the latest results.", labels, doubts)
    for gauge in model.gauges:
        for own, value in _readings(gauge, results):
            yield Sample(gauge.name, gauge.help, {"panel": panel.name, **own}, value)


def _readings(gauge: Gauge, results: DayResults) -> Iterator[tuple[dict[str, str], float | None]]:
    if not isinstance(gauge.measure, str):
        for value, name in gauge.measure.items():
            yield {str(gauge.label): value}, results.scalars.get(name)
    elif gauge.is_matrix:
        if matrix := results.matrices.get(gauge.measure):
            pairs = product(matrix.sources, matrix.targets)
            for (source, target), cell in zip(pairs, np.ravel(matrix.values), strict=True):
                yield {"source": source, "target": target}, float(cell)
    elif gauge.label:
        for node, number in results.vectors.get(gauge.measure, {}).items():
            yield {gauge.label: node}, number
    else:
        yield {}, results.scalars.get(gauge.measure)

"""Models and alerts over a history of closes, without a database."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from pathlib import Path

import spillwatch
from spillwatch.alerts.kinds import Kind
from spillwatch.alerts.settings import AlertSettings, Watch
from spillwatch.alerts.signals import stood_still
from spillwatch.alerts.tracker import Tracker
from spillwatch.config import read_configuration
from spillwatch.db.alerts.episodes import Episode
from spillwatch.db.results.one_day import DayResults
from spillwatch.monitor.history import History
from spillwatch.monitor.methods.registry import METHODS
from spillwatch.monitor.task import execute, prepare
from spillwatch.monitor.threads import one_blas_thread


def read_history(folder: Path) -> History:
    """The one panel of the folder's spillwatch.toml, with the closes of its quotes.csv."""
    (panel,) = read_configuration(folder / "spillwatch.toml").panels
    return History.from_frame(panel, spillwatch.read_quotes(folder / "quotes.csv"))


def results_of(history: History, model: str, days: slice = slice(None)) -> Iterator[DayResults]:
    """What the scheduler would store on each of the days that has a result."""
    method = next(each for each in METHODS if each.name == model)
    span = method.span(method.settings_of(history.panel))
    first: date = history.days[span.minimum - 1].item()
    for day in (day for day in history.days[days].tolist() if day >= first):
        run = execute(prepare(method, history.until(day, span.maximum)))
        if run.status == "failed":
            raise RuntimeError(f"{model} failed on {day}: {run.message}")
        if run.status == "ok":
            output = run.output
            vectors = {v.name: dict(zip(v.nodes, v.values, strict=True)) for v in output.vectors}
            matrices = {each.name: each for each in output.matrices}
            yield DayResults(day, output.scalars, vectors, matrices, (), ())


def track(
    panel_results: Iterable[DayResults], kinds: Sequence[Kind], watch: Watch
) -> list[Episode]:
    """Only results of `stress` tell on which days the feed stood still."""
    still: set[date] = set()
    trackers = [Tracker(kind, watch, still_days=still) for kind in kinds]
    for results in panel_results:
        if stood_still(results):
            still.add(results.day)
        for tracker in trackers:
            tracker.step(results)
    return [episode for tracker in trackers for episode in tracker.episodes]


@one_blas_thread()
def episodes_of(
    history: History, kinds: Sequence[Kind], days: slice = slice(None)
) -> list[Episode]:
    """Under the panel's alert settings, oldest first."""
    panel = history.panel
    watch = Watch(panel.name, panel.section("alerts", AlertSettings), frozenset())
    found = []
    for model in dict.fromkeys(kind.model for kind in kinds):
        own = [kind for kind in kinds if kind.model == model]
        found += track(results_of(history, model, days), own, watch)
    return sorted(found, key=lambda each: each.opened_on)

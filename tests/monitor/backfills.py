"""A toy model whose results are known, and short ways to load quotes and catch up."""

from datetime import UTC, datetime

from spillwatch.db.results.output import Output
from spillwatch.monitor.catch_up import Request, catch_up, local_workers
from spillwatch.monitor.methods.definition import Method, Span, Window
from spillwatch.monitor.panel import MethodSettings, Panel
from tests.db.rows import query, write

LATER = datetime(2030, 1, 1, tzinfo=UTC)


class MeanSettings(MethodSettings):
    window: int = 5


def _mean(values, settings, seed):
    return Output({"mean": values.mean(), "draw": seed % 1000})


def _window(history, settings):
    closes = history.window(history.panel.names, settings.window)
    return Window(closes.values, closes.exclusions)


MEAN = Method(
    name="mean",
    summary="The mean spread.",
    settings=MeanSettings,
    span=lambda settings: Span(settings.window, settings.window),
    unsuited=lambda panel, settings: None,
    prepare=_window,
    fit=_mean,
)


def toy_panel(mean=None, **table):
    table = {"name": "toy", "sovereigns": ["A", "B", "C"]} | table
    return Panel(**table, sections={"mean": MeanSettings(**mean or {})})


def load(database, frame):
    quotes = frame.stack().dropna().items()
    write(database, *((name, str(day.date()), value) for (day, name), value in quotes))


def estimate(database, *panels, models=(MEAN,), workers=1, hooks=None, now=LATER, **request):
    with local_workers(workers) as pool:
        return catch_up(database, panels, pool, Request(models, now=now, **request), hooks)


def run_days(database, where="true"):
    rows = query(database, f"SELECT day FROM model_runs WHERE {where} ORDER BY day")
    return [day for (day,) in rows]


def results(database, panel="toy"):
    """Everything that a panel's runs produced, to the last bit."""
    views = {
        "runs": "status, message",
        "indices": "name, value",
        "node_measures": "name, node, value",
        "pair_measures": "name, source, target, value",
        "exclusions": "series, reason",
        "notes": "subject, note",
    }
    return {
        view: set(query(database, f"SELECT day, model, {rest} FROM {view} WHERE panel = '{panel}'"))
        for view, rest in views.items()
    }

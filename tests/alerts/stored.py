"""Results written as patterns, a character a day: x flagged, . quiet, and ? left out."""

from datetime import date
from itertools import zip_longest

import numpy as np

from spillwatch.alerts.episodes import update_episodes
from spillwatch.alerts.settings import AlertSettings, Watch
from spillwatch.config import merged
from spillwatch.db.alerts import episodes
from spillwatch.db.results.output import Exclusion, Matrix, Output, Vector
from tests.db.rows import run_of, store

PANEL = "p"
FIRST = date(2024, 1, 1)


def day(number):
    return np.busday_offset(FIRST, number).item()


def watch(**settings):
    usual = {"open_after": 2, "close_after": 3, "spillover": {"severity": "critical"}}
    table = AlertSettings.model_validate(merged(usual, settings))
    return Watch(PANEL, table, frozenset({"stress", "links", "spillover", "network", "dcc"}))


def output(marks, total=20.0):
    """A flagged source passes 1.0 ± 0.1 of its 50 bp shock to T, whose spread is twice its own."""
    nodes = (*(name for name, mark in marks.items() if mark != "?"), "T")
    flagged = np.array([marks.get(name) == "x" for name in nodes])
    spillover = np.zeros((len(nodes), len(nodes)))
    spillover[flagged, -1] = 1.0
    vectors = {
        "excessive_targets": flagged,
        "shock_bp": np.full(len(nodes), 50.0),
        "threshold": np.full(len(nodes), 0.6),
        "spread_bp": [200.0 if name == "T" else 100.0 for name in nodes],
        "net": spillover.sum(axis=1) - spillover.sum(axis=0),
    }
    matrices = {
        "spillover": spillover,
        "excessive": spillover,
        "assured_spillover": 0.765 * spillover,
        "standard_error": 0.1 * (1 - np.eye(len(nodes))),
    }
    bounds = {"total_lower": total - 5, "total_upper": total + 5, "noise_floor": 7.0}
    return Output(
        {"total": total, "interval_z": 2.0, **bounds},
        tuple(Vector(name, nodes, values) for name, values in vectors.items()),
        tuple(Matrix(name, nodes, nodes, values) for name, values in matrices.items()),
        exclusions=tuple(Exclusion(n, "frozen: stuck") for n, m in marks.items() if m == "?"),
    )


def put(database, start=0, totals=None, **patterns):
    """Store the spillover model's runs from day number `start` on."""
    days = [
        dict(zip(patterns, marks, strict=True)) for marks in zip(*patterns.values(), strict=True)
    ]
    runs = [
        run_of(output(marks, 20.0 if totals is None else totals[n]), day(start + n))
        for n, marks in enumerate(days)
    ]
    store(database, *runs, panel=PANEL)


def put_stress(database, scores, origins="", start=0):
    """A and B widen by the day's score. `origins` names one of them for a day, or has a dot."""
    runs = []
    for number, (score, origin) in enumerate(zip_longest(scores, origins)):
        sizes = {"spread_bp": 100, "is_origin": np.array([origin == "A", origin == "B"])}
        for days in ("1d", "5d", "horizon"):
            sizes |= {f"unusual_{days}": score, f"change_{days}_bp": 10 * score}
        scalars = {"score": score, "horizon_days": 1, "nodes": 2, "min_bp": 5, "roll": 0}
        scalars |= {
            "controls_share": 0.2,
            "origin_share": 0.5,
            "origin_days": 10,
            "origin_change_bp": 10 * score,
            "origin_unusual": score,
            "median_spread_bp": 100 + 10 * score,
        }
        vectors = (Vector(name, ("A", "B"), size * np.ones(2)) for name, size in sizes.items())
        runs.append(run_of(Output(scalars, tuple(vectors)), day(start + number)))
    store(database, *runs, panel=PANEL, model="stress")


def put_measure(database, model, name, values):
    runs = [run_of(Output({name: value}), day(n)) for n, value in enumerate(values)]
    store(database, *runs, panel=PANEL, model=model)


def update(database, watched=None):
    """The stored episodes after an update, as (source, opening day's number, closing day's)."""
    with database.transaction() as connection:
        update_episodes(connection, watched or watch())
        return spells(episodes.between(connection, PANEL))


def spells(found):
    def number(when):
        return None if when is None else int(np.busday_count(FIRST, when))

    return [(each.source, number(each.opened_on), number(each.closed_on)) for each in found]

"""The models that no alert rests on: they wait for the alerts, and never look ahead."""

import threading
from dataclasses import replace

import numpy as np

from spillwatch.config import parse_panel
from spillwatch.monitor import scheduler
from spillwatch.monitor.catch_up import Hooks, Request
from spillwatch.monitor.methods import connectedness
from spillwatch.monitor.methods.registry import METHODS
from tests.db.rows import column, query
from tests.monitor.backfills import MEAN, estimate, load, results, run_days, toy_panel
from tests.monitor.methods.histories import random_spreads

LATE = replace(MEAN, name="late", deferred=True)
DEFERRED = tuple(model for model in METHODS if model.deferred)
QUOTES = random_spreads("ABCDE", 70)
SHORT = {
    "joint_default": {"window": 30, "points": 256},
    "tail_risk": {"window": 50, "min_window": 40},
    "connectedness": {"training": 20},
}


def market(name="toy", **table):
    banks = {bank: {"country": "A"} for bank in "DE"}
    return parse_panel(name, {"sovereigns": list("ABC"), "banks": banks, **SHORT} | table)


def test_every_panels_alerts_go_out_before_a_deferred_model_starts(database):
    load(database, QUOTES)
    steps = []
    hooks = Hooks(
        progress=lambda panel, model, *_: steps.append(f"{panel} {model}"),
        after_panel=lambda _, panel: steps.append(f"{panel.name} alerts"),
        before_deferred=lambda: steps.append("send"),
    )
    estimate(database, toy_panel(name="a"), toy_panel(name="b"), models=(LATE, MEAN), hooks=hooks)
    assert (
        ", ".join(dict.fromkeys(steps))
        == "a mean, a alerts, b mean, b alerts, send, a late, b late"
    )


def test_the_service_looks_for_new_days_between_the_turns_of_a_backfill(database, monkeypatch):
    load(database, QUOTES[:12])
    monkeypatch.setattr(scheduler, "DEFERRED_SECONDS", 0)
    monkeypatch.setattr(scheduler, "Request", lambda **given: Request((MEAN, LATE), **given))
    seen, stop = [], threading.Event()

    def after_panel(connection, panel):
        seen.append([len(run_days(database, f"model = '{name}'")) for name in ("mean", "late")])
        if len(seen) == 2:
            load(database, QUOTES[12:13])
        if seen[-1][1] == 8:
            stop.set()

    timer = threading.Timer(60, stop.set)
    timer.start()
    scheduler.Scheduler(
        database, [toy_panel()], 86_400, Hooks(after_panel=after_panel, stop=stop)
    ).run()
    timer.cancel()
    assert seen == [[8, 0], [8, 1], *([9, done] for done in range(2, 9))]


def test_daily_runs_equal_a_backfill_through_a_gap_and_a_correction(database):
    quotes = QUOTES.copy()
    quotes.iloc[28:36, 2] = np.nan
    for known in (45, 46, 47, 56, 57, 58, 70):
        load(database, quotes[:known])
        connectedness._filtered.cache_clear()
        estimate(database, market(), models=DEFERRED)
    assert column(database, "SELECT DISTINCT revision FROM model_runs") == [1]
    estimate(database, market("whole"), models=DEFERRED, workers=3)
    assert results(database) == results(database, "whole")
    assert set(column(database, "SELECT status FROM runs")) == {"ok"}
    nodes = "SELECT DISTINCT value FROM node_measures WHERE name = 'nodes' AND node = 'sovereigns'"
    assert set(column(database, f"{nodes} AND model = 'connectedness'")) == {2, 3}

    before = results(database)
    load(database, 1.1 * quotes[60:61])
    estimate(database, market(), models=DEFERRED)
    connectedness._filtered.cache_clear()
    estimate(database, market("fresh"), models=DEFERRED)
    assert results(database) == results(database, "fresh")
    moved = results(database)["indices"] - before["indices"]
    assert min(day for day, *_ in moved) == quotes.index[60].date()


def test_they_stay_off_for_a_panel_that_cannot_support_them(database):
    load(database, QUOTES)
    wide = market("wide", sovereigns=[f"N{place}" for place in range(201)], banks={})
    estimate(database, market(sovereigns=["A"], banks={}), wide, models=DEFERRED)
    runs = query(database, "SELECT panel, model, message FROM runs WHERE status = 'unsuited'")
    assert sorted((panel, message[:26]) for panel, _, message in runs) == [
        *[("toy", "it needs at least 2 names")] * 3,
        ("wide", "it takes at most 200 names"),
        ("wide", "it takes at most 30 names "),
    ]

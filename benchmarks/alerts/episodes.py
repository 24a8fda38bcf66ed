"""How many episodes the default alert settings open on simulated markets, and how soon."""

import argparse
from dataclasses import replace

import numpy as np

from benchmarks.spillover.markets import Design, simulate
from spillwatch.alerts.kinds import INDEX, SPILLOVER
from spillwatch.alerts.settings import AlertSettings, Watch
from spillwatch.alerts.tracker import Tracker
from spillwatch.db.alerts.episodes import Episode
from spillwatch.db.results.one_day import DayResults
from spillwatch.monitor.history import History
from spillwatch.monitor.methods.spillover import METHOD
from spillwatch.monitor.panel import Panel

DESIGN = Design()
NAMES = tuple(f"n{number}" for number in range(DESIGN.names))
CONTROLS = tuple(f"c{number}" for number in range(DESIGN.controls))
PANEL = Panel(name="simulated", sovereigns=NAMES, controls=dict.fromkeys(CONTROLS, "diff"))
DAYS = np.busday_offset("2020-01-01", np.arange(DESIGN.days))
FIRST = METHOD.span(METHOD.settings_of(PANEL)).minimum - 1
ONSET = 400


def episodes_of(spreads_bp: np.ndarray, control_changes: np.ndarray, days: range) -> list[Episode]:
    columns = np.column_stack([spreads_bp, control_changes.cumsum(axis=0)]).T
    quotes = {(name, ""): column for name, column in zip(NAMES + CONTROLS, columns, strict=True)}
    history, settings = History.from_quotes(PANEL, DAYS, quotes), METHOD.settings_of(PANEL)
    watch = Watch(PANEL.name, AlertSettings(), frozenset({METHOD.name}))
    trackers = [Tracker(kind, watch) for kind in (SPILLOVER, INDEX)]
    for day in DAYS[days].tolist():
        window = METHOD.prepare(history.until(day, METHOD.span(settings).maximum), settings)
        output = METHOD.estimate(window.data, settings, 0)
        vectors = {v.name: dict(zip(v.nodes, v.values, strict=True)) for v in output.vectors}
        for tracker in trackers:
            tracker.step(DayResults(day, output.scalars, vectors, {}, (), ()))
    return [episode for tracker in trackers for episode in tracker.episodes]


def delay(seed: int) -> int | None:
    """Days until the episode, when the widest name starts to pass its shocks to five others."""
    calm, planted = (simulate(replace(DESIGN, planted=size), seed) for size in (0.0, 1.0))
    spreads = calm.spreads_bp.copy()
    spreads[ONSET:] = planted.spreads_bp[ONSET:] * (spreads / planted.spreads_bp)[ONSET - 1]
    found = episodes_of(spreads, calm.control_changes, range(ONSET, ONSET + 120))
    opened = [each.opened_on for each in found if each.source == NAMES[-1]]
    return int(np.busday_count(DAYS[ONSET], min(opened))) if opened else None


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=3)
    seeds = range(parser.parse_args().seeds)
    kinds = []
    for seed in seeds:
        market = simulate(DESIGN, seed)
        found = episodes_of(market.spreads_bp, market.control_changes, range(FIRST, DESIGN.days))
        kinds += [episode.kind for episode in found]
    years = len(seeds) * (DESIGN.days - FIRST) / 261
    for kind in (SPILLOVER, INDEX):
        print(f"False episodes of {kind.name} in {years:.1f} years: {kinds.count(kind.name)}")
    print("Days from a planted spillover to its episode:", *(delay(seed) for seed in seeds))


if __name__ == "__main__":
    main()

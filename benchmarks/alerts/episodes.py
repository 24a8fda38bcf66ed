"""How many episodes the default alert settings open on simulated markets, and how soon."""

import argparse
from collections import Counter
from dataclasses import replace
from statistics import median

import numpy as np

from benchmarks.alerts.replay import episodes_of
from benchmarks.spillover.markets import Design, simulate
from spillwatch.alerts.kinds import INDEX, LINK, SPILLOVER, STRESS
from spillwatch.monitor.history import History
from spillwatch.monitor.panel import Panel

DESIGNS = {
    "independent": Design(),
    "correlated": Design(hidden=0.03),
    "next day": Design(next_day=True),
}
ONSET, PATIENCE, FIRST = 400, 40, 100


def history_of(spreads_bp: np.ndarray, control_changes: np.ndarray, **table: object) -> History:
    names = tuple(f"n{number}" for number in range(spreads_bp.shape[1]))
    controls = tuple(f"c{number}" for number in range(control_changes.shape[1]))
    panel = Panel(
        name="simulated", sovereigns=names, controls=dict.fromkeys(controls, "diff"), **table
    )
    columns = np.column_stack([spreads_bp, control_changes.cumsum(axis=0)]).T
    quotes = {(name, ""): column for name, column in zip(panel.series, columns, strict=True)}
    return History.from_quotes(
        panel, np.busday_offset("2020-01-01", range(len(spreads_bp))), quotes
    )


def delay(design: Design, seed: int) -> tuple[float, bool]:
    """When the widest name starts to pass its shocks to five others: the days until its episode.

    Also whether that was the first episode to open.
    """
    design = replace(design, days=ONSET + PATIENCE)
    calm, planted = (simulate(replace(design, planted=size), seed) for size in (0.0, 1.0))
    spreads = calm.spreads_bp.copy()
    spreads[ONSET:] = planted.spreads_bp[ONSET:] * (spreads / planted.spreads_bp)[ONSET - 1]
    history = history_of(spreads, calm.control_changes)
    found = episodes_of(history, [LINK], slice(ONSET, None))
    own = [each for each in found if each.source == history.panel.names[-1]]
    if not own:
        return np.inf, False
    return int(np.busday_count(history.days[ONSET], own[0].opened_on)), own[0] is found[0]


def false_episodes(design: Design, seed: int, kinds: list) -> Counter:
    market = simulate(design, seed)
    history = history_of(market.spreads_bp, market.control_changes)
    return Counter(each.kind for each in episodes_of(history, kinds, slice(FIRST, None)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=10, help="markets without a change")
    parser.add_argument("--planted", type=int, default=200, help="markets with a new link")
    arguments = parser.parse_args()
    seeds, planted = arguments.seeds, range(1000, 1000 + arguments.planted)
    for name, design in DESIGNS.items():
        delays, first = zip(*(delay(design, seed) for seed in planted), strict=True)
        print(
            f"Planted link, {name}: median delay {median(delays):g} days; of {len(delays)},"
            f" {np.isinf(delays).sum()} not found in {PATIENCE} days, {sum(first)} named first"
        )
    years = seeds * (Design().days - FIRST) / 261
    for name in ("independent", "correlated"):
        # A common factor that no control shows is spillover everywhere, and rightly excessive.
        kinds = [STRESS, LINK, INDEX, *([] if DESIGNS[name].hidden else [SPILLOVER])]
        found = sum(
            (false_episodes(DESIGNS[name], 500 + s, kinds) for s in range(seeds)), Counter()
        )
        counts = ", ".join(f"{kind.name} {found[kind.name]}" for kind in kinds)
        print(f"No change, {name}, {years:.1f} years: {counts}")


if __name__ == "__main__":
    main()

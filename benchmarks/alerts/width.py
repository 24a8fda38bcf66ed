"""False alarms as a panel widens, on simulated markets in which no name moves another."""

import argparse
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial

from scipy.stats import fisher_exact

from benchmarks.alerts.episodes import history_of
from benchmarks.alerts.replay import episodes_of
from benchmarks.harness import report
from benchmarks.spillover.markets import Design, simulate
from spillwatch.alerts.kinds import LINK, SPILLOVER, STRESS
from spillwatch.alerts.settings import AlertSettings
from spillwatch.monitor.methods.spillover import SpilloverSettings

KINDS = (STRESS, LINK, SPILLOVER)
NARROW, NARROW_MARKETS, LEVEL = 20, 400, 0.05


def flagged_kinds(names: int, seed: int) -> set[str]:
    """On a market's last day. Each market counts once, so that the days are independent."""
    market = simulate(Design(names, days=720), seed)
    sections = {
        "spillover": SpilloverSettings(estimator="ridge"),
        "alerts": AlertSettings(open_after=1),
    }
    history = history_of(market.spreads_bp, market.control_changes, sections=sections)
    return {each.kind for each in episodes_of(history, KINDS, slice(-1, None))}


def count_flagged(names: int, markets: int) -> Counter[str]:
    with ProcessPoolExecutor(2) as pool:
        found = pool.map(partial(flagged_kinds, names), range(markets))
        return Counter(kind for kinds in found for kind in kinds)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--names", type=int, default=1000)
    parser.add_argument("--markets", type=int, default=20, help="of so many names")
    arguments = parser.parse_args()
    names, markets = arguments.names, arguments.markets
    narrow, wide = count_flagged(NARROW, NARROW_MARKETS), count_flagged(names, markets)
    for kind in (each.name for each in KINDS):
        table = [[wide[kind], markets - wide[kind]], [narrow[kind], NARROW_MARKETS - narrow[kind]]]
        figure = (
            f"{wide[kind]} of {markets} at {names:,} names,"
            f" {narrow[kind]} of {NARROW_MARKETS} at {NARROW}"
        )
        met = fisher_exact(table, alternative="greater").pvalue > LEVEL
        report(f"Days with a false flag of {kind}", figure, "no more than chance adds", met)


if __name__ == "__main__":
    main()

"""False alarms as a panel widens, on simulated markets in which no link is new.

With a hidden factor only links are judged: it is spillover everywhere, and its jumps are stress.
"""

import argparse
from collections import Counter
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial

from scipy.stats import fisher_exact

from benchmarks.alerts.episodes import history_of
from benchmarks.alerts.replay import episodes_of
from benchmarks.harness import report
from benchmarks.spillover.markets import Design, simulate
from spillwatch.alerts.kinds import KINDS, LINK, SPILLOVER, STRESS, Kind
from spillwatch.alerts.settings import AlertSettings, LinkRule
from spillwatch.monitor.methods.spillover import SpilloverSettings

MARKETS = {"independent": (0.0, (STRESS, LINK, SPILLOVER)), "correlated": (0.03, (LINK,))}
DAYS, NARROW, NARROW_MARKETS, LEVEL = 720, 20, 400, 0.05


def flagged_kinds(design: Design, names: Sequence[str], seed: int) -> set[str]:
    """On a market's last day. Each market counts once, so that the days are independent."""
    market = simulate(design, seed)
    sections = {
        "spillover": SpilloverSettings(estimator="ridge"),
        "alerts": AlertSettings(open_after=1, links=LinkRule(open_after=1)),
    }
    history = history_of(market.spreads_bp, market.control_changes, sections=sections)
    kinds = [KINDS[name] for name in names]
    return {each.kind for each in episodes_of(history, kinds, slice(-1, None))}


def count_flagged(design: Design, kinds: Sequence[Kind], markets: int) -> Counter[str]:
    with ProcessPoolExecutor(2) as pool:
        found = pool.map(
            partial(flagged_kinds, design, [each.name for each in kinds]), range(markets)
        )
        return Counter(kind for flagged in found for kind in flagged)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--names", type=int, default=1000)
    parser.add_argument("--markets", type=int, default=20, help="of so many names")
    arguments = parser.parse_args()
    names, markets = arguments.names, arguments.markets
    for title, (hidden, kinds) in MARKETS.items():
        narrow = count_flagged(Design(NARROW, days=DAYS, hidden=hidden), kinds, NARROW_MARKETS)
        wide = count_flagged(Design(names, days=DAYS, hidden=hidden), kinds, markets)
        for kind in (each.name for each in kinds):
            counts = ((wide[kind], markets), (narrow[kind], NARROW_MARKETS))
            table = [[flagged, days - flagged] for flagged, days in counts]
            figure = (
                f"{wide[kind]} of {markets} at {names:,} names,"
                f" {narrow[kind]} of {NARROW_MARKETS} at {NARROW}"
            )
            met = fisher_exact(table, alternative="greater").pvalue > LEVEL
            what = f"Days with a false {kind}, {title} names"
            report(what, figure, "no more than chance adds", met)
    few = max(markets // 4, 1)
    among_many, among_few = (
        count_flagged(Design(each, days=DAYS, planted=1.0), [SPILLOVER], few).total()
        for each in (names, NARROW)
    )
    print(f"A planted spillover is flagged on {among_many} of {few} days; {among_few} at {NARROW}.")


if __name__ == "__main__":
    main()

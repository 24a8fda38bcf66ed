"""How many of the links that `new_link` reports still hold over the 60 days after the alert.

The measure shares nothing with the model. A link is the least-squares slope of the named
followers' mean log change on the source's, on the same day or the next as the alert says.
It holds if at least half of its rise over the year before is still there.
"""

import argparse
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from benchmarks.alerts.replay import read_history, results_of, track
from spillwatch.alerts.kinds import LINK
from spillwatch.alerts.settings import AlertSettings, LinkRule, Watch
from spillwatch.db.results.one_day import DayResults
from spillwatch.monitor.history import History
from spillwatch.monitor.models.links.shocks import RECENT

AFTER, BEFORE, NAMED = 60, 250, 2.0
RULES = ((9, 1), (12, 1), (15, 1), (20, 1), (9, 5), (9, 10), (15, 5))
"""Each rule's threshold, and its flagged days in a row."""


def holds(history: History, results: DayResults, source: str) -> bool | None:
    """None where the alert names no follower, or the history ends too soon."""
    evidence = results.matrices["evidence"]
    followers = [n for n, e in zip(evidence.targets, evidence.values[0], strict=True) if e >= NAMED]
    end = int(np.searchsorted(history.days, np.datetime64(results.day)))
    if not followers or end + AFTER >= len(history):
        return None
    days, lag = (int(results.vectors[key][source]) for key in ("days", "lag"))
    changes = np.nan_to_num(np.diff(np.log([history.filled(n) for n in (source, *followers)])))
    x, y = np.roll(changes[0], lag), changes[1:].mean(axis=0)

    def slope(first: int, stop: int) -> float:
        rows = slice(max(first, 1), stop)
        return x[rows] @ y[rows] / max(x[rows] @ x[rows], 1e-12)

    before = slope(end - RECENT - BEFORE, end - RECENT)
    rise, left = slope(end - days, end) - before, slope(end, end + AFTER) - before
    return bool(left > max(rise / 2, 0))


def verdicts(history: History, results: Sequence[DayResults], rule: LinkRule) -> list[bool]:
    by_day = {each.day: each for each in results}
    episodes = track(results, [LINK], Watch("", AlertSettings(links=rule), frozenset()))
    judged = (holds(history, by_day[each.opened_on], each.source) for each in episodes)
    return [each for each in judged if each is not None]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path, help="of quotes.csv and spillwatch.toml")
    for folder in parser.parse_args().folders:
        history = read_history(folder)
        results = list(results_of(history, LINK.model))
        for threshold, days in RULES:
            held = verdicts(history, results, LinkRule(threshold=threshold, open_after=days))
            print(f"{folder.name}, above {threshold} on {days} days: {sum(held)} of {len(held)}")


if __name__ == "__main__":
    main()

"""The alerts on market stress and on single names, against labelled real panels.

The folder has origins.csv and alone.csv, and a folder of quotes.csv and spillwatch.toml for each
panel. Further files of quotes are scored on the shocks that had no origin in any panel.
"""

import argparse
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd

import spillwatch
from benchmarks.alerts.replay import read_history, results_of, track
from spillwatch.alerts.backtest import WEEKDAYS_A_YEAR, Backtest, Event
from spillwatch.alerts.kinds import MARKET, NAME, STRESS
from spillwatch.alerts.settings import AlertSettings, NameRule, Watch
from spillwatch.db.results.one_day import DayResults
from spillwatch.events import labelled_events
from spillwatch.monitor.history import History
from spillwatch.monitor.models.stress import origin
from spillwatch.monitor.panel import Panel
from spillwatch.monitor.threads import one_blas_thread

LEADS = (1.25, 1.5, 1.75, 2.0, 2.5)
NAME_THRESHOLDS = (3.0, 3.5, 4.0, 5.0)
MOST_NAME_ALERTS = 8
"""A year, for 20 names."""


@dataclass(frozen=True)
class Labelled:
    history: History
    shocks: Sequence[Event]
    blow_outs: Sequence[Event] = ()


def read_labelled(folder: Path, name: str) -> Labelled:
    history = read_history(folder / name)
    events = (
        labelled_events(folder / file, history.panel) for file in ("origins.csv", "alone.csv")
    )
    own = set(pd.read_csv(folder / "alone.csv").panel)
    shocks, blow_outs = events
    return Labelled(history, shocks, blow_outs if name in own else ())


@one_blas_thread()
def stress_results(history: History) -> list[DayResults]:
    return list(results_of(history, STRESS.model))


def score(
    market: Labelled, results: Sequence[DayResults] = (), settings: AlertSettings | None = None
) -> Counter:
    """Counts that add up over panels."""
    results = results or stress_results(market.history)
    watch = Watch("", settings or AlertSettings(), frozenset())
    test = Backtest(tuple(r.day for r in results), tuple(track(results, [STRESS, NAME], watch)))
    stress, names = test.of_kind(STRESS.name), test.of_kind(NAME.name)
    shocks = [each for each in market.shocks if test.covers(each)]
    named = [each for each in shocks if MARKET not in each.origins]
    return Counter(
        {
            "shocks": len(shocks),
            "in alarm": sum(stress.detection(each) is not None for each in shocks),
            "wrong": sum(map(test.has_wrong_origin, shocks)),
            "with an origin": len(named),
            "right": sum(map(test.has_right_origin, named)),
            "blow-outs": len(market.blow_outs),
            "detected": sum(test.detection(each) is not None for each in market.blow_outs),
            "days": len(test.days),
            "openings": len(stress.episodes),
            "days in alarm": round(stress.share_in_alarm * len(test.days)),
            "name days": len(test.days) * len(market.history.panel.names),
            "name alerts": len(names.episodes),
            "name days in alarm": sum(e.is_open_on(d) for e in names.episodes for d in test.days),
        }
    )


def name_alerts_a_year(counts: Counter) -> float:
    """For 20 names."""
    return 20 * WEEKDAYS_A_YEAR * counts["name alerts"] / counts["name days"]


def show(title: str, counts: Counter) -> None:
    c = counts
    print(
        f"{title}: {c['in alarm']} of {c['shocks']} shocks in alarm, {c['wrong']} with a wrong"
        f" origin, {c['right']} of {c['with an origin']} with the right one;"
        f" {WEEKDAYS_A_YEAR * c['openings'] / c['days']:.1f} openings a year on"
        f" {c['days in alarm'] / c['days']:.1%} of days; {c['detected']} of {c['blow-outs']}"
        f" blow-outs, {name_alerts_a_year(c):.1f} alerts a year for 20 names on"
        f" {c['name days in alarm'] / c['name days']:.1%} of a name's days",
        flush=True,
    )


def total(counts: Iterable[Counter]) -> Counter:
    return sum(counts, Counter())


def plain_history(quotes: pd.DataFrame) -> History:
    """Without controls, and with every default."""
    return History.from_frame(Panel(name="plain", sovereigns=tuple(quotes.columns)), quotes)


def subsets(market: Labelled, count: int, random: np.random.Generator) -> Iterator[Labelled]:
    """Random choices of 8 or more of the names. A shock whose origin is gone has none."""
    history = market.history
    quotes = pd.DataFrame({n: history.as_quoted(n) for n in history.panel.names}, history.days)
    for _ in range(count):
        names = list(random.choice(quotes.columns, random.integers(8, quotes.shape[1]), False))
        shocks = [
            Event(e.day, e.text, tuple(n for n in e.origins if n in (*names, MARKET)) or (MARKET,))
            for e in market.shocks
        ]
        yield Labelled(plain_history(quotes[names]), shocks)


def leave_one_out(markets: dict[str, Labelled]) -> None:
    """Choose the origin's lead and the names' threshold on the other panels, and score this one."""
    by_lead, by_threshold = {}, {}
    for name, market in markets.items():
        for lead in LEADS:
            with patch.object(origin, "LEAD", lead):
                results = stress_results(market.history)
            by_lead[lead, name] = score(market, results)
        results = stress_results(market.history)
        for threshold in NAME_THRESHOLDS:
            settings = AlertSettings(name=NameRule(threshold=threshold))
            by_threshold[threshold, name] = score(market, results, settings)

    def merit(counts: Counter) -> int:
        """A wrong origin costs two right ones."""
        return counts["right"] - 2 * counts["wrong"]

    def detected(counts: Counter) -> int:
        return counts["detected"] * (name_alerts_a_year(counts) <= MOST_NAME_ALERTS)

    for what, table, worth in (("lead", by_lead, merit), ("threshold", by_threshold, detected)):
        # Of equally good values the strictest is taken.
        values, held_out = sorted({value for value, _ in table}, reverse=True), []
        for name in markets:
            rest = {v: total(table[v, other] for other in markets if other != name) for v in values}
            held_out.append((max(values, key=lambda value: worth(rest[value])), name))
        chosen = ", ".join(f"{value:g}" for value, _ in held_out)
        show(f"Each left out, with the {what} {chosen}", total(table[key] for key in held_out))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("files", nargs="*", type=Path, help="further quotes, of 8 names or more")
    parser.add_argument("--subsets", type=int, default=8, help="of each panel")
    arguments = parser.parse_args()
    names = pd.read_csv(arguments.folder / "origins.csv").panel.unique()
    markets = {name: read_labelled(arguments.folder, name) for name in names}
    scores = {name: score(market) for name, market in markets.items()}
    for name, counts in (*scores.items(), ("All", total(scores.values()))):
        show(name, counts)
    shocks = [shock for market in markets.values() for shock in market.shocks]
    with_origin = {each.day for each in shocks if each.origins != (MARKET,)}
    common = [Event(day, "", (MARKET,)) for day in {each.day for each in shocks} - with_origin]
    for path in arguments.files:
        history = plain_history(spillwatch.read_quotes(path))
        show(f"{path.name}, {len(history.panel.names)} names", score(Labelled(history, common)))
    random = np.random.default_rng(0)
    parts = (part for each in markets.values() for part in subsets(each, arguments.subsets, random))
    show("Subsets", total(map(score, parts)))
    leave_one_out(markets)


if __name__ == "__main__":
    main()

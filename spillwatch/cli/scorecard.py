"""Backtests side by side, as `backtest` prints them."""

from collections.abc import Iterator, Mapping, Sequence
from statistics import median

from rich.console import RenderableType
from rich.text import Text

from spillwatch.alerts.backtest import Backtest, Event, EventScore
from spillwatch.alerts.kinds import KINDS
from spillwatch.cli.terminal import table


def scorecard(
    panel: str, tests: Mapping[str, Backtest], events: Sequence[Event], window: int
) -> Iterator[RenderableType]:
    """The comparison comes last, where a terminal leaves it in view."""
    for name, test in tests.items():
        yield Text(f"Episodes: {name}", "bold")
        yield _episodes(test)
        yield ""
    if events:
        yield Text("Events", "bold")
        rows = (
            (
                str(event.day),
                event.text,
                *(_verdict(t.judge(event, window)) for t in tests.values()),
            )
            for event in events
        )
        yield table(("Day", "Event", *tests), rows, [False] * (2 + len(tests)))
        yield f"A hit: an episode opened on the event's day, or up to {window} panel days before.\n"
    days = next(iter(tests.values())).days
    yield Text(f"Panel {panel}: {len(days):,} days from {days[0]} to {days[-1]}", "bold")
    scores = [_scores(test, events, window) for test in tests.values()]
    yield table(("", *tests), ((row, *(each[row] for each in scores)) for row in scores[0]))


def _episodes(test: Backtest) -> RenderableType:
    if not test.episodes:
        return "None"
    rows = (
        (str(e.opened_on), str(e.closed_on or "open"), e.severity, KINDS[e.kind].title(e.source))
        for e in test.episodes
    )
    return table(("Opened", "Closed", "Severity", "Episode"), rows, [False] * 4)


def _verdict(verdict: EventScore) -> str:
    if not verdict.covered:
        return "no results"
    if verdict.warning:
        return f"hit, lead {verdict.lead_days} ({verdict.warning.source})"
    return "miss, in alarm" if verdict.in_alarm else "miss"


def _scores(test: Backtest, events: Sequence[Event], window: int) -> dict[str, str]:
    scores = {
        "Episodes": f"{len(test.episodes):,}",
        "Days in alarm": f"{test.share_in_alarm:.0%}",
        "Notifications a year": f"{test.notifications_a_year:.1f}",
    }
    if events:
        verdicts = [each for event in events if (each := test.judge(event, window)).covered]
        leads = [each.lead_days for each in verdicts if each.lead_days is not None]
        scores |= {
            "Events hit": f"{len(leads)} of {len(verdicts)}",
            "Hits expected by chance": f"{test.chance_of_a_hit(window) * len(verdicts):.1f}",
            "Median lead, panel days": f"{median(leads):g}" if leads else "",
            "Events in alarm": f"{sum(each.in_alarm for each in verdicts)} of {len(verdicts)}",
        }
    return scores

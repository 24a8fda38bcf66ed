"""Backtests side by side, as `backtest` prints them."""

from collections.abc import Iterator, Mapping, Sequence
from statistics import median

from rich.console import RenderableType
from rich.text import Text

from spillwatch.alerts.backtest import GRACE_DAYS, NAIVE_DAYS, NAIVE_RISE, Backtest, Event
from spillwatch.alerts.kinds import KINDS
from spillwatch.cli.terminal import table


def scorecard(
    panel: str,
    tests: Mapping[str, Backtest],
    naive: Backtest | None,
    events: Sequence[Event],
    window: int,
) -> Iterator[RenderableType]:
    """The comparison comes last, where a terminal leaves it in view."""
    for name, test in tests.items():
        yield Text(f"Episodes: {name}", "bold")
        yield _episodes(test)
        yield ""
    if naive:
        tests = {**tests, "Naive rule": naive}
    if events:
        yield Text("Events", "bold")
        rows = (
            (
                str(event.day),
                event.text,
                *(_verdict(t, event, window) for t in tests.values()),
            )
            for event in events
        )
        yield table(("Day", "Event", *tests), rows, [False] * (2 + len(tests)))
        yield (
            f"Told: a critical episode opened from {window} panel days before the event to"
            f" {GRACE_DAYS} after; a negative delay is before.\nA hit: any episode opened on"
            f" the event's day, or up to {window} panel days before.\n"
        )
    days = next(iter(tests.values())).days
    yield Text(f"Panel {panel}: {len(days):,} days from {days[0]} to {days[-1]}", "bold")
    scores = [_scores(test, events, window) for test in tests.values()]
    yield table(("", *tests), ((row, *(each[row] for each in scores)) for row in scores[0]))
    if naive:
        yield f"Naive rule: the median spread rose over {NAIVE_RISE:.0%} in {NAIVE_DAYS} days."


def _episodes(test: Backtest) -> RenderableType:
    if not test.episodes:
        return "None"
    rows = (
        (str(e.opened_on), str(e.closed_on or "open"), e.severity, KINDS[e.kind].title(e.source))
        for e in test.episodes
    )
    return table(("Opened", "Closed", "Severity", "Episode"), rows, [False] * 4)


def _verdict(test: Backtest, event: Event, window: int) -> str:
    verdict = test.judge(event, window)
    if not verdict.covered:
        return "no results"
    if told := test.told(event, window):
        return f"told, delay {told[1]} ({told[0].source})"
    if verdict.warning:
        return f"hit, lead {verdict.lead_days} ({verdict.warning.source})"
    return "miss, in alarm" if verdict.in_alarm else "miss"


def _scores(test: Backtest, events: Sequence[Event], window: int) -> dict[str, str]:
    scores = {
        "Episodes": f"{len(test.episodes):,}",
        "Days in alarm": f"{test.share_in_alarm:.0%}",
        "Openings and closings a year": f"{test.changes_a_year:.1f}",
        "Notifications a year": f"{test.notifications_a_year:.1f}",
    }
    for severity in ("critical", "warning"):
        part = test.of_severity(severity)
        scores[f"{severity.capitalize()} episodes a year"] = f"{part.openings_a_year:.1f}"
        scores[f"Days in {severity} alarm"] = f"{part.share_in_alarm:.0%}"
    if events:
        verdicts = [each for event in events if (each := test.judge(event, window)).covered]
        count, critical = len(verdicts), test.of_severity("critical")
        leads = [each.lead_days for each in verdicts if each.lead_days is not None]
        delays = [told[1] for each in verdicts if (told := test.told(each.event, window))]
        warned = (test.of_severity("warning").judge(each.event, window) for each in verdicts)
        scores |= {
            "Shocks told": f"{len(delays)} of {count}",
            "Told by chance": f"{critical.chance_of_a_hit(window, GRACE_DAYS) * count:.1f}",
            "Median delay, panel days": f"{median(delays):g}" if delays else "",
            "Events hit": f"{len(leads)} of {count}",
            "Events hit by a warning": f"{sum(bool(each.warning) for each in warned)} of {count}",
            "Hits expected by chance": f"{test.chance_of_a_hit(window) * count:.1f}",
            "Median lead, panel days": f"{median(leads):g}" if leads else "",
            "Events in alarm": f"{sum(each.in_alarm for each in verdicts)} of {count}",
        }
    return scores

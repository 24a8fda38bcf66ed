"""Backtests side by side, as `backtest` prints them."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from statistics import median

from rich.console import RenderableType
from rich.text import Text

from spillwatch.alerts.aftermath import DAYS_AFTER, LARGE_RISE, Aftermath
from spillwatch.alerts.backtest import GRACE_DAYS, NAIVE_DAYS, NAIVE_RISE, Backtest, Event
from spillwatch.alerts.kinds import KINDS, MARKET, NAME
from spillwatch.cli.terminal import table


def scorecard(
    panel: str,
    tests: Mapping[str, Backtest],
    naive: Backtest | None,
    events: Sequence[Event],
    followed: Sequence[Aftermath],
    window: int,
) -> Iterator[RenderableType]:
    """The comparison comes last, where a terminal leaves it in view."""
    for name, test in tests.items():
        yield Text(f"Episodes: {name}", "bold")
        yield _episodes(test)
        yield ""
    if naive:
        tests = {**tests, "Naive rule": naive}
    if followed:
        yield from _followed(followed)
    if events:
        yield Text("Events", "bold")
        rows = (
            (str(event.day), event.text, *(_verdict(t, event, window) for t in tests.values()))
            for event in sorted(events, key=lambda each: each.day)
        )
        yield table(("Day", "Event", *tests), rows, [False] * (2 + len(tests)))
        yield (
            f"An event is detected if an alert is open on its day or on one of the {GRACE_DAYS}"
            " after: a critical one for a shock, and one on that name for a blow-out. The delay is"
            " in panel days, and negative if the alert opened before.\n"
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
        (
            *(str(e.opened_on), str(e.closed_on or "open"), e.severity),
            KINDS[e.kind].title(e.source) + (" (withdrawn)" if e.withdrawn else ""),
        )
        for e in test.episodes
    )
    return table(("Opened", "Closed", "Severity", "Episode"), rows, [False] * 4)


def _followed(followed: Sequence[Aftermath]) -> Iterator[RenderableType]:
    yield Text(f"What followed in {DAYS_AFTER} panel days", "bold")
    rows = (
        (
            each.kind or "any day",
            "the name" if each.of_name else "the median name",
            *(f"{each.cases:,}", f"{each.share_risen:.0%}", f"{each.median_change:+z.0%}"),
        )
        for each in followed
    )
    headings = ("After", "Spread of", "Cases", f"Rose {LARGE_RISE:.0%} more", "Median change")
    yield table(headings, rows, [False, False, True, True, True])
    yield ""


def _verdict(test: Backtest, event: Event, window: int) -> str:
    if not test.covers(event):
        return "no results"
    if detected := test.detection(event):
        verdict = f"detected, delay {detected[1]} ({detected[0].source})"
        if test.has_wrong_origin(event):
            return f"{verdict}, wrong origin"
        return f"{verdict}, right origin" if test.has_right_origin(event) else verdict
    if event.name is None and (warned := test.warning(event, window)):
        return f"missed, but a warning was open ({warned[0].source})"
    return "missed"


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
    scores["Alerts on single names a year"] = f"{test.of_kind(NAME.name).openings_a_year:.1f}"
    covered = [event for event in events if test.covers(event)]
    # Two files may list one shock, one with its text and one with its origins.
    if shocks := {event.day: event for event in covered if event.name is None}.values():
        delays = [detected[1] for event in shocks if (detected := test.detection(event))]
        warned = sum(test.warning(event, window) is not None for event in shocks)
        scores |= {
            "Shocks detected": f"{len(delays)} of {len(shocks)}",
            "Detected by chance": f"{test.share_detected * len(shocks):.1f}",
            "Median delay, panel days": f"{median(delays):g}" if delays else "",
            "Shocks with a recent warning": f"{warned} of {len(shocks)}",
            "With one by chance": f"{test.share_warned(window) * len(shocks):.1f}",
        }
    if labelled := [event for event in covered if event.origins]:
        scores["Wrong origins"] = _count(map(test.has_wrong_origin, labelled))
    if led := [event for event in labelled if MARKET not in event.origins]:
        scores["Right origins"] = _count(map(test.has_right_origin, led))
    if alone := [event for event in covered if event.name]:
        scores["Blow-outs detected"] = _count(test.detection(each) is not None for each in alone)
    return scores


def _count(outcomes: Iterable[bool]) -> str:
    every = list(outcomes)
    return f"{sum(every)} of {len(every)}"

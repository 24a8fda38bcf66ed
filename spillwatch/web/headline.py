"""The answer to "is anything wrong?", in a line."""

from collections import Counter
from dataclasses import dataclass
from datetime import date

import numpy as np

from spillwatch.alerts.kinds import KINDS, SPILLOVER, STRESS
from spillwatch.db.results.time_series import Trace
from spillwatch.web.state import State

_NAMED_SOURCES = 3


@dataclass(frozen=True)
class Headline:
    tone: str
    """critical, warning, calm, or unknown where silence would prove nothing."""
    text: str
    detail: str


@dataclass(frozen=True)
class Change:
    points: float
    since: date


def headline_of(state: State) -> Headline:
    if state.alerts:
        severities = Counter(each.episode.severity for each in state.alerts if each.episode)
        count = len(state.alerts)
        headline = "1 alert is open" if count == 1 else f"{count} alerts are open"
        return Headline("critical" if severities["critical"] else "warning", headline, _what(state))
    if not state.watched:
        return Headline("unknown", "Alerts are off", "They are switched off, or have no results.")
    if state.alerts_pending:
        return Headline("unknown", "Alerts are not yet up to date", "They follow the estimation.")
    if any(state.statuses[kind.model].is_trouble for kind in KINDS.values()):
        detail = "But results are missing or behind, so this is no all-clear."
        return Headline("unknown", "No alert is open", detail)
    return Headline("calm", "No alert is open", "Nothing has met the rules for an alert.")


def change_over(trace: Trace, steps: int) -> Change | None:
    """From the value `steps` results before the last one."""
    if len(trace.values) <= steps:
        return None
    points = trace.values[-1] - trace.values[-1 - steps]
    return Change(float(points), trace.days[-1 - steps].item()) if np.isfinite(points) else None


def _what(state: State) -> str:
    groups = {f"{each.country}_bks": f"{each.country} banks" for each in state.panel.banks.values()}
    sources = [groups.get(a.source, a.source) for a in state.alerts if a.kind == SPILLOVER.name]
    if len(sources) > _NAMED_SOURCES + 1:
        sources[_NAMED_SOURCES:] = [f"{len(sources) - _NAMED_SOURCES} others"]
    titles = [each.title for each in state.alerts if each.kind != SPILLOVER.name]
    if sources:
        listed = " and ".join(filter(None, (", ".join(sources[:-1]), sources[-1])))
        stressed = any(each.kind == STRESS.name for each in state.alerts)
        titles.insert(int(stressed), SPILLOVER.title(listed))
    return " ".join(f"{title}." for title in titles)

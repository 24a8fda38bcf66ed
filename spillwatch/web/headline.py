"""The answer to "is anything wrong?", in a line."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from datetime import date

import numpy as np

from spillwatch.alerts.kinds import KINDS
from spillwatch.alerts.signals import stood_still
from spillwatch.alerts.stress_findings import listed
from spillwatch.db.results.time_series import Trace
from spillwatch.web.state import State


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
    if state.faults:
        faults = " ".join(f"{fault.title}." for fault in state.faults)
        return Headline("unknown", "No alert is open", f"But this is no all-clear. {faults}")
    stress = state.results.get("stress")
    if stress and stood_still(stress):
        detail = "But most quotes of the day were missing or repeated, so this is no all-clear."
        return Headline("unknown", "No alert is open", detail)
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
    sources = defaultdict(list)
    for each in sorted(state.alerts, key=lambda each: list(KINDS).index(each.kind)):
        mark = " (provisional)" if each.episode and each.episode.provisional else ""
        sources[each.kind, mark].append(groups.get(each.source, each.source))
    return " ".join(
        f"{KINDS[kind].title(listed(names))}{mark}." for (kind, mark), names in sources.items()
    )

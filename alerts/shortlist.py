"""Keeps a list of alerts readable when a wide panel has hundreds: groups first, then few names."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Generic, Protocol, TypeVar

from spillwatch.alerts.kinds import SPILLOVER
from spillwatch.alerts.settings import Watch
from spillwatch.alerts.thresholds import targets_of
from spillwatch.db.database import Connection
from spillwatch.db.results import one_day

CROWD = 25
"""So many sources of spillover are all shown. No other kind of alert grows with the names."""
LEADERS = 5


class _Alert(Protocol):
    @property
    def kind(self) -> str: ...
    @property
    def source(self) -> str: ...


AlertT = TypeVar("AlertT", bound=_Alert)


@dataclass(frozen=True)
class Shortlist(Generic[AlertT]):
    shown: Sequence[AlertT]
    hidden: Sequence[AlertT] = ()
    summary: str | None = None
    """Stands for the hidden ones."""

    @property
    def whole(self) -> list[AlertT]:
        return [*self.shown, *self.hidden]


def shortlist(
    connection: Connection, watch: Watch, alerts: Sequence[AlertT], day: date = date.max
) -> Shortlist[AlertT]:
    """Of a crowd of sources, the critical ones lead, and then those that hit the most names."""
    places = [place for place, each in enumerate(alerts) if each.kind == SPILLOVER.name]
    if len(places) <= CROWD:
        return Shortlist(alerts)
    results = one_day.latest_results(connection, watch.panel, SPILLOVER.model, day)

    def rank(alert: AlertT) -> tuple[bool, float]:
        rule = watch.settings.spillover_rule(alert.source)
        targets = targets_of(results, rule).get(alert.source, 0) if results else 0
        return rule.severity != "critical", -targets

    crowd = sorted((alerts[place] for place in places), key=rank)
    leaders = dict(zip(places, crowd[:LEADERS], strict=False))
    shown = [
        leaders.get(place, each)
        for place, each in enumerate(alerts)
        if place in leaders or each.kind != SPILLOVER.name
    ]
    # A node that is no name of the panel is a country's banks.
    groups = Counter(watch.group_of.get(each.source, "banks") for each in crowd)
    counts = ", ".join(f"{count:,} {label}" for label, count in groups.most_common())
    summary = (
        f"{SPILLOVER.title(f'{len(crowd):,} names')}: {counts}."
        f" The {LEADERS} that hit the most others are named."
    )
    return Shortlist(shown, crowd[LEADERS:], summary)

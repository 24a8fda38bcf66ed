"""A panel as it stood on one day: all that the page, the report and the tables are made from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, timedelta

import numpy as np

from spillwatch.alerting import watch_of
from spillwatch.alerts.backtest import Event
from spillwatch.alerts.episodes import standing
from spillwatch.alerts.explanation import Explanation, explain_day, explain_open
from spillwatch.alerts.faults import Fault
from spillwatch.alerts.kinds import Kind, by_urgency, watched_kinds
from spillwatch.alerts.settings import AlertSettings, Watch
from spillwatch.alerts.shortlist import Shortlist, shortlist
from spillwatch.alerts.thresholds import ASSURED
from spillwatch.config import events_file
from spillwatch.db.alerts import episodes, provisional
from spillwatch.db.alerts.episodes import Episode
from spillwatch.db.alerts.provisional import DaySoFar
from spillwatch.db.database import Connection
from spillwatch.db.quotes import quality
from spillwatch.db.quotes.quality import Finding
from spillwatch.db.results import one_day, time_series
from spillwatch.db.results.one_day import DayResults
from spillwatch.db.results.time_series import Trace
from spillwatch.errors import InputError
from spillwatch.events import read_events
from spillwatch.faults import current_faults
from spillwatch.monitor.methods.spillover_gauges import INDICES, NOISE_FLOORS
from spillwatch.monitor.methods.spillover_groups import GROUP_MATRICES
from spillwatch.monitor.panel import Panel
from spillwatch.web.model_status import ModelStatus, statuses

CHART_SPAN = timedelta(days=5 * 366)
# A fault that was still running on a past day may have been told only from later quotes.
_WEEKDAYS_TO_TELL = 20

INDEX_MEASURES = tuple(
    name
    for index in INDICES
    for name in (index, f"{index}_lower", f"{index}_upper", NOISE_FLOORS[index])
)
_TRACED = {
    "stress": ("score", "median_spread_bp", "roll"),
    "spillover": INDEX_MEASURES,
    "network": ("density",),
    "dcc": ("mean_correlation",),
}
_MATRICES = {
    "spillover": (
        "spillover",
        "standard_error",
        "response_bp",
        "excessive",
        ASSURED,
        *GROUP_MATRICES.values(),
    ),
    "network": ("partial_correlation",),
    "dcc": ("correlation",),
    "frailty": ("contagion", "p_value", "confirmed"),
    "copula": ("alpha", "systemic_tau", "line_tau"),
}


class NotFoundError(InputError):
    """A request that is well formed, for something that does not exist."""


@dataclass(frozen=True)
class Calendar:
    """Where the day that is shown lies among the days with results."""

    asked: date | None
    day: date
    first: date
    previous: date | None
    next: date | None
    last: date

    @property
    def is_latest(self) -> bool:
        return self.next is None


@dataclass(frozen=True)
class State:
    panel: Panel
    calendar: Calendar
    span: tuple[date, date]
    """The first and the last day of the traces."""
    now: datetime
    results: Mapping[str, DayResults]
    """The last up to the day, of each model that has any."""
    statuses: Mapping[str, ModelStatus]
    traces: Mapping[str, Trace]
    episodes: Sequence[Episode]
    """Oldest first. One that closed after the day is still open here."""
    shortlist: Shortlist[Explanation]
    """Of the open episodes, the critical ones first."""
    flagged: Sequence[str]
    """The sources that are flagged on the day but have no episode."""
    watched: Sequence[Kind]
    """The kinds of alert that are on, and whose model has results."""
    alerts_pending: bool
    """Whether the episodes have yet to follow the results."""
    events: Sequence[Event]
    events_problem: str | None
    findings: Sequence[Finding]
    so_far: DaySoFar | None = None
    """A later day that has ticks but no results. Only the view of the present has one."""
    faults: Sequence[Fault] = ()
    """Of the feed and the runs. Only the view of the present has any."""

    @property
    def day(self) -> date:
        return self.calendar.day

    @property
    def alerts(self) -> list[Explanation]:
        return self.shortlist.whole

    @property
    def rolls(self) -> list[date]:
        """The days of the traces on which a step was taken out."""
        trace = self.traces.get("roll")
        return trace.days[trace.values > 0].tolist() if trace else []

    @property
    def settings(self) -> AlertSettings:
        return watch_of(self.panel).settings

    @property
    def is_simulated(self) -> bool:
        return self.panel.is_simulated


def read_state(
    connection: Connection, panel: Panel, asked: date | None, *, whole_history: bool = False
) -> State | None:
    """The last day with results up to `asked`, or None while the panel has no results at all."""
    watch, now = watch_of(panel), datetime.now(UTC)
    calendar = _calendar(connection, watch, asked)
    if calendar is None:
        return None
    day = calendar.day
    results = {
        model: found
        for model in sorted(watch.models)
        if (found := _results(connection, panel, model, day))
    }
    whole_history |= day - calendar.first <= CHART_SPAN
    span = (calendar.first if whole_history else day - CHART_SPAN, day)
    traces: dict[str, Trace] = {}
    for model, names in _TRACED.items():
        if model in results:
            traces |= time_series.traces(connection, panel.name, model, names, span)
    known = [
        replace(each, closed_on=None) if each.is_open_on(day) else each
        for each in episodes.between(connection, panel.name, last=day)
    ]
    said = explain_day(connection, watch, day)
    is_present = asked is None or asked > calendar.last
    still_open = sorted((each for each in known if each.closed_on is None), key=by_urgency)
    if is_present and provisional.episodes(connection, panel.name):
        still_open = standing(connection, panel.name)
    alerts = _alerts(connection, watch, day, still_open, said)
    events, events_problem = _events(panel, day)
    return State(
        panel=panel,
        calendar=calendar,
        span=span,
        now=now,
        results=results,
        statuses=statuses(connection, panel, results, None if calendar.is_latest else day, now),
        traces=traces,
        episodes=known,
        shortlist=shortlist(connection, watch, alerts, day),
        flagged=list(dict.fromkeys(each.source for each in said if each.episode is None)),
        watched=[kind for kind in watched_kinds(watch) if kind.model in results],
        alerts_pending=_alerts_pending(connection, watch, results),
        events=events,
        events_problem=events_problem,
        findings=_findings(connection, panel, calendar),
        so_far=provisional.day_so_far(connection, panel.name) if is_present else None,
        faults=current_faults(connection, panel, now) if is_present else (),
    )


def _calendar(connection: Connection, watch: Watch, asked: date | None) -> Calendar | None:
    days = time_series.days_around(connection, watch.panel, watch.models, asked or date.max)
    if days.first is None or days.last is None:
        return None
    if (day := days.at_or_before) is None:
        raise NotFoundError(
            f"{watch.panel} has no results up to {asked}."
            f" They run from {days.first} to {days.last}."
        )
    earlier = time_series.days_around(
        connection, watch.panel, watch.models, day - timedelta(days=1)
    )
    return Calendar(asked, day, days.first, earlier.at_or_before, days.after, days.last)


def _results(connection: Connection, panel: Panel, model: str, day: date) -> DayResults | None:
    return one_day.latest_results(connection, panel.name, model, day, _MATRICES.get(model, ()))


def _alerts(
    connection: Connection,
    watch: Watch,
    day: date,
    still_open: Sequence[Episode],
    said: Sequence[Explanation],
) -> list[Explanation]:
    words = {(each.kind, each.source): each for each in said}
    unsaid = [e for e in still_open if e.provisional or (e.kind, e.source) not in words]
    words |= {(e.kind, e.source): e for e in explain_open(connection, watch, unsaid, day)}
    return [replace(words[each.kind, each.source], episode=each) for each in still_open]


def _alerts_pending(
    connection: Connection, watch: Watch, results: Mapping[str, DayResults]
) -> bool:
    progress = episodes.progress(connection, watch.panel)
    reached = {name: each.through_day for name, each in progress.items() if not each.outdated}
    return any(
        (reached.get(kind.name) or date.min) < results[kind.model].day
        for kind in watched_kinds(watch)
        if kind.model in results
    )


def _events(panel: Panel, day: date) -> tuple[list[Event], str | None]:
    """A file that cannot be read must not cost the reader the page."""
    if (path := events_file(panel)) is None:
        return [], None
    try:
        rows = read_events(path).itertuples(index=False)
    except InputError as error:
        return [], str(error).replace(str(path), path.name)
    return [Event(when, text) for when, text in rows if when <= day], None


def _findings(connection: Connection, panel: Panel, calendar: Calendar) -> list[Finding]:
    """The faults in the panel's quotes that could be told on the day, the latest first."""
    series, day = set(panel.series), calendar.day
    found = [each for each in quality.findings(connection) if each.series in series]
    if not calendar.is_latest:
        found = [
            replace(each, last_day=min(each.last_day, day))
            for each in found
            if each.last_day < day or np.busday_count(each.first_day, day) >= _WEEKDAYS_TO_TELL
        ]
    return sorted(found, key=lambda each: (-each.last_day.toordinal(), each.series, each.tenor))

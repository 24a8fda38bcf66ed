"""Replays stored results under given alert settings, and scores the episodes. Nothing is stored."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from spillwatch.alerts.grouping import ending_is_news, opening_is_news
from spillwatch.alerts.kinds import KINDS, MARKET, STRESS, watched_kinds
from spillwatch.alerts.settings import Watch
from spillwatch.alerts.tracker import Tracker
from spillwatch.db.alerts.episodes import Episode
from spillwatch.db.database import Connection
from spillwatch.db.results import day_by_day, time_series

WEEKDAYS_A_YEAR = 261
GRACE_DAYS = 2
"""A shock still counts as told by a critical episode that opens so many panel days after it."""
NAIVE_RISE, NAIVE_DAYS = 0.2, 5


@dataclass(frozen=True)
class Event:
    day: date
    text: str


@dataclass(frozen=True)
class EventScore:
    """How one event fared."""

    event: Event
    covered: bool
    """Whether it falls within the estimated days."""
    warning: Episode | None = None
    """The first episode that opened on the event's day, or within the lead window before it."""
    lead_days: int | None = None
    in_alarm: bool = False
    """Whether any episode was open on its day, however old."""


@dataclass(frozen=True)
class Backtest:
    days: tuple[date, ...]
    episodes: tuple[Episode, ...]
    grouped: bool = False
    """Whether messages are grouped."""

    def of_severity(self, severity: str) -> "Backtest":
        return replace(self, episodes=tuple(e for e in self.episodes if e.severity == severity))

    @property
    def openings_a_year(self) -> float:
        return len(self._opened) / self._years

    @property
    def changes_a_year(self) -> float:
        """Openings and closings."""
        closed = sum(each.closed_on is not None for each in self.episodes)
        return (len(self._opened) + closed) / self._years

    @property
    def notifications_a_year(self) -> float:
        """The messages that each recipient of direct delivery would have got."""
        if not self.grouped:
            return self.changes_a_year
        news = defaultdict[date, bool](bool)
        for each in self._opened:
            day = each.opened_on
            known = [other for other in self._open_on(day) if other.opened_on < day]
            news[day] |= opening_is_news(each, known)
        for each in self.episodes:
            if each.closed_on:
                news[each.closed_on] |= ending_is_news(each, self._open_on(each.closed_on))
        return sum(news.values()) / self._years

    @property
    def share_in_alarm(self) -> float:
        """The share of days on which any episode was open."""
        return sum(map(self._in_alarm, self.days)) / len(self.days)

    def chance_of_a_hit(self, window: int, grace: int = 0) -> float:
        """The share of days on which an event would have counted as a hit."""
        openings = {bisect_left(self.days, each.opened_on) for each in self._opened}
        warned = {opening + lead for opening in openings for lead in range(-grace, window + 1)}
        return sum(0 <= place < len(self.days) for place in warned) / len(self.days)

    def told(self, event: Event, window: int) -> tuple[Episode, int] | None:
        """The nearest critical opening, `window` days before to GRACE_DAYS after, and its delay."""
        place = bisect_right(self.days, event.day) - 1
        critical = self.of_severity("critical")._opened
        delays = [(each, bisect_left(self.days, each.opened_on) - place) for each in critical]
        near = [each for each in delays if -window <= each[1] <= GRACE_DAYS]
        return min(near, key=lambda each: abs(each[1]), default=None)

    def judge(self, event: Event, window: int) -> EventScore:
        """An event on a weekend or holiday counts for the panel day before it."""
        if not self.days[0] <= event.day <= self.days[-1]:
            return EventScore(event, covered=False)
        place = bisect_right(self.days, event.day) - 1
        in_alarm = self._in_alarm(event.day)
        for episode in self._opened:
            lead = place - bisect_left(self.days, episode.opened_on)
            if 0 <= lead <= window:
                return EventScore(event, True, episode, lead, in_alarm)
        return EventScore(event, True, in_alarm=in_alarm)

    @property
    def _opened(self) -> list[Episode]:
        return [each for each in self.episodes if each.opened_on >= self.days[0]]

    @property
    def _years(self) -> float:
        return (int(np.busday_count(self.days[0], self.days[-1])) + 1) / WEEKDAYS_A_YEAR

    def _open_on(self, day: date) -> list[Episode]:
        return [each for each in self.episodes if each.is_open_on(day)]

    def _in_alarm(self, day: date) -> bool:
        return bool(self._open_on(day))


def run_backtest(
    connection: Connection, watch: Watch, first: date = date.min, last: date = date.max
) -> Backtest:
    """The episodes that opened from `first` to `last`, or were open then, as known on `last`.

    The replay starts at the first stored day in any case, as the monitor itself would have.
    """
    days = {
        model: [
            d for d in day_by_day.days_after(connection, watch.panel, model, date.min) if d <= last
        ]
        for model in watch.models & {kind.model for kind in KINDS.values()}
    }
    found: list[Episode] = []
    for kind in watched_kinds(watch):
        tracker = Tracker(kind, watch)
        own = days[kind.model]
        for results in day_by_day.results_of(
            connection, watch.panel, kind.model, own, tracker.inputs
        ):
            tracker.step(results)
        found += tracker.episodes
    shown = sorted({day for own in days.values() for day in own if day >= first})
    return Backtest(tuple(shown), _ordered(found, first), watch.settings.group_messages)


def naive_backtest(connection: Connection, panel: str, days: Sequence[date]) -> Backtest | None:
    """What needs no model: the median spread has risen by NAIVE_RISE in NAIVE_DAYS.

    It closes after NAIVE_DAYS without such a rise. None without results of `stress`.
    """
    name, span = "median_spread_bp", (date.min, days[-1])
    if not (median := time_series.traces(connection, panel, STRESS.model, [name], span)[name]):
        return None
    rises = median.values[NAIVE_DAYS:] / median.values[:-NAIVE_DAYS] - 1
    found: list[Episode] = []
    quiet = NAIVE_DAYS
    for day, rise in zip(median.days[NAIVE_DAYS:].tolist(), rises, strict=True):
        if rise > NAIVE_RISE and quiet >= NAIVE_DAYS:
            found.append(Episode(STRESS.name, MARKET, day, None, "critical"))
        quiet = 0 if rise > NAIVE_RISE else quiet + 1
        if quiet == NAIVE_DAYS:
            found[-1] = replace(found[-1], closed_on=day)
    return Backtest(tuple(days), _ordered(found, days[0]))


def _ordered(found: Sequence[Episode], first: date) -> tuple[Episode, ...]:
    kept = (each for each in found if (each.closed_on or date.max) >= first)
    return tuple(sorted(kept, key=lambda each: (each.opened_on, each.kind, each.source)))

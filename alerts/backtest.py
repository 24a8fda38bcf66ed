"""Replays stored results under given alert settings, and scores the episodes. Nothing is stored."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from spillwatch.alerts.kinds import KINDS, watched_kinds
from spillwatch.alerts.settings import Watch
from spillwatch.alerts.tracker import Tracker
from spillwatch.db.alerts.episodes import Episode
from spillwatch.db.database import Connection
from spillwatch.db.results import day_by_day

WEEKDAYS_A_YEAR = 261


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

    @property
    def notifications_a_year(self) -> float:
        """Each opening and each closing is one, for each recipient."""
        count = len(self._opened) + sum(each.closed_on is not None for each in self.episodes)
        return count * WEEKDAYS_A_YEAR / (int(np.busday_count(self.days[0], self.days[-1])) + 1)

    @property
    def share_in_alarm(self) -> float:
        """The share of days on which any episode was open."""
        return sum(map(self._in_alarm, self.days)) / len(self.days)

    def chance_of_a_hit(self, window: int) -> float:
        """The share of days on which an event would have counted as a hit."""
        openings = {bisect_left(self.days, each.opened_on) for each in self._opened}
        warned = {opening + lead for opening in openings for lead in range(window + 1)}
        return sum(place < len(self.days) for place in warned) / len(self.days)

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

    def _in_alarm(self, day: date) -> bool:
        return any(episode.is_open_on(day) for episode in self.episodes)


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
    return Backtest(tuple(shown), _ordered(found, first))


def _ordered(found: Sequence[Episode], first: date) -> tuple[Episode, ...]:
    kept = (each for each in found if (each.closed_on or date.max) >= first)
    return tuple(sorted(kept, key=lambda each: (each.opened_on, each.kind, each.source)))

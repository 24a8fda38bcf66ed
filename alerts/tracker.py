"""Turns one kind's daily signals into episodes, a day at a time and never looking ahead."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import date

from spillwatch.alerts.kinds import Kind
from spillwatch.alerts.settings import Watch
from spillwatch.alerts.signals import Signal, baseline_of, spillover_inputs, spillover_signals
from spillwatch.db.alerts.episodes import Episode
from spillwatch.db.results.day_by_day import Wanted
from spillwatch.db.results.one_day import DayResults


class Tracker:
    """An episode opens after some flagged days in a row, and closes after some quiet ones.

    A day without a signal for a source counts for nothing: missing data is not calm.
    """

    def __init__(
        self,
        kind: Kind,
        watch: Watch,
        open_episodes: Iterable[Episode] = (),
        streaks: Mapping[str, int] | None = None,
        earlier_values: Sequence[float] = (),
    ) -> None:
        """The last three resume an earlier tracker's work."""
        self._kind = kind
        self._watch = watch
        self._open = {episode.source: episode for episode in open_episodes}
        self._closed: list[Episode] = []
        self._values = list(earlier_values)
        self.streaks = dict(streaks or {})

    @property
    def inputs(self) -> Wanted:
        """What `step` needs of a day's results."""
        measure = self._kind.measure
        return Wanted(scalars=(measure.name,)) if measure else spillover_inputs(self._watch)

    @property
    def episodes(self) -> list[Episode]:
        """Those that this tracker closed, then those still open."""
        return [*self._closed, *self._open.values()]

    def step(self, results: DayResults) -> None:
        for source, signal in self._signals(results).items():
            self._count(results.day, source, signal)

    def _signals(self, results: DayResults) -> Mapping[str, Signal]:
        measure = self._kind.measure
        if measure is None:
            return spillover_signals(results, self._watch)
        value = results.scalars.get(measure.name, math.nan)
        if math.isnan(value):
            return {}
        baseline = baseline_of(self._values, measure.rule(self._watch.settings))
        self._values.append(value)
        return {measure.name: baseline.judge(value)} if baseline else {}

    def _count(self, day: date, source: str, signal: Signal) -> None:
        episode = self._open.get(source)
        streak = self.streaks.pop(source, 0) + 1
        if signal is not (Signal.QUIET if episode else Signal.FLAGGED):
            return
        settings = self._watch.settings
        rule = self._kind.rule(settings, source)
        if streak < (settings.days_to_close(rule) if episode else settings.days_to_open(rule)):
            self.streaks[source] = streak
        elif episode:
            self._closed.append(replace(self._open.pop(source), closed_on=day))
        else:
            self._open[source] = Episode(self._kind.name, source, day, None, rule.severity)

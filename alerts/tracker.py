"""Turns one kind's daily signals into episodes, a day at a time and never looking ahead."""

import math
from collections.abc import Container, Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import date

from spillwatch.alerts.kinds import LINK, MARKET, NAME, STRESS, Kind
from spillwatch.alerts.settings import Watch
from spillwatch.alerts.signals import (
    LAPSE_DAYS,
    MOVED,
    Signal,
    baseline_of,
    has_new_quote,
    judge_score,
    link_signals,
    origin_of,
    stood_still,
)
from spillwatch.alerts.thresholds import spillover_inputs, spillover_signals
from spillwatch.db.alerts.episodes import Episode
from spillwatch.db.results.day_by_day import Wanted
from spillwatch.db.results.one_day import DayResults

_LULL_DAYS = 3
_SURGE = 1.5


class Tracker:
    """An episode opens after some flagged days in a row, and closes after some quiet ones.

    A day without a signal for a source counts for nothing: missing data is not calm.
    """

    def __init__(
        self,
        kind: Kind,
        watch: Watch,
        open_episodes: Iterable[Episode] = (),
        streaks: Mapping[str, float] | None = None,
        earlier_values: Sequence[float] = (),
        still_days: Container[date] = (),
    ) -> None:
        """To resume an earlier tracker, give its open episodes, streaks and measure's values.

        On `still_days` most quotes were missing or repeated, so the models' results are stale.
        """
        self._kind = kind
        self._watch = watch
        self._open = {episode.source: episode for episode in open_episodes}
        self._closed: list[Episode] = []
        self._values = list(earlier_values)
        self._still_days = still_days
        self.streaks = dict(streaks or {})

    @property
    def inputs(self) -> Wanted:
        """What `step` needs of a day's results."""
        if self._kind is STRESS:
            return Wanted(("score", MOVED), ("is_origin",))
        if self._kind is NAME:
            return Wanted((MOVED,), ("name_score", "name_change_bp", "change_1d_bp", "spread_bp"))
        if self._kind is LINK:
            return Wanted(vectors=("score",))
        measure = self._kind.measure
        return Wanted(scalars=(measure.name,)) if measure else spillover_inputs(self._watch)

    @property
    def episodes(self) -> list[Episode]:
        """Those that this tracker closed, then those still open."""
        return [*self._closed, *self._open.values()]

    def step(self, results: DayResults) -> None:
        if self._kind is STRESS:
            self._follow_waves(results)
        elif self._kind is NAME:
            for name, score in results.vectors.get("name_score", {}).items():
                if has_new_quote(results, name):
                    self._follow_name(results, name, score)
            self._lapse(results)
        else:
            signals = self._signals(results)
            for source, signal in () if results.day in self._still_days else signals.items():
                self._count(results.day, source, signal)

    def _follow_waves(self, results: DayResults) -> None:
        """A panel has one episode of stress at a time, and a new wave ends the one before.

        A wave is a flagged day that follows a lull, far exceeds the episode's peak, or has
        another origin. An origin need not wait to replace `market`, which the day's facts would
        contradict. `streaks` holds what all that takes, under names that no source is counted by.
        """
        rule, state = self._watch.settings.stress, self.streaks
        score, origin = results.scalars["score"], origin_of(results)
        signal, episode = judge_score(score, rule), next(iter(self._open.values()), None)
        flagged = signal is Signal.FLAGGED
        if stood_still(results) and not (flagged and results.scalars[MOVED] > 0):
            return
        if episode is None:
            state["flagged"] = state.get("flagged", 0) + 1 if flagged else 0
            opens = state["flagged"] >= self._watch.settings.days_to_open(rule)
            closes = False
        else:
            state["age"] += 1
            state["quiet"] = state["quiet"] + 1 if signal is Signal.QUIET else 0
            is_new = (
                state["lull"] >= _LULL_DAYS
                or score > _SURGE * state["peak"]
                or origin not in (MARKET, episode.source)
            )
            is_due = state["age"] >= rule.wave_after or episode.source == MARKET != origin
            opens = flagged and is_new and is_due
            closes = opens or state["quiet"] >= self._watch.settings.days_to_close(rule)
            state.update(lull=0 if flagged else state["lull"] + 1, peak=max(state["peak"], score))
        if episode and closes:
            self._close(episode.source, results.day)
            state.clear()
        if opens:
            self._open[origin] = Episode(STRESS.name, origin, results.day, None, rule.severity)
            state.update(flagged=0, age=0, quiet=0, lull=0, peak=score)

    def _follow_name(self, results: DayResults, name: str, score: float) -> None:
        """A name's episode gives way to a new one if the spread goes much further.

        It is withdrawn if the next close takes back half of the rise that opened it. `streaks`
        holds the spread at the alert, and until that close the rise. Their keys have a line
        break, which no name has.
        """
        rule, state, vectors = self._watch.settings.name, self.streaks, results.vectors
        level_key, rise_key = f"level\n{name}", f"rise\n{name}"
        spread, rise = vectors["spread_bp"][name], vectors["name_change_bp"][name]
        signal, before = judge_score(score, rule), self._open.get(name)
        if before:
            taken_back = -vectors["change_1d_bp"][name] >= state.pop(rise_key, math.inf) / 2
            further = spread > (1 + rule.further_rise) * state[level_key]
            if taken_back or (further and signal is Signal.FLAGGED):
                self._close(name, results.day, withdrawn=taken_back)
                rise = rise if taken_back else spread - state[level_key]
                # Being in alert counts for the flagged days that an opening takes.
                state[name] = self._watch.settings.days_to_open(rule)
        self._count(results.day, name, signal)
        if name not in self._open:
            state.pop(level_key, None)
        elif self._open[name] is not before:
            state.update({level_key: spread, rise_key: rise})

    def _lapse(self, results: DayResults) -> None:
        """End the episodes of names whose quotes have stopped for good, as after a default."""
        for name in list(self._open):
            key = f"unquoted\n{name}"
            days = self.streaks.pop(key, 0) + (not stood_still(results))
            if has_new_quote(results, name):
                continue
            if days < LAPSE_DAYS:
                self.streaks[key] = days
                continue
            self._close(name, results.day)
            for each in (name, f"level\n{name}", f"rise\n{name}"):
                self.streaks.pop(each, None)

    def _close(self, source: str, day: date, *, withdrawn: bool = False) -> None:
        self._closed.append(replace(self._open.pop(source), closed_on=day, withdrawn=withdrawn))

    def _signals(self, results: DayResults) -> Mapping[str, Signal]:
        measure, rule = self._kind.measure, self._kind.rule(self._watch.settings)
        if self._kind is LINK:
            return link_signals(results, rule)
        if measure is None:
            return spillover_signals(results, self._watch)
        value = results.scalars.get(measure.name, math.nan)
        if math.isnan(value):
            return {}
        baseline = baseline_of(self._values, rule)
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
            self._close(source, day)
        else:
            self._open[source] = Episode(self._kind.name, source, day, None, rule.severity)

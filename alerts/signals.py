"""Judges one day: which sources are flagged, which are quiet, and which lie between."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import Enum

import numpy as np
from numpy.typing import NDArray

from spillwatch.alerts.kinds import MARKET
from spillwatch.alerts.settings import MeasureRule, ScoreRule, SpilloverRule, Watch
from spillwatch.db.results.day_by_day import Wanted
from spillwatch.db.results.one_day import DayResults

ASSURED = "assured_spillover"
"""The matrix of lower bounds that the model holds against its tolerance."""
BAD_DAY = "bad_day_bp"
_TARGETS = {BAD_DAY: "excessive_now_targets", "shock_bp": "excessive_targets"}
"""For each vector of shocks, the one that counts the targets which they hit too hard."""
_CROWD = 9


class Signal(Enum):
    FLAGGED = "flagged"
    BETWEEN = "between"
    """Too low to open an episode, and too high to close one."""
    QUIET = "quiet"


@dataclass(frozen=True)
class Baseline:
    """What is usual for a measure."""

    days: int
    mean: float
    margin: float

    @property
    def flagged_above(self) -> float:
        return self.mean + self.margin

    @property
    def quiet_up_to(self) -> float:
        return self.mean + self.margin / 2

    def judge(self, value: float) -> Signal:
        if value > self.flagged_above:
            return Signal.FLAGGED
        return Signal.BETWEEN if value > self.quiet_up_to else Signal.QUIET


def baseline_of(earlier: Sequence[float], rule: MeasureRule) -> Baseline | None:
    """From a measure's values before the day. None until half of `baseline_days` exist."""
    past = np.asarray(earlier[-rule.baseline_days :])
    if 2 * len(past) < rule.baseline_days:
        return None
    margin = max(rule.deviations * float(past.std(ddof=1)), rule.min_rise)
    return Baseline(len(past), float(past.mean()), margin)


def judge_score(score: float, rule: ScoreRule) -> Signal:
    if score > rule.threshold:
        return Signal.FLAGGED
    return Signal.BETWEEN if score > rule.quiet_up_to else Signal.QUIET


def origin_of(results: DayResults) -> str:
    """Where the day's stress comes from."""
    return next((name for name, flag in results.vectors["is_origin"].items() if flag), MARKET)


def link_signals(results: DayResults, rule: ScoreRule) -> dict[str, Signal]:
    """Only the strongest source is flagged: names that follow it seem to lead each other too.

    Where half of the names seem to lead, it must be far ahead of them.
    """
    scores = results.vectors["score"]
    ranked = sorted(scores, key=lambda name: -scores[name])
    top, middle = scores[ranked[0]], scores[ranked[len(ranked) // 2]]
    crowded = len(ranked) >= _CROWD and middle > max(rule.threshold / 2, top / 3)
    signals = {}
    for source, score in scores.items():
        signal = judge_score(score, rule) if score >= top / 2 else Signal.QUIET
        doubtful = signal is Signal.FLAGGED and (crowded or source != ranked[0])
        signals[source] = Signal.BETWEEN if doubtful else signal
    return signals


def spillover_inputs(watch: Watch) -> Wanted:
    """The results that `spillover_signals` reads: no matrix, unless it has its own tolerance."""
    settings = watch.settings
    rules = (settings.spillover, *map(settings.spillover_rule, settings.sources))
    if all(rule.tolerance_bp is None for rule in rules):
        return Wanted(vectors=tuple(_TARGETS.values()))
    return Wanted((), (*_TARGETS.values(), *_TARGETS, "spread_bp"), (ASSURED,))


def spillover_signals(results: DayResults, watch: Watch) -> dict[str, Signal]:
    """By source. One that was left out of the window is absent."""
    signals = {}
    for source in results.vectors["excessive_targets"]:
        rule = watch.settings.spillover_rule(source)
        if not rule.enabled:
            continue
        shock = shock_of(results, rule)
        targets = targets_of(results, rule)[source]
        if rule.tolerance_bp is not None:
            targets = (row_in_bp(results, ASSURED, source, shock) > rule.tolerance_bp).sum()
        if targets >= rule.min_targets:
            signals[source] = Signal.FLAGGED
        else:
            signals[source] = Signal.BETWEEN if targets else Signal.QUIET
    return signals


def shock_of(results: DayResults, rule: SpilloverRule) -> str:
    """The vector of shocks that the rule judges. Results of release 0.1 have only the tail's."""
    now = rule.shock == "now" and _TARGETS[BAD_DAY] in results.vectors
    return BAD_DAY if now else "shock_bp"


def targets_of(results: DayResults, rule: SpilloverRule) -> Mapping[str, float]:
    """How many names each source hits by more than the model's tolerance."""
    return results.vectors[_TARGETS[shock_of(results, rule)]]


def row_in_bp(results: DayResults, matrix: str, source: str, shock: str) -> NDArray[np.float64]:
    """The source's row of a matrix of spillovers × its shock × target's spread / its own."""
    spreads = results.vectors["spread_bp"]
    row = np.asarray(results.matrices[matrix].values)[list(spreads).index(source)]
    size = results.vectors[shock][source]
    return row * ((size if size > 0 else 0.0) / spreads[source] * np.array([*spreads.values()]))

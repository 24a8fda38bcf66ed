"""Judges one day: which sources are flagged, which are quiet, and which lie between."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum

import numpy as np

from spillwatch.alerts.kinds import MARKET
from spillwatch.alerts.settings import MeasureRule, ScoreRule
from spillwatch.db.results.one_day import DayResults

MOVED = "moved_share"
"""The stress model's scalar: how many names' quotes changed, as a share of the usual number."""
LAPSE_DAYS = 60
"""A name's alert lapses after so many days on which the market moved and it had no new quote."""
FEW_MOVED = 0.5
"""Where fewer moved, the day says nothing about calm."""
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


def stood_still(results: DayResults) -> bool:
    """Whether most quotes of the day were missing or repeated. Only `stress` results can tell."""
    return results.scalars.get(MOVED, 1.0) < FEW_MOVED


def has_new_quote(results: DayResults, name: str) -> bool:
    """From results of `stress`. A quote that is carried forward or repeated says nothing new."""
    score = results.vectors.get("name_score", {}).get(name, math.nan)
    return not math.isnan(score) and results.vectors["change_1d_bp"][name] != 0

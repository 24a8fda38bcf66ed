"""Judges one day: which sources are flagged, which are quiet, and which lie between."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum

import numpy as np
from numpy.typing import NDArray

from spillwatch.alerts.settings import MeasureRule, Watch
from spillwatch.db.results.day_by_day import Wanted
from spillwatch.db.results.one_day import DayResults

ASSURED = "assured_spillover"
"""The matrix of lower bounds that the model holds against its tolerance."""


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


def spillover_inputs(watch: Watch) -> Wanted:
    """The results that `spillover_signals` reads: no matrix, unless it has its own tolerance."""
    settings = watch.settings
    rules = (settings.spillover, *map(settings.spillover_rule, settings.sources))
    if all(rule.tolerance_bp is None for rule in rules):
        return Wanted(vectors=("excessive_targets",))
    return Wanted((), ("excessive_targets", "shock_bp", "spread_bp"), (ASSURED,))


def spillover_signals(results: DayResults, watch: Watch) -> dict[str, Signal]:
    """By source. One that was left out of the window is absent."""
    signals = {}
    for source, targets in results.vectors["excessive_targets"].items():
        rule = watch.settings.spillover_rule(source)
        if not rule.enabled:
            continue
        if rule.tolerance_bp is not None:
            targets = int(exceeds(results, source, rule.tolerance_bp).sum())
        if targets >= rule.min_targets:
            signals[source] = Signal.FLAGGED
        else:
            signals[source] = Signal.BETWEEN if targets else Signal.QUIET
    return signals


def exceeds(results: DayResults, source: str, tolerance_bp: float) -> NDArray[np.bool_]:
    """For each node, the model's `excessive` as it would be under another tolerance."""
    return row_in_bp(results, ASSURED, source) > tolerance_bp


def row_in_bp(results: DayResults, matrix: str, source: str) -> NDArray[np.float64]:
    """The source's row of a matrix of spillovers × its shock × target's spread / its own."""
    spreads = results.vectors["spread_bp"]
    row = np.asarray(results.matrices[matrix].values)[list(spreads).index(source)]
    shock = results.vectors["shock_bp"][source]
    return row * ((shock if shock > 0 else 0.0) / spreads[source] * np.array([*spreads.values()]))

"""The critical threshold of each source of spillover, and what breaks it.

Alerts, the page and the gauges all judge by this module, so that they give one answer.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from spillwatch.alerts.settings import SpilloverRule, Watch
from spillwatch.alerts.signals import Signal
from spillwatch.db.results.day_by_day import Wanted
from spillwatch.db.results.one_day import DayResults

ASSURED = "assured_spillover"
"""The stored matrix of the spillovers' lower confidence bounds."""
BAD_DAY, TAIL = "bad_day_bp", "shock_bp"
# The model counts each source's targets under these rules, so that no matrix need be read. The
# key is whether the rule needs the threshold, and the vector of shocks that it judges.
_COUNTED = {
    (True, BAD_DAY): "alert_targets",
    (False, BAD_DAY): "excessive_now_targets",
    (False, TAIL): "excessive_targets",
}


@dataclass(frozen=True)
class Reach:
    """How much of one source's shock surely reaches each node. The arrays follow the nodes."""

    shock_bp: float
    tolerance_bp: float
    response_bp: NDArray[np.float64]
    """The lower bound of the node's widening."""
    share: NDArray[np.float64]
    """The figure that is held against the threshold: the spillover's lower bound, or the response
    over the shock if that is less. It is the latter alone if the rule needs no threshold."""

    @property
    def threshold(self) -> float:
        """The tolerance over the shock, and NaN if the shock is no widening."""
        return self.tolerance_bp / self.shock_bp if self.shock_bp > 0 else math.nan

    @property
    def breaks(self) -> NDArray[np.bool_]:
        return self.share > self.threshold


def reach_of(results: DayResults, rule: SpilloverRule, source: str) -> Reach:
    """Judge one source. The results must hold the matrix ASSURED."""
    spreads = results.vectors["spread_bp"]
    place, shock = list(spreads).index(source), results.vectors[shock_of(results, rule)][source]
    assured = np.maximum(np.asarray(results.matrices[ASSURED].values)[place], 0.0)
    assured[place] = 0.0
    in_bp = assured * np.fromiter(spreads.values(), float) / spreads[source]
    share = np.minimum(assured, in_bp) if rule.needs_threshold else in_bp
    return Reach(shock, _tolerance(results, rule, source), in_bp * max(shock, 0.0), share)


def reaches_of(results: DayResults, watch: Watch) -> dict[str, Reach]:
    """Judge every source by its own rule."""
    rule_of = watch.settings.spillover_rule
    return {name: reach_of(results, rule_of(name), name) for name in results.vectors["spread_bp"]}


def shock_of(results: DayResults, rule: SpilloverRule) -> str:
    """The vector of shocks that the rule judges. Results of release 0.1 have only the tail's."""
    return BAD_DAY if rule.shock == "now" and BAD_DAY in results.vectors else TAIL


def spillover_inputs(watch: Watch) -> Wanted:
    """The results that `spillover_signals` reads: no matrix, if the model's own counts serve."""
    settings = watch.settings
    rules = (settings.spillover, *map(settings.spillover_rule, settings.sources))
    vectors = (*_COUNTED.values(), BAD_DAY)
    if all(_is_counted(rule) for rule in rules):
        return Wanted(vectors=vectors)
    return Wanted(("tolerance_bp",), (*vectors, TAIL, "threshold", "spread_bp"), (ASSURED,))


def spillover_signals(results: DayResults, watch: Watch) -> dict[str, Signal]:
    """Each source's signal. A source that was left out of the window has none."""
    signals = {}
    for source in results.vectors["excessive_targets"]:
        rule = watch.settings.spillover_rule(source)
        if not rule.enabled:
            continue
        if _is_counted(rule):
            targets = targets_of(results, rule)[source]
        else:
            targets = int(reach_of(results, rule, source).breaks.sum())
        if targets >= rule.min_targets:
            signals[source] = Signal.FLAGGED
        else:
            signals[source] = Signal.BETWEEN if targets else Signal.QUIET
    return signals


def targets_of(results: DayResults, rule: SpilloverRule) -> Mapping[str, float]:
    """How many nodes each source hits too hard, by the model's own tolerance.

    Results of an earlier release have no count by the threshold until they are estimated again.
    """
    shock = shock_of(results, rule)
    counted = _COUNTED.get((rule.needs_threshold, shock), "")
    return results.vectors.get(counted) or results.vectors[_COUNTED[False, shock]]


def _is_counted(rule: SpilloverRule) -> bool:
    return rule.tolerance_bp is None and (rule.shock == "now" or not rule.needs_threshold)


def _tolerance(results: DayResults, rule: SpilloverRule, source: str) -> float:
    """Results of release 0.1 store the tolerance only as a part of the paper's threshold."""
    return (
        rule.tolerance_bp
        or results.scalars.get("tolerance_bp")
        or results.vectors["threshold"][source] * results.vectors[TAIL][source]
    )

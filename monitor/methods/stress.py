"""The `stress` model: what moved, how unusual that is, and whether many names widened together."""

from dataclasses import dataclass

import numpy as np
from pydantic import Field

from spillwatch.db.results.output import Output, Vector
from spillwatch.errors import EstimationError, SettingError
from spillwatch.monitor.history import Columns, History
from spillwatch.monitor.methods.definition import Gauge, Method, Span, Window
from spillwatch.monitor.models.arrays import Floats
from spillwatch.monitor.models.stress.origin import WEEK, find_origin, trace_origin, well_quoted
from spillwatch.monitor.models.stress.widening import (
    FEWEST_CHANGES,
    HORIZONS,
    joint_widening,
    moves_of,
)
from spillwatch.monitor.panel import MethodSettings, Panel

_HALF_LIVES = 5


class StressSettings(MethodSettings):
    half_life: int = Field(default=90, ge=10, le=1000)
    """The days in which a change's weight in the usual move halves."""
    share: float = Field(default=0.25, gt=0, le=1)
    """Of the names that must widen together."""
    min_bp: float = Field(default=5.0, ge=0)
    """A smaller move counts as none."""


@dataclass(frozen=True)
class StressData:
    changes: Columns
    spread_bp: Floats
    roll_bp: Floats
    """What a roll added to each spread on the day."""
    controls: Floats


def span(settings: StressSettings) -> Span:
    return Span(
        FEWEST_CHANGES + max(HORIZONS) + 2, _HALF_LIVES * settings.half_life + max(HORIZONS)
    )


def unsuited(panel: Panel, settings: StressSettings) -> str | None:
    return "joint widening needs at least 2 sovereigns or banks" if len(panel.names) < 2 else None


def prepare(history: History, settings: StressSettings) -> Window[StressData]:
    if history.are_changes:
        raise SettingError("stress is measured in basis points, so it needs spreads, not changes")
    changes = history.live_changes(history.panel.names, len(history))
    controls = history.live_changes(tuple(history.panel.controls), len(history))
    spread_bp = np.array([history.as_quoted(name)[-1] for name in changes.names])
    steps = np.array([history.steps(name)[-1] for name in changes.names])
    roll_bp = -spread_bp * np.expm1(-steps)
    data = StressData(changes.of(changes.names), spread_bp, roll_bp, controls.values)
    return Window(data, changes.exclusions + controls.exclusions)


def fit(data: StressData, settings: StressSettings, seed: int) -> Output:
    names, changes = data.changes.names, data.changes.values
    if len(changes) <= FEWEST_CHANGES + max(HORIZONS):
        needed = span(settings).minimum
        raise EstimationError(f"too few days: stress needs {needed}, and has {len(changes) + 1}")
    moves = moves_of(changes, data.spread_bp, settings.half_life)
    if (count := int(np.isfinite(moves.unusual[0]).sum())) < 2:
        raise EstimationError(f"joint widening needs two names with usable quotes, and has {count}")
    widening = joint_widening(moves, settings.share, settings.min_bp)
    before = moves_of(changes[:-1], data.spread_bp * np.exp(-changes[-1]), settings.half_life)
    candidate = find_origin(moves, before, well_quoted(changes), settings.min_bp)
    origin, shares = trace_origin(changes, data.controls, widening, candidate)
    vectors = {"spread_bp": data.spread_bp, "roll_bp": data.roll_bp}
    for label, days in (("1d", 1), ("5d", WEEK), ("horizon", widening.days)):
        vectors[f"change_{label}_bp"], vectors[f"unusual_{label}"] = moves.over(days)
    vectors["is_origin"] = np.array([place == origin for place in range(len(names))])
    return Output(
        scalars={
            "score": widening.score,
            "horizon_days": widening.days,
            "names_needed": widening.needed,
            "nodes": count,
            "min_bp": settings.min_bp,
            "controls_share": shares.controls,
            "origin_share": shares.origin,
            "median_spread_bp": float(np.median(data.spread_bp)),
            "roll": float(data.roll_bp.any()),
        },
        vectors=tuple(Vector(name, names, values) for name, values in vectors.items()),
    )


METHOD = Method(
    name="stress",
    summary="What moved, and whether many names widened together.",
    settings=StressSettings,
    span=span,
    unsuited=unsuited,
    prepare=prepare,
    fit=fit,
    gauges=(
        Gauge("stress_score", "Times their usual move by which many names widened.", "score"),
        Gauge("spread_bp", "The name's latest close.", "spread_bp", "node"),
        Gauge(
            "spread_change_5d_bp", "Its change in five days, less rolls.", "change_5d_bp", "node"
        ),
    ),
)

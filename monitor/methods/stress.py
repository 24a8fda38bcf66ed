"""The `stress` model: what moved, how unusual that is, and whether many names widened together."""

from dataclasses import dataclass

import numpy as np
from pydantic import Field

from spillwatch.db.results.output import Output, Vector
from spillwatch.errors import EstimationError, SettingError
from spillwatch.monitor.history import Columns, History
from spillwatch.monitor.methods.definition import Gauge, Method, Span, Window
from spillwatch.monitor.models.arrays import Floats
from spillwatch.monitor.models.stress.origin import LEAD_DAYS, explained_shares, find_origin
from spillwatch.monitor.models.stress.single_names import score_names
from spillwatch.monitor.models.stress.widening import (
    FEWEST_CHANGES,
    HORIZONS,
    WEEK,
    joint_widening,
    moved_share,
    moves_of,
)
from spillwatch.monitor.panel import MethodSettings, Panel
from spillwatch.monitor.scale import SCALE

_HALF_LIVES = 5


class StressSettings(MethodSettings):
    half_life: int = Field(default=90, ge=10, le=1000)
    """The days in which a change's weight in the usual move halves."""
    share: float = Field(default=0.25, gt=0, le=1)
    """The share of the names that must widen together."""
    min_bp: float = Field(default=5.0, ge=0)
    """A smaller move counts as none."""
    name_min_rise: float = Field(default=0.15, ge=0)
    """A single name has no score unless it rose by this share more than the median name."""
    name_min_bp: float = Field(default=25.0, ge=0)
    """Nor has it a score unless that excess comes to so many basis points."""


@dataclass(frozen=True)
class StressData:
    changes: Columns
    spread_bp: Floats
    roll_bp: Floats
    """What a roll added to each spread on the day."""
    controls: Floats
    misscaled: int = 0
    """How many names are left out because their quotes seem to be in another unit."""


def span(settings: StressSettings) -> Span:
    return Span(FEWEST_CHANGES + WEEK + 2, _HALF_LIVES * settings.half_life + WEEK)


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
    misscaled = sum(each.reason.startswith(SCALE) for each in changes.exclusions)
    data = StressData(changes.of(changes.names), spread_bp, roll_bp, controls.values, misscaled)
    return Window(data, changes.exclusions + controls.exclusions)


def fit(data: StressData, settings: StressSettings, seed: int) -> Output:
    names, changes = data.changes.names, data.changes.values
    if len(changes) <= FEWEST_CHANGES + WEEK:
        needed = span(settings).minimum
        raise EstimationError(f"too few days: stress needs {needed}, and has {len(changes) + 1}")
    moves = moves_of(changes, data.spread_bp, settings.half_life)
    if (count := int(np.isfinite(moves.unusual[0]).sum())) < 2:
        raise EstimationError(f"joint widening needs two names with usable quotes, and has {count}")
    widening = joint_widening(moves, settings.share, settings.min_bp)
    alone = score_names(moves, data.spread_bp, settings.name_min_rise, settings.name_min_bp)
    origin = find_origin(changes, moves, alone.score, widening.needed, settings.half_life)
    shares = explained_shares(changes, data.controls, widening, origin)
    lead_bp, lead = (np.nan if origin is None else each[origin] for each in moves.over(LEAD_DAYS))
    vectors = {"spread_bp": data.spread_bp, "roll_bp": data.roll_bp}
    market = dict(zip(HORIZONS, np.expm1(alone.market).tolist(), strict=True))
    for label, days in (("1d", 1), ("5d", WEEK), ("horizon", widening.days)):
        vectors[f"change_{label}_bp"], vectors[f"unusual_{label}"] = moves.over(days)
    vectors["is_origin"] = np.array([place == origin for place in range(len(names))])
    vectors |= {
        "unusual_most": moves.counted(settings.min_bp).max(axis=0),
        "name_score": alone.score,
        "name_days": alone.days,
        "name_change_bp": alone.change_bp,
    }
    return Output(
        scalars={
            "score": widening.score,
            "horizon_days": widening.days,
            "names_needed": widening.needed,
            "nodes": count,
            "moved_share": moved_share(changes, data.misscaled),
            "min_bp": settings.min_bp,
            "controls_share": shares.controls,
            "origin_share": shares.origin,
            "origin_days": np.nan if origin is None else LEAD_DAYS,
            "origin_change_bp": lead_bp,
            "origin_unusual": lead,
            **{f"median_rise_{days}d": rise for days, rise in market.items()},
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
        Gauge(
            "name_stress_score",
            "Times its usual move by which the name widened beyond the market.",
            "name_score",
            "node",
        ),
    ),
    version=2,
)

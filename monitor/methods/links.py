"""The `links` model: whether a name has begun to move others more than it used to."""

from dataclasses import dataclass

import numpy as np
from pydantic import Field

from spillwatch.db.results.output import Exclusion, Matrix, Output, Vector
from spillwatch.errors import EstimationError
from spillwatch.monitor.history import Columns, History
from spillwatch.monitor.methods.definition import Gauge, Method, Span, Window
from spillwatch.monitor.models.arrays import Floats
from spillwatch.monitor.models.links.scan import scan_links
from spillwatch.monitor.models.links.shocks import RECENT
from spillwatch.monitor.panel import MethodSettings, Panel

FEWEST_PAST_DAYS = 60


class LinksSettings(MethodSettings):
    past_days: int = Field(default=250, ge=FEWEST_PAST_DAYS, le=2500)
    """The changes, before the recent ones, that say what a link used to be."""


@dataclass(frozen=True)
class LinksData:
    changes: Columns
    controls: Floats


def span(settings: LinksSettings) -> Span:
    return Span(FEWEST_PAST_DAYS + RECENT + 1, settings.past_days + RECENT + 1)


def unsuited(panel: Panel, settings: LinksSettings) -> str | None:
    return "a link needs at least 2 sovereigns or banks" if len(panel.names) < 2 else None


def prepare(history: History, settings: LinksSettings) -> Window[LinksData]:
    length = settings.past_days + RECENT
    changes = history.live_changes(history.panel.names, length)
    controls = history.live_changes(tuple(history.panel.controls), length)
    # A name that has only begun to trade would seem to have begun to follow everyone.
    moved = np.abs(changes.values) > 0
    lively = 2 * moved[:-RECENT].sum(axis=0) >= max(len(moved) - RECENT, 0)
    reason = "stale: it moved on fewer than half of the days that say what its links used to be"
    stale = [name for name, keep in zip(changes.names, lively, strict=True) if not keep]
    kept = changes.of([name for name in changes.names if name not in stale])
    exclusions = (*changes.exclusions, *(Exclusion(name, reason) for name in stale))
    return Window(LinksData(kept, controls.values), exclusions + controls.exclusions)


def fit(data: LinksData, settings: LinksSettings, seed: int) -> Output:
    names, changes = data.changes.names, data.changes.values
    if len(changes) < (needed := FEWEST_PAST_DAYS + RECENT):
        raise EstimationError(f"too few days: links need {needed} changes, and have {len(changes)}")
    if len(names) < 2:
        raise EstimationError(f"a link needs two names with usable quotes, and has {len(names)}")
    scan = scan_links(np.nan_to_num(changes), np.nan_to_num(data.controls))
    leader = int(scan.score.argmax())
    return Output(
        scalars={"score": scan.score[leader], "nodes": len(names)},
        vectors=(
            Vector("score", names, scan.score),
            Vector("days", names, scan.days),
            Vector("lag", names, scan.lag),
            Vector("market_evidence", names, scan.market_evidence),
        ),
        matrices=(Matrix("evidence", (names[leader],), names, scan.evidence[[leader]]),),
    )


METHOD = Method(
    name="links",
    summary="Whether a name has begun to move others more than it used to.",
    settings=LinksSettings,
    span=span,
    unsuited=unsuited,
    prepare=prepare,
    fit=fit,
    gauges=(Gauge("link_score", "The strongest evidence of a new link, as a log ratio.", "score"),),
    version=2,
)

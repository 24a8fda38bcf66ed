"""The `joint_default` model: how likely it is that several names of a group default together."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
from pydantic import Field, field_validator

from spillwatch.db.results.output import Exclusion, Matrix, Note, Output, Vector
from spillwatch.errors import EstimationError, SettingError
from spillwatch.monitor.history import Columns, History
from spillwatch.monitor.methods.by_group import (
    GroupSettings,
    fit_groups,
    groups_of,
    members,
    no_group_fits,
    require_width,
)
from spillwatch.monitor.methods.definition import Gauge, Method, Span, Window, fit_usable
from spillwatch.monitor.models.arrays import Floats
from spillwatch.monitor.models.recovery import RECOVERY
from spillwatch.monitor.panel import Name, Panel, Recovery

MOST_NAMES = 200
MOST_CIMDO_NAMES = 16
_CIMDO_POINTS = 2
"""Times the setting `points`: its tables are ratios of small chances."""


class JointDefaultSettings(GroupSettings):
    window: int = Field(default=250, ge=20)
    recovery: Recovery = RECOVERY
    distress: float = Field(default=0.15, gt=0, le=1)
    """The share of all liabilities from which a loss is insured."""
    weights: dict[Name, Annotated[float, Field(gt=0)]] = Field(default_factory=dict)
    """Liabilities. They go before the banks' own weights."""
    points: int = Field(default=2**14, ge=256, le=2**17)

    @field_validator("points")
    @classmethod
    def _balanced(cls, points: int) -> int:
        if points & (points - 1):
            raise ValueError(f"should be a power of 2, such as 4096, not {points}")
        return points


@dataclass(frozen=True)
class Group:
    spreads: Columns
    weights: dict[str, float]


def span(settings: JointDefaultSettings) -> Span:
    return Span(settings.window + 1, settings.window + 1)


def unsuited(panel: Panel, settings: JointDefaultSettings) -> str | None:
    return no_group_fits(panel, settings, MOST_NAMES)


def prepare(history: History, settings: JointDefaultSettings) -> Window[dict[str, Group]]:
    if history.are_changes:
        raise SettingError("default probabilities come from spreads, not from changes")
    panel, groups = history.panel, {}
    closes = history.window(members(panel, settings), settings.window + 1)
    known = {name: bank.weight for name, bank in panel.banks.items()} | settings.weights
    for label, names in groups_of(panel, settings).items():
        spreads = closes.of(names)
        groups[label] = Group(spreads, {n: known[n] for n in spreads.names if n in known})
    return Window(groups, closes.exclusions)


def dependence_of(
    spreads: Columns, settings: JointDefaultSettings
) -> tuple[tuple[str, ...], Floats, Floats, tuple[Exclusion, ...]]:
    """The sound names, their thresholds by day, their correlation, and what was left out."""
    # SciPy is slow to import, and reading the settings does not need it.
    from spillwatch.monitor.models.joint_default.portfolio import correlation_of, thresholds_of

    if (days := len(spreads.values)) <= settings.window:
        needed = settings.window + 1
        raise EstimationError(f"too few days: joint default needs {needed}, and has {days}")
    require_width(spreads.names, MOST_NAMES, "joint default")

    def correlate(names: list[str]) -> tuple[tuple[str, ...], Floats, Floats]:
        thresholds = thresholds_of(spreads.of(names).values, settings.recovery)
        return tuple(names), thresholds, correlation_of(thresholds, names)

    found, exclusions = fit_usable(spreads.names, correlate, fewest=2)
    return *found, exclusions


def fit_group(label: str, group: Group, settings: JointDefaultSettings) -> Output:
    from scipy.special import ndtr

    from spillwatch.monitor.models.joint_default import portfolio

    names, thresholds, correlation, exclusions = dependence_of(group.spreads, settings)
    weights, notes = np.ones(len(names)), []
    if not (unweighted := [name for name in names if name not in group.weights]):
        weights = np.array([group.weights[name] for name in names])
    elif len(set(group.weights.values()) - {1.0}):
        text = f"{unweighted[0]} has no weight, so the premium weighs all names equally"
        notes.append(Note(label, "weights", text))
    weights /= weights.sum()
    found = portfolio.fit_portfolio(
        thresholds[-1], correlation, weights, settings.distress, settings.points
    )
    at_least, parts = found.at_least, found.premium_parts
    premium = float(parts.sum())
    cimdo = _cimdo(label, names, thresholds[1:], correlation, settings)
    counts = tuple(str(count) for count in range(1, len(names) + 1))
    return Output(
        scalars={"at_least_two": at_least[1], "premium": premium, "nodes": len(names)}
        | dict(cimdo.scalars),
        vectors=(
            Vector("default_probability", names, ndtr(thresholds[-1])),
            Vector("weight", names, weights),
            Vector("premium_contribution", names, parts),
            Vector("premium_share", names, parts / (premium or np.nan)),
            *cimdo.vectors,
        ),
        matrices=(Matrix("at_least", (label,), counts, at_least[None]), *cimdo.matrices),
        notes=(*notes, *cimdo.notes),
        exclusions=exclusions,
    )


def _cimdo(
    label: str,
    names: tuple[str, ...],
    thresholds: Floats,
    correlation: Floats,
    settings: JointDefaultSettings,
) -> Output:
    from spillwatch.monitor.models.joint_default.cimdo import fit_cimdo

    try:
        require_width(names, MOST_CIMDO_NAMES, "CIMDO")
        found = fit_cimdo(thresholds, correlation, _CIMDO_POINTS * settings.points)
    except EstimationError as error:
        return Output(notes=(Note(label, "no_cimdo", str(error)),))
    return Output(
        scalars={
            "jpod": found.jpod,
            "stability_index": found.stability_index,
            "cimdo_at_least_two": found.at_least_two,
        },
        vectors=(Vector("cascade", names, found.cascade),),
        matrices=(Matrix("dependence", names, names, found.dependence),),
    )


def fit(groups: dict[str, Group], settings: JointDefaultSettings, seed: int) -> Output:
    return fit_groups(groups, lambda label, group: fit_group(label, group, settings))


METHOD = Method(
    name="joint_default",
    summary="The chance that several names default together.",
    settings=JointDefaultSettings,
    span=span,
    unsuited=unsuited,
    prepare=prepare,
    fit=fit,
    extra_series=members,
    gauges=(
        Gauge(
            "joint_default_ratio",
            "The risk-neutral chance that two or more names of the group default within a year.",
            "at_least_two",
            "group",
        ),
        Gauge(
            "distress_premium_ratio",
            "The price of insuring the group's large losses, as a share of its liabilities.",
            "premium",
            "group",
        ),
        Gauge(
            "stability_index",
            "The expected number of defaults in the group, given at least one.",
            "stability_index",
            "group",
        ),
    ),
    deferred=True,
)

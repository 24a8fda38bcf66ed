"""The `tail_risk` model: ΔCoVaR and MES of each name, and each group's absorption ratio."""

from dataclasses import dataclass

import numpy as np
from pydantic import Field

from spillwatch.db.results.output import Exclusion, Output, Vector
from spillwatch.errors import EstimationError
from spillwatch.monitor.history import Columns, History
from spillwatch.monitor.methods.by_group import (
    GroupSettings,
    fit_groups,
    groups_of,
    members,
    no_group_fits,
    require_width,
)
from spillwatch.monitor.methods.definition import Gauge, Method, Window, growing_span
from spillwatch.monitor.models.arrays import Floats
from spillwatch.monitor.panel import Name, Panel, WindowSettings

MOST_NAMES = 2000
FEWEST_CHANGES = 40


class TailRiskSettings(GroupSettings, WindowSettings):
    window: int = Field(default=500, ge=FEWEST_CHANGES)
    """The most changes that ΔCoVaR uses."""
    min_window: int = Field(default=250, ge=FEWEST_CHANGES)
    recent: int = Field(default=250, ge=FEWEST_CHANGES)
    """The most changes that MES and the absorption ratio use."""
    quantile: float = Field(default=0.95, gt=0.5, lt=1)
    states: tuple[Name, ...] = ()
    """Series whose changes of the day before enter a second ΔCoVaR."""


@dataclass(frozen=True)
class TailRiskData:
    groups: dict[str, Columns]
    states: Floats


def unsuited(panel: Panel, settings: TailRiskSettings) -> str | None:
    return no_group_fits(panel, settings, MOST_NAMES)


def series(panel: Panel, settings: TailRiskSettings) -> tuple[str, ...]:
    return (*members(panel, settings), *settings.states)


def prepare(history: History, settings: TailRiskSettings) -> Window[TailRiskData]:
    panel = history.panel
    changes = history.changes(
        members(panel, settings),
        settings.window,
        lambda closes: 100 * np.diff(np.log(closes), 1, 0),
    )
    groups = {label: changes.of(names) for label, names in groups_of(panel, settings).items()}
    states = history.live_changes(settings.states, settings.window)
    exclusions = {each.series: each for each in (*states.exclusions, *changes.exclusions)}
    return Window(TailRiskData(groups, np.nan_to_num(states.values)), (*exclusions.values(),))


def fit_group(changes: Columns, states: Floats, settings: TailRiskSettings) -> Output:
    # Numba is slow to import, and reading the settings does not need it.
    from spillwatch.monitor.models.tail_risk import measures

    needed = max(FEWEST_CHANGES, round(2 / (1 - settings.quantile)))
    if (days := len(changes.values)) < needed:
        raise EstimationError(f"too few days: tail risk needs {needed} changes, and has {days}")
    varies = dict(zip(changes.names, np.ptp(changes.values, axis=0) > 0, strict=True))
    changes = changes.of([name for name in changes.names if varies[name]])
    require_width(names := changes.names, MOST_NAMES, "tail risk")
    covar = measures.fit_covar(changes.values, settings.quantile)
    recent = changes.values[-settings.recent :]
    by_name = {
        "delta_covar": covar.delta,
        "mes": measures.marginal_shortfall(recent, settings.quantile),
        "beta": covar.beta,
        "var": covar.var,
        "covar": covar.covar,
    }
    if states.shape[1]:
        beta, path = measures.state_covar(changes.values, states, settings.quantile)
        by_name |= {"state_beta": beta, "state_delta_covar": path[-1]}
        by_name["state_delta_covar_mean"] = path.mean(axis=0)
    reason = "degenerate: its changes are constant"
    return Output(
        scalars={
            "absorption": measures.absorption_ratio(recent),
            "mean_delta_covar": covar.delta.mean(),
            "mean_mes": by_name["mes"].mean(),
            "nodes": len(names),
        },
        vectors=tuple(Vector(name, names, values) for name, values in by_name.items()),
        exclusions=tuple(Exclusion(name, reason) for name in varies if not varies[name]),
    )


def fit(data: TailRiskData, settings: TailRiskSettings, seed: int) -> Output:
    return fit_groups(data.groups, lambda label, group: fit_group(group, data.states, settings))


METHOD = Method(
    name="tail_risk",
    summary="Whose bad days are bad for the rest: ΔCoVaR and MES.",
    settings=TailRiskSettings,
    span=growing_span,
    unsuited=unsuited,
    prepare=prepare,
    fit=fit,
    extra_series=series,
    gauges=(
        Gauge(
            "absorption_ratio",
            "The share of the group's variance in the largest fifth of its components.",
            "absorption",
            "group",
        ),
        Gauge(
            "delta_covar_percent",
            "How much more the rest of its group widens, in the tail, on the name's bad day.",
            "delta_covar",
            "node",
        ),
        Gauge("mes_percent", "The name's mean widening on its group's worst days.", "mes", "node"),
    ),
    deferred=True,
)

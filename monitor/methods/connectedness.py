"""The `connectedness` model: Diebold and Yilmaz's table of each group, from a time-varying VAR."""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from pydantic import Field

from spillwatch.db.results.output import Exclusion, Matrix, Output, Vector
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
from spillwatch.monitor.models.connectedness.tvp import State, Tvp, advance, noise_path, start
from spillwatch.monitor.models.connectedness.variance_shares import (
    Dynamics,
    directional,
    total_of,
    variance_shares,
)
from spillwatch.monitor.panel import Name, Panel

MOST_NAMES = 30
ALL_YEARS = 10_000
_DAYS_A_YEAR = 275
"""Over the weekdays of any year, so that the rules on gaps can look back from the first."""


class ConnectednessSettings(GroupSettings):
    lags: int = Field(default=Tvp.lags, ge=1)
    horizon: int = Field(default=10, ge=1, le=1000)
    forgetting: float = Field(default=Tvp.forgetting, ge=0.9, le=1)
    decay: float = Field(default=Tvp.decay, ge=0.8, le=1)
    tightness: float = Field(default=Tvp.tightness, gt=0)
    training: int = Field(default=Tvp.training, ge=20, le=500)
    years: int = Field(default=5, ge=3, le=ALL_YEARS)
    """The calendar years that the filter runs over, the day's own included."""
    controls: tuple[Name, ...] = ()

    @property
    def tvp(self) -> Tvp:
        return Tvp(self.lags, self.forgetting, self.decay, self.tightness, self.training)


@dataclass(frozen=True)
class Group:
    changes: Columns
    controls: Floats

    def rows(self, names: Sequence[str]) -> Floats:
        return np.hstack([self.changes.of(names).values, self.controls])


def span(settings: ConnectednessSettings) -> Span:
    return Span(settings.training + 1, settings.years * _DAYS_A_YEAR)


def unsuited(panel: Panel, settings: ConnectednessSettings) -> str | None:
    return no_group_fits(panel, settings, MOST_NAMES)


def series(panel: Panel, settings: ConnectednessSettings) -> tuple[str, ...]:
    return (*members(panel, settings), *settings.controls)


def prepare(history: History, settings: ConnectednessSettings) -> Window[dict[str, Group]]:
    """Each group starts after its names' last gap, and stays there for as long as it can.

    A start that slid along with the day would make each day run the whole filter again.
    """
    panel, groups = history.panel, {}
    first = history.days[-1].astype("M8[Y]") - (settings.years - 1)
    length = min(int((history.days >= first).sum()), len(history) - (not history.are_changes))
    found = history.live_changes(members(panel, settings), length)
    controls = history.live_changes(settings.controls, length)
    missing = np.isnan(found.values[::-1])
    runs = np.vstack([missing, np.ones(len(found.names), bool)]).argmax(axis=0)
    whole = dict(zip(found.names, runs.tolist(), strict=True))
    short = [name for name, run in whole.items() if run < min(settings.training, length)]
    for label, names in groups_of(panel, settings).items():
        kept = found.of([name for name in names if name not in short])
        rows = slice(length - min((whole[name] for name in kept.names), default=0), None)
        changes = replace(kept, values=kept.values[rows])
        groups[label] = Group(changes, np.nan_to_num(controls.values[rows]))
    reason = f"gap: missing or frozen within the last {settings.training} days"
    exclusions = (*found.exclusions, *controls.exclusions, *(Exclusion(n, reason) for n in short))
    return Window(groups, tuple({each.series: each for each in exclusions}.values()))


def start_group(group: Group, tvp: Tvp) -> tuple[list[str], State, tuple[Exclusion, ...]]:
    """The sound names, the filter before their first row, and what was left out."""
    require_width(group.changes.names, MOST_NAMES, "time-varying connectedness")
    found, exclusions = fit_usable(
        group.changes.names, lambda names: (names, start(group.rows(names), names, tvp)), 2
    )
    return *found, exclusions


def fit_group(group: Group, settings: ConnectednessSettings) -> Output:
    sound, state, exclusions = start_group(group, settings.tvp)
    names = tuple(sound)
    [shares] = variance_shares(_last_day(state, group.rows(names), settings.tvp), settings.horizon)
    sent, received = directional(shares)
    floor = _noise_floor(len(names), group.controls.shape[1], settings.tvp, settings.horizon)
    return Output(
        scalars={"total": received.mean(), "noise_floor": floor, "nodes": len(names)},
        vectors=(
            Vector("to_others", names, sent),
            Vector("from_others", names, received),
            Vector("net", names, sent - received),
        ),
        matrices=(
            Matrix("share", names, names, shares.T),
            Matrix("net_share", names, names, shares.T - shares),
        ),
        exclusions=exclusions,
    )


def _last_day(state: State, rows: Floats, tvp: Tvp) -> Dynamics:
    """Go on from an earlier day of the same rows, if this process has filtered one."""
    earlier = _filtered(tvp, len(state.covariance), rows[: tvp.training].tobytes())
    for seen, after in earlier.copy():
        if state.rows < len(seen) < len(rows) and np.array_equal(seen, rows[: len(seen)]):
            state = after
    state, path = advance(state, rows, tvp)
    earlier.append((rows, state))
    return path[-1:]


@lru_cache(maxsize=8)
def _filtered(tvp: Tvp, names: int, training: bytes) -> deque[tuple[Floats, State]]:
    """The latest runs with this start: one for each thread that may be at work."""
    return deque(maxlen=8)


@lru_cache(maxsize=256)
def _noise_floor(names: int, controls: int, tvp: Tvp, horizon: int) -> float:
    return float(total_of(variance_shares(noise_path(names, controls, tvp), horizon)).mean())


def fit(groups: dict[str, Group], settings: ConnectednessSettings, seed: int) -> Output:
    return fit_groups(groups, lambda label, group: fit_group(group, settings))


METHOD = Method(
    name="connectedness",
    summary="How much of each name's variance comes from the others.",
    settings=ConnectednessSettings,
    span=span,
    unsuited=unsuited,
    prepare=prepare,
    fit=fit,
    extra_series=series,
    gauges=(
        Gauge(
            "connectedness_percent",
            "The share of the names' forecast error variance that comes from others in the group.",
            "total",
            "group",
        ),
        Gauge(
            "connectedness_noise_floor_percent",
            "What that share would be if the names were independent.",
            "noise_floor",
            "group",
        ),
    ),
    deferred=True,
)

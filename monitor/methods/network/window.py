"""The network model's settings, and the window that they cut from a history."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np
from pydantic import Field, field_validator

from spillwatch.db.results.output import Exclusion
from spillwatch.monitor.history import History
from spillwatch.monitor.methods.definition import Span, Window
from spillwatch.monitor.methods.network.term_structures import cut_curves, cut_rates, summed_changes
from spillwatch.monitor.models.network.curves import Curves, Rates, tenor_years
from spillwatch.monitor.models.recovery import RECOVERY
from spillwatch.monitor.panel import Name, Panel, Recovery
from spillwatch.monitor.stale import LiveWindowSettings, live_window

_LONGEST_MONTH = 23  # weekdays


class NetworkSettings(LiveWindowSettings):
    window: int = Field(default=500, ge=10)
    min_window: int = Field(default=250, ge=10)
    recovery: Recovery = RECOVERY
    penalties: int = Field(default=30, ge=2, le=1000)
    smallest_penalty: float = Field(default=0.01, gt=0, lt=1)
    target_density: float | None = Field(default=None, ge=0, le=1)
    intensities: Literal["bootstrap", "flat", "affine"] = "bootstrap"
    tenors: Annotated[tuple[str, ...], Field(min_length=2)] | None = None
    horizon_years: float = Field(default=0.0, ge=0, le=100)
    rate: float = Field(default=0.02, ge=-0.1, le=0.5)
    zero_curve: Name | None = None
    global_factor: Name | None = None

    @field_validator("tenors")
    @classmethod
    def _known_tenors(cls, tenors: tuple[str, ...] | None) -> tuple[str, ...] | None:
        for tenor in tenors or ():
            if not tenor_years(tenor):
                raise ValueError(f"{tenor!r} is not a tenor such as '6M' or '5Y'")
        return tenors

    @property
    def allowed_tenors(self) -> tuple[str, ...] | None:
        """None allows them all."""
        return () if self.intensities == "flat" else self.tenors


@dataclass(frozen=True)
class NetworkData:
    homes: Mapping[str, str]
    """The sovereign of each bank in the window, whether or not that is available."""
    countries: Mapping[str, str]
    curves: Curves
    """Of the banks and their sovereigns."""
    latest: Curves
    rates: Rates
    dropped_tenors: Mapping[str, tuple[str, ...]]
    earlier_rows: int
    """How many rows lie before the day's month. Zero unless the model is affine."""
    warnings: tuple[str, ...]
    roll_rows: tuple[int, ...] = ()
    """The changes that hold a roll's step, counted back from the last as −1."""
    are_sums: bool = False
    """Whether `curves` are no spreads, but the running sums of changes that a user gave."""


def span(settings: NetworkSettings) -> Span:
    # The affine fit reads a whole window that ended with the month before.
    extra = 1 + (_LONGEST_MONTH if settings.intensities == "affine" else 0)
    return Span(min(settings.min_window, settings.window) + extra, settings.window + extra)


def extra_series(panel: Panel, settings: NetworkSettings) -> tuple[str, ...]:
    return tuple(name for name in (settings.zero_curve, settings.global_factor) if name)


def prepare(history: History, settings: NetworkSettings) -> Window[NetworkData]:
    panel, affine = history.panel, settings.intensities == "affine"
    homes = {name: bank.home_sovereign for name, bank in panel.banks.items()}
    wanted = {*homes.values(), *(panel.sovereigns if affine else ())}
    names = [*homes, *(series for series in panel.series if series in wanted)]
    this_month = 0
    if affine:
        this_month = int((history.days >= history.days[-1].astype("datetime64[M]")).sum())
        names += [settings.global_factor] if settings.global_factor else []
    length = min(settings.window + 1 + this_month, len(history))
    names = list(dict.fromkeys(names))
    if history.are_changes:
        cut = summed_changes(history, names, settings.window)
    elif affine:
        # The affine model prices the curves as quoted, and its changes skip the rolls instead.
        cut = cut_curves(history.with_steps(), names, length, settings.allowed_tenors)
    else:
        live = live_window(history, [*homes], length, settings.min_live_moves)
        returning = dict(zip(live.names, live.values.T, strict=True))
        cut = cut_curves(history, names, length, settings.allowed_tenors, returning)
    rates, exclusions, warnings = None, list(cut.exclusions), []
    if settings.zero_curve and len(cut.latest.years) > 1:
        rates = cut_rates(history, settings.zero_curve, length)
        if rates is None:
            exclusions.append(Exclusion(settings.zero_curve, "gap: no maturity covers the window"))
            warnings.append(f"the constant rate stands in for the zero curve {settings.zero_curve}")
    banks = [name for name in cut.steady.names if name in homes]
    steps = [history.steps(name)[1 - length :] for name in banks if affine]
    data = NetworkData(
        homes={name: homes[name] for name in banks},
        countries={name: panel.banks[name].country for name in banks},
        curves=cut.steady,
        latest=cut.latest,
        rates=rates or Rates.constant(settings.rate, length),
        dropped_tenors=cut.dropped,
        earlier_rows=length - this_month if affine else 0,
        warnings=tuple(warnings),
        roll_rows=tuple((np.flatnonzero(np.any(steps, axis=0)) + 1 - length).tolist()),
        are_sums=history.are_changes,
    )
    return Window(data, tuple(exclusions))

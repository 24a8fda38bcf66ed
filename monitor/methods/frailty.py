"""The `frailty` model: a hidden common factor and the contagion that is left beside it."""

from dataclasses import dataclass
from typing import Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from spillwatch.db.results.output import Exclusion, Matrix, Note, Output, Vector
from spillwatch.errors import SettingError
from spillwatch.monitor.history import Columns, History
from spillwatch.monitor.methods.definition import (
    Gauge,
    Method,
    Window,
    fit_usable,
    growing_span,
)
from spillwatch.monitor.models.frailty.choice import Estimator
from spillwatch.monitor.models.frailty.coordinates import Shocks
from spillwatch.monitor.models.frailty.fit import (
    MAX_NAMES,
    MIN_NAMES,
    FrailtyFit,
    fit_frailty,
    rows_needed,
)
from spillwatch.monitor.models.frailty.links import LEVEL
from spillwatch.monitor.models.frailty.measures import Measure, distress_sign, measured_changes
from spillwatch.monitor.models.frailty.rank import MAX_FACTORS
from spillwatch.monitor.models.frailty.system import radius
from spillwatch.monitor.models.recovery import RECOVERY
from spillwatch.monitor.panel import Name, Panel, Recovery, WindowSettings


class FrailtySettings(WindowSettings):
    schedule: Literal["daily", "month_end"] = "month_end"
    names: tuple[Name, ...] | None = Field(default=None, min_length=MIN_NAMES, max_length=MAX_NAMES)
    """By default the banks or, with too few of them, the sovereigns and banks."""
    window: int = Field(default=500, ge=rows_needed(MIN_NAMES))
    min_window: int = Field(default=250, ge=rows_needed(MIN_NAMES))
    """The fewest changes that a day needs. A shorter `window` lowers the default."""
    # Neither is chosen from the data by default: a change of form would break every stored series.
    factors: int | Literal["auto"] = 1
    shocks: Shocks | Literal["auto"] = "independent"
    estimator: Estimator = "likelihood"
    measure: Measure = "cds"
    """What the quotes are: spreads, market values or book values."""
    level: float = Field(default=LEVEL, gt=0, lt=1)
    recovery: Recovery = RECOVERY
    horizon: int = Field(default=10, ge=1, le=10_000)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.factors != "auto" and not 0 <= self.factors <= MAX_FACTORS:
            raise ValueError(f'factors must be 0 to {MAX_FACTORS}, or "auto"')
        if self.names and len(set(self.names)) < len(self.names):
            raise ValueError("names lists a series more than once")
        return self


@dataclass(frozen=True)
class Changes:
    columns: Columns
    """Of Φ⁻¹(one-year default probability), or a value's rate of change."""
    days: tuple[str, ...]


@dataclass(frozen=True)
class Fit:
    model: FrailtyFit
    days: tuple[str, ...]
    exclusions: tuple[Exclusion, ...]


def members(panel: Panel, settings: FrailtySettings) -> tuple[str, ...]:
    return settings.names or (tuple(panel.banks) if len(panel.banks) >= MIN_NAMES else panel.names)


def unsuited(panel: Panel, settings: FrailtySettings) -> str | None:
    names = members(panel, settings)
    if strangers := [name for name in names if name not in panel.names]:
        return f"frailty.names lists {strangers[0]}, which is no sovereign or bank of the panel"
    if len(names) < MIN_NAMES:
        return f"a frailty needs at least {MIN_NAMES} sovereigns or banks"
    if len(names) > MAX_NAMES:
        return (
            f"{len(names)} series are too many for a full contagion matrix; "
            f"list at most {MAX_NAMES} under frailty.names"
        )
    return None


def prepare(history: History, settings: FrailtySettings) -> Window[Changes]:
    changes = history.changes(
        members(history.panel, settings),
        settings.window,
        lambda closes: measured_changes(closes, settings.measure, settings.recovery),
    )
    days = tuple(str(day) for day in history.days[len(history) - len(changes.values) :])
    return Window(Changes(changes.of(changes.names), days), changes.exclusions)


def fit(changes: Changes, settings: FrailtySettings, seed: int) -> Fit:
    if settings.window < rows_needed(count := len(changes.columns.names)):
        raise SettingError(
            f"{count} series need a frailty window of at least {rows_needed(count)}, "
            f"not {settings.window}"
        )
    model, exclusions = fit_usable(
        changes.columns.names,
        lambda names: fit_frailty(
            changes.columns.of(names).values,
            names,
            factors=None if settings.factors == "auto" else settings.factors,
            shocks=None if settings.shocks == "auto" else settings.shocks,
            estimator=settings.estimator,
            sign=distress_sign(settings.measure),
            level=settings.level,
            seed=seed,
        ),
        MIN_NAMES,
    )
    return Fit(model, changes.days, exclusions)


def pair_measures(fit: FrailtyFit) -> dict[str, Any]:
    """Names × names, where rows send."""
    cells = {
        "contagion": fit.system.contagion,
        "contagion_error": fit.errors.contagion,
        "p_value": fit.links.p_values,
        "significant": fit.links.significant,
        "confirmed": fit.links.confirmed,
    }
    return {name: matrix.T for name, matrix in cells.items()}


def node_measures(fit: FrailtyFit) -> dict[str, Any]:
    return {
        "sent": fit.links.sent,
        "received": fit.links.received,
        "links": fit.links.significant.sum(axis=0),
        "superspreader": fit.links.superspreaders,
    }


def describe(found: Fit, settings: FrailtySettings) -> Output:
    fit = found.model
    names, links = fit.names, fit.links
    scalars, vectors = _factor_results(fit, found.days[1:], settings.horizon)
    return Output(
        scalars={
            "factors": fit.system.factors,
            "factors_found": fit.rank.factors,
            "significant_links": int(links.significant.sum()),
            "confirmed_links": int(links.confirmed.sum()),
            "superspreaders": int(links.superspreaders.sum()),
            "contagion_radius": radius(fit.system.contagion),
            "log_likelihood": fit.log_likelihood,
            "nodes": len(names),
            **scalars,
        },
        vectors=(*(Vector(key, names, each) for key, each in node_measures(fit).items()), *vectors),
        matrices=tuple(Matrix(key, names, names, each) for key, each in pair_measures(fit).items()),
        notes=(Note("model", "shocks", fit.shocks),),
        exclusions=found.exclusions,
        warnings=fit.warnings,
    )


def _factor_results(
    fit: FrailtyFit, days: tuple[str, ...], horizon: int
) -> tuple[dict[str, float], list[Vector]]:
    """The first factor's results have plain names; a later one's end in its number."""
    system, stress = fit.system, fit.system.stress(horizon)
    scale = np.sqrt(np.diag(system.factor_variance()))
    scalars: dict[str, float] = {}
    vectors = []
    for k in range(system.factors):
        end = f"_{k + 1}" if k else ""
        path = fit.path[:, k] / scale[k]
        scalars |= {
            f"frailty{end}": float(path[-1]),
            f"persistence{end}": float(system.persistence[k, k]),
            f"persistence_error{end}": float(fit.errors.persistence[k, k]),
        }
        by_name = {
            "loading": system.loadings,
            "loading_error": fit.errors.loadings,
            "stress_direct": stress.direct[-1],
            "stress_contagion": stress.contagion[-1],
        }
        vectors.append(Vector(f"path{end}", days, path))
        vectors += [Vector(name + end, fit.names, each[:, k]) for name, each in by_name.items()]
    return scalars, vectors


METHOD = Method(
    name="frailty",
    summary="A hidden common factor, and the contagion that is left beside it.",
    settings=FrailtySettings,
    span=growing_span,
    unsuited=unsuited,
    prepare=prepare,
    fit=fit,
    describe=describe,
    version=2,
    gauges=(
        Gauge("frailty", "The hidden common factor, in standard deviations; up is bad.", "frailty"),
        Gauge("frailty_persistence", "The frailty's autocorrelation, -1 to 1.", "persistence"),
        Gauge(
            "frailty_links",
            "Links between names beside the frailty: each tested alone, or all tested together.",
            {"significant": "significant_links", "confirmed": "confirmed_links"},
            "test",
        ),
        Gauge("frailty_superspreaders", "Names with confirmed links to many.", "superspreaders"),
    ),
)

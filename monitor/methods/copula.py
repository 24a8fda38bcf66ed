"""The `copula` model: contagion and a systemic shock within each cluster of names."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np
from pydantic import Field, field_validator

from spillwatch.db.results.output import Exclusion, Matrix, Note, Output, Vector
from spillwatch.errors import EstimationError
from spillwatch.monitor.history import Columns, History
from spillwatch.monitor.methods.definition import Gauge, Method, Span, Window, fit_usable
from spillwatch.monitor.models.arrays import Floats
from spillwatch.monitor.models.copula.defaults import (
    at_least,
    intensities_of,
    real_world,
    systemic_intensity,
)
from spillwatch.monitor.models.copula.fit import (
    MEASURES,
    MIN_DAYS,
    MIN_NAMES,
    CopulaFit,
    UnidentifiedError,
    fit_copula,
)
from spillwatch.monitor.models.copula.specification import LineCheck, check_line, doubts, verdict
from spillwatch.monitor.models.recovery import RECOVERY
from spillwatch.monitor.panel import MethodSettings, Name, Panel, Recovery


class CopulaSettings(MethodSettings):
    schedule: Literal["daily", "month_end"] = "month_end"
    window: int = Field(default=250, ge=MIN_DAYS)
    recovery: Recovery = RECOVERY
    horizon_years: float = Field(default=1.0, gt=0)
    sharpe_ratio: float = Field(default=0.0, ge=0, le=2)
    """Takes the risk premium out of the intensities. At 0 they stay risk-neutral."""
    clusters: dict[Name, tuple[Name, ...]] = Field(default_factory=dict)
    """The names in each cluster. If any is given, they replace the default clusters."""

    @field_validator("clusters")
    @classmethod
    def _large_enough(cls, clusters: dict[str, tuple[str, ...]]) -> dict[str, tuple[str, ...]]:
        for cluster, names in clusters.items():
            if len(set(names)) < len(names):
                raise ValueError(f"{cluster} lists a name more than once")
            if len(names) < MIN_NAMES:
                raise ValueError(f"{cluster} needs at least {MIN_NAMES} names, not {len(names)}")
        return clusters


@dataclass(frozen=True)
class ClusterFit:
    model: CopulaFit
    check: LineCheck
    systemic_intensity: Floats
    """On each day."""
    at_least: Floats
    moves: CopulaFit | None
    """The same fit to the log changes, which are nearly independent. None if it is refused."""
    exclusions: tuple[Exclusion, ...]

    @property
    def measures(self) -> dict[str, float]:
        moves = self.moves.measures if self.moves else {}
        return {
            "all_default": self.at_least[-1],
            **self.model.measures,
            **{f"moves_{name}": moves.get(name, np.nan) for name in MEASURES},
            "independent_days": self.model.independent_rows,
            "pooled_intensity": self.check.pooled,
            "safest_intensity": self.check.safest,
            "systemic_intensity": self.systemic_intensity[-1],
            "two_or_more_defaults": self.at_least[1],
            "tau_error": self.model.tau_error,
            "rejected": float(verdict(self.model, self.check)[0] == "rejected"),
            "line_gap": self.check.gap,
            "model_line_gap": self.check.model_gap,
            "nodes": len(self.model.names),
        }

    @property
    def by_name(self) -> dict[str, Floats]:
        taus = {"systemic_tau": self.check.systemic_taus, "line_tau": self.check.line}
        return {"alpha": self.model.alpha, **taus}


def clusters_of(panel: Panel, settings: CopulaSettings) -> dict[str, tuple[str, ...]]:
    """Those set, else each group, banks first, and each country's banks with their sovereign."""
    if settings.clusters:
        return settings.clusters
    found = {"banks": (), **panel.by_group}
    for country in dict.fromkeys(bank.country for bank in panel.banks.values()):
        banks = {name: bank for name, bank in panel.banks.items() if bank.country == country}
        homes = [b.home_sovereign for b in banks.values() if b.home_sovereign in panel.series]
        names = tuple(dict.fromkeys((*banks, *homes)))
        if names != found["banks"]:
            found[f"country_{country}"] = names
    return {label: names for label, names in found.items() if len(names) >= MIN_NAMES}


def members(panel: Panel, settings: CopulaSettings) -> tuple[str, ...]:
    clusters = clusters_of(panel, settings).values()
    return tuple(dict.fromkeys(name for names in clusters for name in names))


def span(settings: CopulaSettings) -> Span:
    return Span(settings.window, settings.window)


def unsuited(panel: Panel, settings: CopulaSettings) -> str | None:
    return None if clusters_of(panel, settings) else f"no cluster has {MIN_NAMES} names"


def prepare(history: History, settings: CopulaSettings) -> Window[dict[str, Columns]]:
    """By cluster, the spreads of the members that are valid over the window."""
    closes = history.window(members(history.panel, settings), settings.window)
    clusters = clusters_of(history.panel, settings)
    return Window({label: closes.of(names) for label, names in clusters.items()}, closes.exclusions)


def fit_cluster(spreads: Columns, settings: CopulaSettings, seed: int) -> ClusterFit:
    model, exclusions = fit_usable(
        spreads.names, lambda names: fit_copula(spreads.of(names).values, names), MIN_NAMES
    )
    levels = spreads.of(model.names).values
    priced = intensities_of(levels, settings.recovery)
    intensities = real_world(priced, settings.sharpe_ratio, settings.horizon_years)
    try:
        moves = fit_copula(np.diff(np.log(levels), axis=0), model.names)
    except EstimationError:
        moves = None
    return ClusterFit(
        model,
        check_line(model, intensities, seed),
        systemic_intensity(model.theta, model.alpha, intensities),
        at_least(model.theta, model.alpha, intensities[-1], settings.horizon_years),
        moves,
        exclusions,
    )


def fit(clusters: Mapping[str, Columns], settings: CopulaSettings, seed: int) -> Output:
    """Fit each cluster. One without a result gets a note, and does not cost the others theirs."""
    found, notes, refusals = {}, [], []
    for label, spreads in clusters.items():
        try:
            found[label] = each = fit_cluster(spreads, settings, seed)
            notes.append(Note(label, "verdict", ": ".join(verdict(each.model, each.check))))
        except UnidentifiedError as error:
            notes.append(Note(label, "unidentified", str(error)))
        except EstimationError as error:
            notes.append(Note(label, "skipped", str(error)))
            refusals.append(f"{label}: {error}")
    if len(refusals) == len(clusters):
        raise EstimationError("; ".join(refusals))
    labels, measures = tuple(found), {label: each.measures for label, each in found.items()}
    first, rows = measures.get(next(iter(clusters)), {}), [_rows(each) for each in found.values()]
    return Output(
        scalars={
            **{name: first.get(name, np.nan) for name in ("theta", "mean_alpha")},
            "clusters": len(found),
            "clusters_rejected": sum(each["rejected"] for each in measures.values()),
        },
        vectors=tuple(
            Vector(name, labels, [each[name] for each in measures.values()])
            for name in next(iter(measures.values()), ())
        ),
        matrices=tuple(
            _matrix(name, labels, [each[name] for each in rows]) for name in next(iter(rows), ())
        ),
        notes=tuple(notes),
        exclusions=tuple(
            {e.series: e for each in found.values() for e in each.exclusions}.values()
        ),
        warnings=tuple(
            f"{label}: {text}"
            for label, each in found.items()
            for text in doubts(each.model, each.check)
        ),
    )


def _rows(fit: ClusterFit) -> dict[str, Mapping[str, float]]:
    """For each matrix, the cluster's row by column."""
    rows = {key: dict(zip(fit.model.names, row, strict=True)) for key, row in fit.by_name.items()}
    return {**rows, "at_least": {str(k): chance for k, chance in enumerate(fit.at_least, 1)}}


def _matrix(name: str, labels: tuple[str, ...], rows: list[Mapping[str, float]]) -> Matrix:
    columns = tuple(dict.fromkeys(column for row in rows for column in row))
    cells = np.array([[row.get(column, np.nan) for column in columns] for row in rows])
    return Matrix(name, labels, columns, cells)


METHOD = Method(
    name="copula",
    summary="Contagion and a systemic shock within each cluster of names.",
    settings=CopulaSettings,
    span=span,
    unsuited=unsuited,
    prepare=prepare,
    fit=fit,
    extra_series=members,
    version=2,
    gauges=(
        Gauge(
            "copula_all_default_ratio",
            "The chance that every name of a cluster defaults within the horizon.",
            "all_default",
            "cluster",
        ),
        Gauge("copula_theta", "Contagion within a cluster; 1 is none.", "theta", "cluster"),
        Gauge(
            "copula_mean_alpha_ratio",
            "The systemic shock's share of a cluster's default risk.",
            "mean_alpha",
            "cluster",
        ),
        Gauge(
            "copula_systemic_intensity",
            "The hazard per year of a cluster's systemic shock.",
            "systemic_intensity",
            "cluster",
        ),
        Gauge(
            "copula_joint_default_ratio",
            "The chance that two or more names default within the horizon.",
            "two_or_more_defaults",
            "cluster",
        ),
        Gauge("copula_rejected", "1 if the data reject the model.", "rejected", "cluster"),
    ),
)

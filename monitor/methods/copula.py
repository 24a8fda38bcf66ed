"""The `copula` model: contagion and a systemic shock within each cluster of names."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np
from pydantic import Field, field_validator

from spillwatch.db.results.output import Exclusion, Matrix, Note, Output, Vector
from spillwatch.errors import EstimationError
from spillwatch.monitor.history import History
from spillwatch.monitor.methods.definition import Gauge, Method, Span, Window
from spillwatch.monitor.models.arrays import Floats
from spillwatch.monitor.models.copula.defaults import at_least, intensities_of, systemic_intensity
from spillwatch.monitor.models.copula.fit import (
    MIN_DAYS,
    MIN_NAMES,
    UnidentifiedError,
    degenerate_series,
    fit_copula,
)
from spillwatch.monitor.models.copula.specification import check_line, verdict
from spillwatch.monitor.panel import MethodSettings, Name, Panel


class CopulaSettings(MethodSettings):
    schedule: Literal["daily", "month_end"] = "month_end"
    window: int = Field(default=250, ge=MIN_DAYS)
    recovery: float = Field(default=0.4, ge=0, lt=1)
    horizon_years: float = Field(default=1.0, gt=0)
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
class Cluster:
    """The spreads, days × names, of the members that are valid over the window."""

    label: str
    names: tuple[str, ...]
    spreads_bp: Floats


@dataclass(frozen=True)
class _Findings:
    measures: Mapping[str, float]
    rows: Mapping[str, Mapping[str, float]]
    """For each matrix, this cluster's row by column."""
    note: str
    warnings: tuple[str, ...]


def clusters_of(panel: Panel, settings: CopulaSettings) -> dict[str, tuple[str, ...]]:
    """Those set, else all banks, all sovereigns, and each country's banks with their sovereign."""
    if settings.clusters:
        return settings.clusters
    found = {"banks": tuple(panel.banks), "sovereigns": panel.sovereigns}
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


def prepare(history: History, settings: CopulaSettings) -> Window[tuple[Cluster, ...]]:
    clusters, exclusions = [], list[Exclusion]()
    for label, names in clusters_of(history.panel, settings).items():
        closes = history.window(names, settings.window)
        clusters.append(Cluster(label, closes.names, closes.values))
        exclusions += closes.exclusions
    return Window(tuple(clusters), tuple(dict.fromkeys(exclusions)))


def estimate(clusters: tuple[Cluster, ...], settings: CopulaSettings, seed: int) -> Output:
    """Fit each cluster. One without a result gets a note, and does not cost the others theirs."""
    found, notes, refusals = {}, [], []
    exclusions: dict[str, Exclusion] = {}
    for cluster in clusters:
        copies = degenerate_series(cluster.spreads_bp, cluster.names)
        exclusions |= {name: Exclusion(name, f"degenerate: {why}") for name, why in copies.items()}
        kept = [place for place, name in enumerate(cluster.names) if name not in copies]
        names = tuple(cluster.names[place] for place in kept)
        try:
            found[cluster.label] = _findings(names, cluster.spreads_bp[:, kept], settings, seed)
            notes.append(Note(cluster.label, "verdict", found[cluster.label].note))
        except UnidentifiedError as error:
            notes.append(Note(cluster.label, "unidentified", str(error)))
        except EstimationError as error:
            notes.append(Note(cluster.label, "skipped", str(error)))
            refusals.append(f"{cluster.label}: {error}")
    if len(refusals) == len(clusters):
        raise EstimationError("; ".join(refusals))
    labels, results = tuple(found), list(found.values())
    first = found[clusters[0].label].measures if clusters[0].label in found else {}
    return Output(
        scalars={
            **{name: first.get(name, np.nan) for name in ("theta", "mean_alpha")},
            "clusters": len(found),
            "clusters_rejected": sum(each.measures["rejected"] for each in results),
        },
        vectors=tuple(
            Vector(name, labels, [each.measures[name] for each in results])
            for name in (results[0].measures if results else ())
        ),
        matrices=tuple(
            _matrix(name, labels, [each.rows[name] for each in results])
            for name in (results[0].rows if results else ())
        ),
        notes=tuple(notes),
        exclusions=tuple(exclusions.values()),
        warnings=tuple(f"{label}: {text}" for label in found for text in found[label].warnings),
    )


def _findings(
    names: tuple[str, ...], spreads_bp: Floats, settings: CopulaSettings, seed: int
) -> _Findings:
    intensities = intensities_of(spreads_bp, settings.recovery)
    fit = fit_copula(intensities, names)
    check = check_line(fit, intensities, seed)
    word, reason = verdict(fit, check)
    chances = at_least(fit.theta, fit.alpha, intensities[-1], settings.horizon_years)
    measures = {
        "theta": fit.theta,
        "theta_low": fit.theta_range[0],
        "theta_high": fit.theta_range[1],
        "mean_alpha": fit.mean_alpha,
        "systemic_intensity": systemic_intensity(fit.theta, fit.alpha, intensities[-1:])[0],
        "two_or_more_defaults": chances[1],
        "tau_error": fit.tau_error,
        "p_value": fit.p_value,
        "rejected": float(word == "rejected"),
        "line_gap": check.gap,
        "model_line_gap": check.model_gap,
        "nodes": len(names),
    }
    rows = {
        "alpha": dict(zip(names, fit.alpha, strict=True)),
        "systemic_tau": dict(zip(names, check.systemic_taus, strict=True)),
        "line_tau": dict(zip(names, check.line, strict=True)),
        "at_least": {str(k): chance for k, chance in enumerate(chances, 1)},
    }
    return _Findings(measures, rows, f"{word}: {reason}", fit.warnings)


def _matrix(name: str, labels: tuple[str, ...], rows: list[Mapping[str, float]]) -> Matrix:
    columns = tuple(dict.fromkeys(column for row in rows for column in row))
    cells = np.array([[row.get(column, np.nan) for column in columns] for row in rows])
    return Matrix(name, labels, columns, cells)


METHOD = Method(
    name="copula",
    settings=CopulaSettings,
    span=span,
    unsuited=unsuited,
    prepare=prepare,
    estimate=estimate,
    extra_series=members,
    gauges=(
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
            "The risk-neutral chance that two or more names default within the horizon.",
            "two_or_more_defaults",
            "cluster",
        ),
        Gauge("copula_rejected", "1 if the data reject the model.", "rejected", "cluster"),
    ),
)

"""The network model: banks' spreads in, partial correlations and centralities out."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from pydantic import Field, model_validator

from db.output import Exclusion, Matrix, Note, Output, Vector
from monitor.history import History
from monitor.model import Gauge, Model, Span, Window
from monitor.models.arrays import Floats
from monitor.models.degeneracy import DegenerateSeriesError
from monitor.models.errors import EstimationError
from monitor.models.network import (
    Residuals,
    estimate_network,
    flat_intensity,
    remove_sovereign_factor,
)
from monitor.panel import ModelSettings, Panel


class NetworkSettings(ModelSettings):
    window: int = Field(default=500, ge=10)
    min_window: int = Field(default=250, ge=10)
    recovery: float = Field(default=0.4, ge=0, lt=1)
    penalties: int = Field(default=30, ge=2, le=1000)
    smallest_penalty: float = Field(default=0.01, gt=0, lt=1)

    @model_validator(mode="after")
    def _minimum_within_window(self) -> Self:
        if "min_window" in self.model_fields_set and self.min_window > self.window:
            raise ValueError(f"min_window ({self.min_window}) exceeds window ({self.window})")
        return self


@dataclass(frozen=True)
class NetworkData:
    banks: tuple[str, ...]
    spreads_bp: Floats  # closes × banks
    sovereigns: tuple[str, ...]  # each bank's own
    sovereign_spreads_bp: Floats  # closes × banks; NaN where the sovereign is not available


def span(settings: NetworkSettings) -> Span:
    return Span(min(settings.min_window, settings.window) + 1, settings.window + 1)


def unsuited(panel: Panel, settings: NetworkSettings) -> str | None:
    if len(panel.banks) >= 2:
        return None
    return f"a network needs two banks, and the panel has {len(panel.banks)}"


def prepare(history: History, settings: NetworkSettings) -> Window[NetworkData]:
    panel = history.panel
    banks = history.window(tuple(panel.banks), settings.window + 1)
    homes = tuple(panel.banks[name].home_sovereign for name in banks.names)
    sovereigns = history.window([s for s in panel.series if s in homes], settings.window + 1)
    factors = np.full_like(banks.values, np.nan)
    for column, home in enumerate(homes):
        if home in sovereigns.names:
            factors[:, column] = sovereigns.values[:, sovereigns.names.index(home)]
    exclusions = tuple(dict.fromkeys(banks.exclusions + sovereigns.exclusions))
    return Window(NetworkData(banks.names, banks.values, homes, factors), exclusions)


def estimate(data: NetworkData, settings: NetworkSettings, seed: int) -> Output:
    residuals, kept, exclusions = _residuals(data, settings.recovery)
    banks = tuple(data.banks[column] for column in kept)
    network = estimate_network(
        residuals.values, banks, settings.penalties, settings.smallest_penalty
    )
    warnings = []
    if not network.converged:
        warnings.append("the graphical lasso did not converge at every penalty")
    if network.at_smallest_penalty:
        warnings.append("BIC chose the smallest penalty on the path")
    intensity = flat_intensity(data.spreads_bp[-1, kept], settings.recovery)
    return Output(
        scalars={
            "density": network.density,
            "edges": float(network.edges),
            "penalty": network.penalty,
            "nodes": float(len(banks)),
        },
        vectors=(
            Vector("degree", banks, network.degree),
            Vector("eigenvector_centrality", banks, network.eigenvector_centrality),
            Vector("pagerank", banks, network.pagerank),
            Vector("intensity", banks, intensity),
        ),
        matrices=(Matrix("partial_correlation", banks, banks, network.partial_correlation),),
        notes=tuple(
            Note(
                data.banks[column],
                "only_demeaned",
                f"its sovereign {data.sovereigns[column]} is not available for the window",
            )
            for column, demeaned in zip(kept, residuals.only_demeaned, strict=True)
            if demeaned
        ),
        exclusions=exclusions,
        warnings=tuple(warnings),
    )


def _residuals(
    data: NetworkData, recovery: float
) -> tuple[Residuals, list[int], tuple[Exclusion, ...]]:
    """The residuals of the banks that are not degenerate, their columns, and the other banks."""
    banks = np.diff(flat_intensity(data.spreads_bp, recovery), axis=0)
    sovereigns = np.diff(flat_intensity(data.sovereign_spreads_bp, recovery), axis=0)
    kept = list(range(len(data.banks)))
    exclusions: list[Exclusion] = []
    while len(kept) >= 2:
        names = [data.banks[column] for column in kept]
        try:
            residuals = remove_sovereign_factor(banks[:, kept], sovereigns[:, kept], names)
        except DegenerateSeriesError as error:
            exclusions.append(Exclusion(error.series, f"degenerate: {error.reason}"))
            kept.remove(data.banks.index(error.series))
            continue
        return residuals, kept, tuple(exclusions)
    problem = f"a network needs two banks with usable quotes, and the window has {len(kept)}"
    raise EstimationError("; ".join([problem, *(f"{e.series} is {e.reason}" for e in exclusions)]))


GAUGES = (
    Gauge("network_density_ratio", "The share of pairs of banks that are linked.", "density"),
)

MODEL = Model("network", NetworkSettings, span, unsuited, prepare, estimate, gauges=GAUGES)

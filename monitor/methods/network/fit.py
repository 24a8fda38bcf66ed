"""The network model: banks' spreads in, partial correlations and centralities out."""

from dataclasses import dataclass

import numpy as np

from spillwatch.db.results.output import Exclusion, Matrix, Note, Output, Vector
from spillwatch.errors import EstimationError
from spillwatch.monitor.methods.definition import Gauge, Method
from spillwatch.monitor.methods.network.intensities import (
    Intensities,
    affine,
    bootstrapped,
    columns_of,
)
from spillwatch.monitor.methods.network.window import (
    NetworkData,
    NetworkSettings,
    extra_series,
    prepare,
    span,
)
from spillwatch.monitor.models.arrays import Floats
from spillwatch.monitor.models.degeneracy import DegenerateSeriesError
from spillwatch.monitor.models.network.analysis import country_links, r_squared
from spillwatch.monitor.models.network.curves import Curves
from spillwatch.monitor.models.network.estimation import (
    Network,
    estimate_network,
    remove_sovereign_factor,
)
from spillwatch.monitor.panel import Panel


@dataclass(frozen=True)
class Shocks:
    """The changes of the banks' own intensities, which the network is fitted to."""

    banks: tuple[str, ...]
    values: Floats  # changes × banks
    exclusions: tuple[Exclusion, ...]


def unsuited(panel: Panel, settings: NetworkSettings) -> str | None:
    if len(panel.banks) >= 2:
        return None
    return f"a network needs two banks, and the panel has {len(panel.banks)}"


def estimate(data: NetworkData, settings: NetworkSettings, seed: int) -> Output:
    if len(data.homes) < 2:
        raise EstimationError(_too_few(len(data.homes)))
    intensities = (affine if settings.intensities == "affine" else bootstrapped)(data, settings)
    shocks, about = shocks_of(intensities), intensities.output
    banks, homes = shocks.banks, [data.homes[bank] for bank in shocks.banks]
    network = fit_network(shocks, settings)
    linked = network.partial_correlation != 0
    links = country_links(linked, [data.countries[bank] for bank in banks])
    changes, names = log_changes(data.curves)[-len(shocks.values) :], data.curves.names
    explained = r_squared(
        columns_of(changes, names, banks), columns_of(changes, names, homes), linked
    )
    partial = Matrix("partial_correlation", banks, banks, network.partial_correlation)
    return Output(
        scalars={
            "density": network.density,
            "edges": float(network.edges),
            "edges_within_countries": float(links.within),
            "edges_between_countries": float(links.between),
            "penalty": network.penalty,
            "nodes": float(len(banks)),
            **about.scalars,
        },
        vectors=(
            Vector("degree", banks, network.degree),
            Vector("eigenvector_centrality", banks, network.eigenvector_centrality),
            Vector("pagerank", banks, network.pagerank),
            Vector("factor_r2", banks, explained.factor),
            Vector("network_r2", banks, explained.network),
            *about.vectors,
        ),
        matrices=(partial, *about.matrices),
        notes=(*window_notes(data, settings, banks, about.exclusions), *about.notes),
        exclusions=(*about.exclusions, *shocks.exclusions),
        warnings=(*data.warnings, *about.warnings, *network_warnings(network, settings)),
    )


def shocks_of(intensities: Intensities) -> Shocks:
    """The residuals of the banks that are not degenerate."""
    banks = np.diff(intensities.levels, axis=0)
    sovereigns = np.diff(intensities.sovereign_levels, axis=0)
    kept = list(range(len(intensities.banks)))
    exclusions: list[Exclusion] = []
    while len(kept) >= 2:
        names = tuple(intensities.banks[column] for column in kept)
        try:
            residuals = remove_sovereign_factor(banks[:, kept], sovereigns[:, kept], names)
        except DegenerateSeriesError as error:
            exclusions.append(Exclusion(error.series, f"degenerate: {error.reason}"))
            kept.remove(intensities.banks.index(error.series))
            continue
        return Shocks(names, residuals.values, tuple(exclusions))
    reasons = (f"{each.series} is {each.reason}" for each in exclusions)
    raise EstimationError("; ".join([_too_few(len(kept)), *reasons]))


def fit_network(shocks: Shocks, settings: NetworkSettings) -> Network:
    return estimate_network(
        shocks.values,
        shocks.banks,
        settings.penalties,
        settings.smallest_penalty,
        settings.target_density,
    )


def network_warnings(network: Network, settings: NetworkSettings) -> list[str]:
    warnings = []
    if not network.converged:
        warnings.append("the graphical lasso did not converge at every penalty")
    if network.at_smallest_penalty and settings.target_density is None:
        warnings.append("BIC chose the smallest penalty on the path")
    elif network.at_smallest_penalty and network.density < (settings.target_density or 0):
        warnings.append("the smallest penalty on the path falls short of the target density")
    return warnings


def log_changes(curves: Curves) -> Floats:
    """Changes × names, of each name's log spread at its tenor nearest to five years."""
    distance = np.where(np.isfinite(curves.spreads_bp[-1]), abs(curves.years - 5), np.inf)
    spreads_bp = curves.spreads_bp[:, np.arange(len(curves.names)), distance.argmin(axis=1)]
    return np.diff(np.log(spreads_bp), axis=0)


def window_notes(
    data: NetworkData,
    settings: NetworkSettings,
    banks: tuple[str, ...],
    exclusions: tuple[Exclusion, ...],
) -> list[Note]:
    available = set(data.curves.names) - {each.series for each in exclusions}
    kind = "no_sovereign_factor" if settings.intensities == "affine" else "only_demeaned"
    return [
        Note(bank, kind, f"its sovereign {data.homes[bank]} is not available for the window")
        for bank in banks
        if data.homes[bank] not in available
    ] + [
        Note(name, "tenors_left_out", f"gaps or frozen quotes in the window at {', '.join(tenors)}")
        for name, tenors in data.dropped_tenors.items()
    ]


def _too_few(banks: int) -> str:
    return f"a network needs two banks with usable quotes, and the window has {banks}"


GAUGES = (
    Gauge("network_density_ratio", "The share of pairs of banks that are linked.", "density"),
)

METHOD = Method(
    "network", NetworkSettings, span, unsuited, prepare, estimate, extra_series, gauges=GAUGES
)

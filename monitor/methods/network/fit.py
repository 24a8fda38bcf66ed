"""The network model: banks' spreads in, partial correlations and centralities out."""

from dataclasses import dataclass, replace

import numpy as np

from spillwatch.db.results.output import Exclusion, Matrix, Note, Output, Vector
from spillwatch.errors import EstimationError
from spillwatch.monitor.methods.definition import Gauge, Method, fit_usable
from spillwatch.monitor.methods.network.intensities import (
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
from spillwatch.monitor.models.network.analysis import CountryLinks, country_links, r_squared
from spillwatch.monitor.models.network.estimation import (
    Network,
    estimate_network,
    live_residuals,
)
from spillwatch.monitor.panel import Panel
from spillwatch.monitor.stale import live_notes, live_warnings


@dataclass(frozen=True)
class Shocks:
    """The changes of the banks' own intensities, which the network is fitted to."""

    banks: tuple[str, ...]
    values: Floats  # changes × banks, with NaN where a bank's quotes were stale
    exclusions: tuple[Exclusion, ...]


@dataclass(frozen=True)
class NetworkFit:
    shocks: Shocks
    network: Network
    links: CountryLinks
    node_measures: dict[str, Floats]
    about: Output
    """What is known of the intensities, with every note, exclusion and warning."""


def unsuited(panel: Panel, settings: NetworkSettings) -> str | None:
    if len(panel.banks) >= 2:
        return None
    return f"a network needs two banks, and the panel has {len(panel.banks)}"


def fit(data: NetworkData, settings: NetworkSettings, seed: int) -> NetworkFit:
    shocks, about = shocks_of(data, settings)
    banks, homes = shocks.banks, [data.homes[bank] for bank in shocks.banks]
    network = estimate_network(
        shocks.values, banks, settings.penalties, settings.smallest_penalty, settings.target_density
    )
    linked = network.partial_correlation != 0
    changes, names = _changes(data)[-len(shocks.values) :], data.curves.names
    explained = r_squared(
        columns_of(changes, names, banks), columns_of(changes, names, homes), linked
    )
    measures = {
        "degree": network.degree,
        "eigenvector_centrality": network.eigenvector_centrality,
        "pagerank": network.pagerank,
        "factor_r2": explained.factor,
        "network_r2": explained.network,
    }
    about = replace(
        about,
        notes=(
            *window_notes(data, settings, banks, about.exclusions),
            *live_notes(banks, shocks.values),
            *about.notes,
        ),
        exclusions=(*about.exclusions, *shocks.exclusions),
        warnings=(
            *data.warnings,
            *live_warnings(banks, shocks.values, settings),
            *about.warnings,
            *network_warnings(network, settings),
        ),
    )
    links = country_links(linked, [data.countries[bank] for bank in banks])
    return NetworkFit(shocks, network, links, measures, about)


def describe(fit: NetworkFit, settings: NetworkSettings) -> Output:
    banks, network, about = fit.shocks.banks, fit.network, fit.about
    partial = Matrix("partial_correlation", banks, banks, network.partial_correlation)
    return replace(
        about,
        scalars={
            "density": network.density,
            "edges": network.edges,
            "edges_within_countries": fit.links.within,
            "edges_between_countries": fit.links.between,
            "penalty": network.penalty,
            "nodes": len(banks),
            **about.scalars,
        },
        vectors=(*(Vector(key, banks, v) for key, v in fit.node_measures.items()), *about.vectors),
        matrices=(partial, *about.matrices),
    )


def shocks_of(data: NetworkData, settings: NetworkSettings) -> tuple[Shocks, Output]:
    """The residuals of the banks that are not degenerate, and what is known of the intensities."""
    _need_two(len(data.homes))
    found = (affine if settings.intensities == "affine" else bootstrapped)(data, settings)
    _need_two(len(found.banks))
    changes = [np.diff(levels, axis=0) for levels in (found.levels, found.sovereign_levels)]
    changes[0][[row for row in data.roll_rows if -row <= len(changes[0])]] = 0

    def residuals(names: list[str]) -> tuple[tuple[str, ...], Floats]:
        banks, homes = (columns_of(each, found.banks, names) for each in changes)
        return tuple(names), live_residuals(banks, homes, names)

    (banks, values), exclusions = fit_usable(found.banks, residuals, fewest=2)
    return Shocks(banks, values, exclusions), found.output


def network_warnings(network: Network, settings: NetworkSettings) -> list[str]:
    warnings = []
    if not network.converged:
        warnings.append("the graphical lasso did not converge at every penalty")
    if network.at_smallest_penalty and settings.target_density is None:
        warnings.append("BIC chose the smallest penalty on the path")
    elif network.at_smallest_penalty and network.density < (settings.target_density or 0):
        warnings.append("the smallest penalty on the path falls short of the target density")
    return warnings


def _changes(data: NetworkData) -> Floats:
    """Changes × names, of each name's log spread at its tenor nearest to five years."""
    curves = data.curves
    distance = np.where(np.isfinite(curves.spreads_bp[-1]), abs(curves.years - 5), np.inf)
    spreads_bp = curves.spreads_bp[:, np.arange(len(curves.names)), distance.argmin(axis=1)]
    return np.diff(spreads_bp if data.are_sums else np.log(spreads_bp), axis=0)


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


def _need_two(banks: int) -> None:
    if banks < 2:
        raise EstimationError(
            f"a network needs two banks with usable quotes, and the window has {banks}"
        )


GAUGES = (
    Gauge("network_density_ratio", "The share of pairs of banks that are linked.", "density"),
)

SUMMARY = "Which banks' credit risks are linked, net of their sovereigns."
METHOD = Method(
    "network",
    SUMMARY,
    NetworkSettings,
    span,
    unsuited,
    prepare,
    fit,
    describe,
    extra_series,
    GAUGES,
    version=3,
)

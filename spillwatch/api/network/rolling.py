"""The network of one window of a frame, and of the windows that end with each month."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields

import numpy as np
import pandas as pd

from spillwatch.api.curve_frames import is_dated
from spillwatch.api.network.study import NO_COUNTRY, NetworkStudy, Stretch
from spillwatch.errors import EstimationError
from spillwatch.monitor.methods.network.fit import Shocks, fit_network, shocks_of
from spillwatch.monitor.methods.network.intensities import columns_of
from spillwatch.monitor.models.network.analysis import (
    CountryLinks,
    Losses,
    country_links,
    predictive_losses,
    r_squared,
)
from spillwatch.monitor.models.network.estimation import Network

_MONTH_ROWS = 21


@dataclass(frozen=True)
class Fitted:
    stretch: Stretch
    shocks: Shocks
    network: Network
    links: CountryLinks
    nodes: pd.DataFrame


@dataclass(frozen=True)
class RollingNetwork:
    """One row for each window, labelled by its last day. A bank that was left out has NaN."""

    summary: pd.DataFrame
    """Density, edges, edges within countries, penalty, and the top hub."""
    pagerank: pd.DataFrame
    hub_rank: pd.DataFrame
    """1 for the highest PageRank."""
    factor_r2: pd.DataFrame
    network_r2: pd.DataFrame
    losses: pd.DataFrame
    """Out of sample, for the network, diagonal and unpenalised estimators. Lower is better."""
    skipped: Mapping[object, str]
    """Why a window has no row."""


def fitted(study: NetworkStudy, stop: int, length: int) -> Fitted:
    stretch = study.stretch(stop, length)
    shocks = shocks_of(stretch.intensities)
    network = fit_network(shocks, study.settings)
    banks = [study.panel.banks[name] for name in shocks.banks]
    linked = network.partial_correlation != 0
    explained = r_squared(
        columns_of(stretch.changes, stretch.names, shocks.banks),
        columns_of(stretch.changes, stretch.names, [bank.home_sovereign for bank in banks]),
        linked,
    )
    pagerank = pd.Series(network.pagerank, pd.Index(shocks.banks, name="bank"))
    nodes = {
        "country": [None if bank.country == NO_COUNTRY else bank.country for bank in banks],
        "degree": network.degree.astype(int),
        "eigenvector_centrality": network.eigenvector_centrality,
        "pagerank": pagerank,
        "hub_rank": pagerank.round(12).rank(ascending=False, method="min").astype(int),
        "factor_r2": explained.factor,
        "network_r2": explained.network,
    }
    links = country_links(linked, [bank.country for bank in banks])
    return Fitted(stretch, shocks, network, links, pd.DataFrame(nodes))


def roll(study: NetworkStudy, ahead: int) -> RollingNetwork:
    if ahead < 3:
        raise EstimationError(f"ahead must be at least 3 changes, not {ahead}")
    rows, window = len(study.frame), study.settings.window
    fewest = min(study.settings.min_window, window)
    summary, nodes, losses, skipped = {}, {}, {}, {}
    for stop in _month_stops(study.frame):
        if stop < fewest + (not study.changes):
            continue
        day = study.frame.index[stop - 1]
        try:
            fit = fitted(study, stop, window)
        except EstimationError as error:
            skipped[day] = str(error)
            continue
        nodes[day] = fit.nodes
        summary[day] = {
            "density": fit.network.density,
            "edges": fit.network.edges,
            "edges_within_countries": np.nan
            if fit.nodes.country.isna().any()
            else fit.links.within,
            "penalty": fit.network.penalty,
            "top_hub": fit.nodes.pagerank.idxmax() if fit.network.edges else None,
        }
        if stop + ahead <= rows and (scored := _losses(study, fit, stop + ahead, ahead)):
            losses[day] = asdict(scored)
    if not nodes:
        why = next(iter(skipped.values()), f"they need {fewest} changes, and there are {rows} rows")
        raise EstimationError(f"no rolling window could be estimated: {why}")

    def by_day(table: dict[object, object], columns: list[str] | None = None) -> pd.DataFrame:
        return pd.DataFrame(list(table.values()), pd.Index(list(table), name="day"), columns)

    measures = {
        name: by_day({day: table[name] for day, table in nodes.items()})
        for name in ("pagerank", "hub_rank", "factor_r2", "network_r2")
    }
    estimators = [field.name for field in fields(Losses)]
    return RollingNetwork(
        by_day(dict(summary)), **measures, losses=by_day(dict(losses), estimators), skipped=skipped
    )


def _month_stops(frame: pd.DataFrame) -> list[int]:
    """The number of rows up to each month's end, and up to the frame's."""
    if not is_dated(frame):
        return list(range(len(frame), 0, -_MONTH_ROWS))[::-1]
    months = pd.DatetimeIndex(frame.index).tz_localize(None).to_numpy("datetime64[M]")
    return [*(np.flatnonzero(months[1:] != months[:-1]) + 1).tolist(), len(frame)]


def _losses(study: NetworkStudy, fit: Fitted, stop: int, ahead: int) -> Losses | None:
    """The losses on the banks that remain, or None if fewer than two do."""
    try:
        stretch = study.stretch(stop, ahead)
        future = shocks_of(stretch.intensities)
    except EstimationError:
        return None
    # Where rows were dropped, the last `ahead` changes reach back into the estimation window.
    later = ~stretch.days.isin(fit.stretch.days) if stretch.days.is_unique else slice(None)
    kept = [place for place, bank in enumerate(fit.shocks.banks) if bank in future.banks]
    banks = [fit.shocks.banks[place] for place in kept]
    values = columns_of(future.values[later], future.banks, banks)
    if len(kept) < 2 or len(values) < 3:
        return None
    covariance = np.linalg.inv(fit.network.precision)[np.ix_(kept, kept)]
    precision = np.linalg.inv(covariance).astype(np.float64)
    return predictive_losses(precision, fit.shocks.values[:, kept], values)

"""The network of one window of a frame, and of the windows that end with each month."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields

import numpy as np
import pandas as pd

from spillwatch.api.frames import Rows
from spillwatch.api.network.study import NO_COUNTRY, NetworkStudy, checked_window
from spillwatch.api.showing.charts import Lines
from spillwatch.api.showing.result import Shown, View
from spillwatch.errors import EstimationError, SettingError
from spillwatch.monitor.methods.network.fit import METHOD, NetworkFit, shocks_of
from spillwatch.monitor.methods.network.intensities import columns_of
from spillwatch.monitor.models.network.analysis import (
    Losses,
    marginal_precision,
    predictive_losses,
)

_MONTH_ROWS = 21


@dataclass(frozen=True)
class RollingNetwork(Shown):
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

    def _view(self) -> View:
        return View(
            "Bank network by month",
            {"windows": len(self.summary)},
            {"summary": self.summary, "pagerank": self.pagerank, "losses": self.losses},
            {
                "density": Lines(
                    "Density of the bank network", self.summary["density"], "share of pairs linked"
                )
            },
        )


def node_table(study: NetworkStudy, fit: NetworkFit) -> pd.DataFrame:
    banks = study.rows.history.panel.banks
    countries = [banks[name].country for name in fit.shocks.banks]
    table = pd.DataFrame(fit.node_measures, pd.Index(fit.shocks.banks, name="bank"))
    table.insert(0, "country", [None if each == NO_COUNTRY else each for each in countries])
    table.insert(4, "hub_rank", table.pagerank.round(12).rank(ascending=False, method="min"))
    return table.astype({"degree": int, "hub_rank": int})


def roll(study: NetworkStudy, ahead: int) -> RollingNetwork:
    if ahead < 3:
        raise SettingError(f"ahead must be at least 3 changes, not {ahead}")
    rows, fewest = len(study.rows.labels), min(study.settings.min_window, study.settings.window)
    summary, nodes, losses, skipped = {}, {}, {}, {}
    for end in _month_ends(study.rows):
        if end + study.rows.history.are_changes < fewest:
            continue
        day = study.rows.labels[end]
        try:
            fit = METHOD.fit(checked_window(study, end).data, study.settings, 0)
        except EstimationError as error:
            skipped[day] = str(error)
            continue
        nodes[day] = table = node_table(study, fit)
        summary[day] = {
            "density": fit.network.density,
            "edges": fit.network.edges,
            "edges_within_countries": np.nan if table.country.isna().any() else fit.links.within,
            "penalty": fit.network.penalty,
            "top_hub": table.pagerank.idxmax() if fit.network.edges else None,
        }
        if end + ahead < rows and (scored := _losses(study, fit, end + ahead, ahead)):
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


def _month_ends(rows: Rows) -> list[int]:
    """The last row of each month, and of the frame."""
    last = len(rows.labels) - 1
    if not rows.is_daily:
        return list(range(last, -1, -_MONTH_ROWS))[::-1]
    months = rows.history.days.astype("datetime64[M]")
    return [*np.flatnonzero(months[1:] != months[:-1]).tolist(), last]


def _losses(study: NetworkStudy, fit: NetworkFit, end: int, ahead: int) -> Losses | None:
    """The losses on the banks that remain, or None if fewer than two do."""
    later = study.with_settings(window=ahead)
    try:
        future, _ = shocks_of(later.window(end).data, later.settings)
    except EstimationError:
        return None
    kept = [place for place, bank in enumerate(fit.shocks.banks) if bank in future.banks]
    if len(kept) < 2:
        return None
    values = columns_of(future.values, future.banks, [fit.shocks.banks[place] for place in kept])
    precision = marginal_precision(fit.network.precision, kept)
    return predictive_losses(precision, fit.shocks.values[:, kept], values)

"""Weighted indices, group responses and systemic contributions of a spillover matrix."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from spillwatch.api.showing.charts import Bars
from spillwatch.api.showing.result import Result, View, pairs_of
from spillwatch.errors import EstimationError
from spillwatch.monitor.models.arrays import Floats
from spillwatch.monitor.models.spillover.weighting import (
    expected_impact,
    impact_with_banks,
    mean_response,
    weigh_contagion,
)

_BANK_COLUMNS = ("external_debt_share", "domestic_debt_ratio", "bank_assets_ratio")
_COLUMNS = ("weight", "group", "default_probability", *_BANK_COLUMNS)


@dataclass(frozen=True)
class WeightedSpillover(Result):
    index_in: float
    """0 to 100, among the weighted nodes, with each target counted by its weight."""
    index_out: float
    """The same with each source counted by its weight."""
    responses: pd.DataFrame
    """Source × group: the weighted mean spillover to the group's other members."""
    contributions: pd.DataFrame
    """By weighted node: `share`, `flow`, `net`, and the impacts that the inputs allow."""
    left_out: Mapping[str, str]

    def _view(self) -> View:
        cells = self.responses.rename_axis(index="source", columns="target")
        return View(
            "Weighted spillovers",
            {"index in": self.index_in, "index out": self.index_out},
            {"contributions": self.contributions, "responses": pairs_of(cells, "spillover")},
            {
                "contributions": Bars(
                    "Weighted net senders", self.contributions["net"], "net spillover"
                )
            },
        )


def weighted_spillover(
    matrix: pd.DataFrame,
    weights: pd.DataFrame | pd.Series | Mapping[str, float],
    *,
    trade: pd.DataFrame | None = None,
    claims: pd.DataFrame | None = None,
) -> WeightedSpillover:
    """Weigh a matrix whose rows send, such as `spillover(...).matrix`.

    `weights` gives each node a `weight` such as GDP, and as a table may add `group`,
    `default_probability`, `external_debt_share`, `domestic_debt_ratio` and `bank_assets_ratio`.
    `trade` holds the row's exports to the column, and `claims` what the column's banks hold of
    the row. Weights are scaled to add up to 1 over the nodes that the matrix has.
    """
    matrix, table = _square(matrix), _weight_table(weights)
    known = table.index.isin(matrix.index)
    left_out = dict.fromkeys(table.index[~known], "it has a weight, but is no node of the matrix")
    table = table[known]
    if (table["weight"] > 0).sum() < 2:
        raise EstimationError(
            f"the weights must be above 0 for at least two of the nodes {', '.join(matrix.index)}"
        )
    nodes, share = table.index, table["weight"].to_numpy() / table["weight"].sum()
    to_nodes = matrix[nodes]
    weighted = weigh_contagion(to_nodes.loc[nodes].to_numpy(), share)
    groups = {"all": share}
    if "group" in table:
        for group in table["group"].dropna().unique():
            groups[str(group)] = share * table["group"].isin([group]).to_numpy()
    others = matrix.index.to_numpy()[:, None] != nodes.to_numpy()
    responses = {
        group: mean_response(to_nodes.to_numpy(), members * others)
        for group, members in groups.items()
    }
    contributions = {
        "share": share,
        "flow": weighted.flow_contribution,
        "net": weighted.net_contribution,
        **_impacts(matrix, table, share, trade, claims),
    }
    return WeightedSpillover(
        index_in=weighted.index_in,
        index_out=weighted.index_out,
        responses=pd.DataFrame(responses, matrix.index.rename("source")),
        contributions=pd.DataFrame(contributions, nodes.rename("node")),
        left_out=left_out,
    )


def _impacts(
    matrix: pd.DataFrame,
    table: pd.DataFrame,
    share: Floats,
    trade: pd.DataFrame | None,
    claims: pd.DataFrame | None,
) -> dict[str, Floats]:
    if trade is None:
        if claims is not None:
            raise EstimationError("the impact through banks needs trade as well as claims")
        return {}
    on_partners = _response_abroad(matrix, table.index, trade, "trade", "")
    impacts = {"trade_response": on_partners}
    if "default_probability" in table:
        probability = table["default_probability"].to_numpy()
        impacts["expected_impact"] = expected_impact(probability, share, on_partners)
    if claims is not None:
        if missing := [name for name in _BANK_COLUMNS if name not in table]:
            raise EstimationError(f"with claims, the weights also need {', '.join(missing)}")
        home = matrix.reindex(index=table.index, columns=table.index + "_bks", fill_value=0.0)
        impacts["impact_with_banks"] = impact_with_banks(
            share=share,
            on_partners=on_partners,
            on_foreign_banks=_response_abroad(matrix, table.index, claims, "claims", "_bks"),
            on_home_banks=home.to_numpy().diagonal().clip(0.0, 1.0),
            **{name: table[name].to_numpy() for name in _BANK_COLUMNS},
        )
    return impacts


def _response_abroad(
    matrix: pd.DataFrame, sources: pd.Index, links: pd.DataFrame, what: str, suffix: str
) -> Floats:
    """Each source's mean spillover to the nodes `<country><suffix>` of the other countries."""
    links = _amounts(links, what).fillna(0.0)
    countries = links.columns[(links.columns + suffix).isin(matrix.columns)]
    if countries.empty or not sources.isin(links.index).any():
        raise EstimationError(
            f"the {what} table needs weighted nodes as rows, and as columns"
            f" countries XX for which there is a node XX{suffix}"
        )
    amounts = links.reindex(index=sources, columns=countries, fill_value=0.0).to_numpy()
    abroad = sources.to_numpy()[:, None] != countries.to_numpy()
    return mean_response(matrix.loc[sources, countries + suffix].to_numpy(), amounts * abroad)


def _square(matrix: pd.DataFrame) -> pd.DataFrame:
    matrix = matrix.rename(index=str, columns=str)
    if matrix.index.has_duplicates or sorted(matrix.index) != sorted(matrix.columns):
        raise EstimationError("the matrix needs the same nodes, once each, as rows and columns")
    values = np.where(np.eye(len(matrix)), 0.0, matrix[matrix.index].to_numpy(dtype=float))
    if not np.isfinite(values).all():
        raise EstimationError("the matrix has a missing value off its diagonal")
    return pd.DataFrame(values, matrix.index, matrix.index)


def _weight_table(weights: pd.DataFrame | pd.Series | Mapping[str, float]) -> pd.DataFrame:
    given = weights if isinstance(weights, pd.DataFrame) else pd.Series(weights).to_frame("weight")
    if "weight" not in given or not given.columns.isin(_COLUMNS).all():
        raise EstimationError(
            f"the weights need a column weight, and may have {', '.join(_COLUMNS[1:])};"
            f" they have {', '.join(map(str, given.columns)) or 'none'}"
        )
    table = _amounts(given.drop(columns="group", errors="ignore"), "weights")
    if table["weight"].isna().any():
        raise EstimationError(f"{table['weight'].isna().idxmax()} has no weight")
    return table.assign(group=given["group"].to_numpy()) if "group" in given else table


def _amounts(given: pd.DataFrame, what: str) -> pd.DataFrame:
    given = given.rename(index=str, columns=str)
    for labels in (given.index, given.columns):
        if labels.has_duplicates:
            raise EstimationError(f"the {what} table lists {labels[labels.duplicated()][0]} twice")
    numbers = given.apply(pd.to_numeric, errors="coerce").astype(float)
    values = numbers.to_numpy()
    wrong = np.argwhere(given.notna().to_numpy(dtype=bool) & ~((values >= 0) & np.isfinite(values)))
    if len(wrong):
        row, column = wrong[0]
        raise EstimationError(
            f"the {what} table has {given.iat[row, column]} in row {given.index[row]},"
            f" column {given.columns[column]}, where it needs a number from 0 up"
        )
    return numbers

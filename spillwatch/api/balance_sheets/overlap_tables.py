"""The three tables of `overlap`, checked and turned into arrays."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from spillwatch.api.balance_sheets.tables import InputTable, TableError, gridded
from spillwatch.monitor.models.arrays import Floats
from spillwatch.monitor.models.balance_sheets.panel import FEWEST_BANKS
from spillwatch.monitor.models.balance_sheets.portfolios import FEWEST_RETURNS, Positions

CONTROLS = (
    "nonfinancial_loans",
    "financial_loans",
    "cash",
    "deposits",
    "wholesale_funding",
    "equity",
)


@dataclass(frozen=True)
class Holdings:
    quarters: pd.PeriodIndex
    banks: pd.Index
    issuers: int
    positions: list[Positions]
    returns: Floats  # (quarters, securities or issuers)
    sheets: dict[str, Floats]  # each (quarters, banks)
    unpriced: float  # the share of the holdings' value that has no return


def holdings_of(
    holdings: pd.DataFrame, returns: pd.DataFrame, sheets: pd.DataFrame | None
) -> Holdings:
    table = InputTable("holdings", holdings, "quarter", "bank", "issuer", "value")
    finest = "security" if "security" in table else "issuer"
    labels = {column: table.labels(column) for column in dict.fromkeys(("bank", "issuer", finest))}
    (bank, banks), (issuer, issuers), security = labels["bank"], labels["issuer"], labels[finest][0]
    value = table.numbers("value")
    quantity = table.numbers("quantity") if "quantity" in table else value
    quarter, quarters = table.calendar(FEWEST_RETURNS)
    table.require_unique(f"quarter, bank and {finest}", quarter, bank, security)
    if len(banks) < FEWEST_BANKS:
        raise table.error(
            f"too few banks: the column bank has {len(banks)}, and it takes {FEWEST_BANKS}"
        )

    key = finest if finest in InputTable("returns", returns) else "issuer"
    grid, names = _returns(InputTable("returns", returns, "quarter", key, "return"), key, quarters)
    priced = names.get_indexer(labels[key][1])[labels[key][0]]
    known = (priced >= 0) & np.isfinite(grid[quarter, priced])
    if not known.any():
        raise TableError("returns", f"no row has the quarter and {key} of any holding")

    positions = []
    for t, name in enumerate(quarters):
        rows = np.flatnonzero((quarter == t) & (value > 0))
        if not len(rows):
            raise table.error(f"the column value is zero throughout {name}")
        positions.append(
            Positions(
                bank[rows], issuer[rows], security[rows], priced[rows], value[rows], quantity[rows]
            )
        )
    items = {} if sheets is None else _sheets(sheets, table, quarters, banks)
    unpriced = float(value[~known].sum() / value.sum())
    return Holdings(quarters, banks, len(issuers), positions, grid, items, unpriced)


def _returns(table: InputTable, key: str, quarters: pd.PeriodIndex) -> tuple[Floats, pd.Index]:
    quarter, (code, names) = table.quarters() - quarters[0].ordinal, table.labels(key)
    values = table.numbers("return", signed=True, blanks=True)
    table.refuse(values < -1, "return", "is a loss of more than everything; write 2% as 0.02")
    table.require_unique(f"quarter and {key}", quarter, code)
    return gridded(values, (quarter, code), (len(quarters), len(names))), names


def _sheets(
    frame: pd.DataFrame, holdings: InputTable, quarters: pd.PeriodIndex, banks: pd.Index
) -> dict[str, Floats]:
    table = InputTable("banks", frame, "quarter", "bank", "total_assets")
    quarter, (code, names) = table.quarters() - quarters[0].ordinal, table.labels("bank")
    table.require_unique("quarter and bank", quarter, code)
    holdings.among("bank", names, "banks")
    at, shape = (quarter, banks.get_indexer(names)[code]), (len(quarters), len(banks))
    return {
        column: gridded(table.numbers(column, signed=column == "equity", blanks=True), at, shape)
        for column in ("total_assets", *CONTROLS)
        if column in table
    }

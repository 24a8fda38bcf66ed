"""The quarterly tables of `channels`, checked and turned into measures for each pair."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import pandas as pd

from spillwatch.api.balance_sheets.tables import InputTable, gridded
from spillwatch.monitor.models.arrays import Floats
from spillwatch.monitor.models.balance_sheets import Codes, exposures
from spillwatch.monitor.models.balance_sheets.dyadic import FEWEST_BANKS

SOURCES = {
    "interbank": ("interbank", "amount"),
    "lending_distance": ("lending", "amount"),
    "troubled": ("securities", "amount"),
    "safe": ("securities", "amount"),
    "log_equity": ("banks", "equity"),
    "log_risk_weighted_assets": ("banks", "risk_weighted_assets"),
    "capital_ratio": ("banks", "capital"),
    "leverage_ratio": ("banks", "total_assets"),
}
"""The table and the column behind each regressor."""


@dataclass(frozen=True)
class Register:
    """The banks table, which says which banks report in which quarters."""

    table: InputTable
    banks: pd.Index
    quarters: pd.PeriodIndex
    rows: tuple[Codes, Codes]

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.quarters), len(self.banks)

    def item(self, column: str) -> Floats:
        values = self.table.numbers(column, blanks=True)
        self.table.refuse(values == 0, column, "is zero; leave it empty if it is unknown")
        return gridded(values, self.rows, self.shape)

    def sovereigns(self) -> dict[str, str]:
        if "sovereign" not in self.table:
            return {}
        named = self.table.frame["sovereign"].set_axis(self.banks[self.rows[1]]).dropna()
        named = named.astype(str).str.strip()
        if (several := named.groupby(level=0).nunique() > 1).any():
            raise self.table.error(f"the column sovereign is not constant for {several.idxmax()}")
        return named.to_dict()

    def controls(self) -> dict[str, Floats]:
        """The products of two banks' characteristics, as far as the table has them."""
        found = {}
        if "equity" in self.table:
            found["log_equity"] = np.log(self.item("equity"))
        if "risk_weighted_assets" in self.table:
            found["log_risk_weighted_assets"] = np.log(self.item("risk_weighted_assets"))
            found["capital_ratio"] = self.item("capital") / self.item("risk_weighted_assets")
        if "equity" in self.table and "total_assets" in self.table:
            found["leverage_ratio"] = self.item("equity") / self.item("total_assets")
        return {name: exposures.pair_product(values) for name, values in found.items()}

    def interbank(self, frame: pd.DataFrame) -> Floats:
        table = InputTable("interbank", frame, "quarter", "lender", "borrower", "amount")
        lender, borrower = (table.among(c, self.banks, "banks") for c in ("lender", "borrower"))
        table.refuse(lender == borrower, "borrower", "is also the lender")
        lent = self._amounts(table, "lender and borrower", lender, borrower, len(self.banks))
        return exposures.interbank_exposure(lent, self.item("capital"))

    def lending_distance(self, frame: pd.DataFrame) -> Floats:
        table = InputTable("lending", frame, "quarter", "bank", "category", "amount")
        bank, (category, names) = table.among("bank", self.banks, "banks"), table.labels("category")
        loans = self._amounts(table, "bank and category", bank, category, len(names))
        return exposures.lending_distance(loans)

    def securities(self, frame: pd.DataFrame, **classes: Collection[str]) -> dict[str, Floats]:
        table = InputTable("securities", frame, "quarter", "bank", "country", "amount")
        bank, (country, names) = table.among("bank", self.banks, "banks"), table.labels("country")
        held, found = self._amounts(table, "bank and country", bank, country, len(names)), {}
        for kind, countries in classes.items():
            if not countries:
                continue
            if not (chosen := names.isin(countries)).any():
                raise table.error(
                    f"the column country has none of the {kind} countries {', '.join(countries)};"
                    f" name them (--{kind}, or {kind}=) from {', '.join(names[:30])}"
                )
            found[kind] = exposures.common_exposure(held[:, :, chosen].sum(axis=2))
        return found

    def _amounts(
        self, table: InputTable, keys: str, bank: Codes, other: Codes, count: int
    ) -> Floats:
        """An absent row is zero, unless the bank did not report or the quarter has no row."""
        quarter = table.quarters() - self.quarters[0].ordinal
        table.require_unique(f"quarter, {keys}", quarter, bank, other)
        amounts = gridded(table.numbers("amount"), (quarter, bank, other), (*self.shape, count))
        covered = np.asarray(np.isfinite(amounts).any(axis=(1, 2)))
        if not covered.any():
            raise table.error("the column quarter has no quarter of the banks table")
        reported = np.isfinite(self.item("capital")) & covered[:, None]
        return np.where(reported[:, :, None], np.nan_to_num(amounts), np.nan)


def register_of(frame: pd.DataFrame) -> Register:
    table = InputTable("banks", frame, "quarter", "bank", "capital")
    (quarter, quarters), (bank, banks) = table.calendar(2), table.labels("bank")
    table.require_unique("quarter and bank", quarter, bank)
    if len(banks) < FEWEST_BANKS:
        raise table.error(
            f"too few banks: the column bank has {len(banks)}, and it takes {FEWEST_BANKS}"
        )
    return Register(table, banks, quarters, (quarter, bank))

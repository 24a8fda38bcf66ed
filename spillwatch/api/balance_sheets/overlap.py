"""Do returns travel between banks that hold the same issuers? (Hans, chapter 1)"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import get_args

import numpy as np
import pandas as pd

from spillwatch.api.balance_sheets.overlap_tables import CONTROLS, Holdings, holdings_of
from spillwatch.api.balance_sheets.regressions import Regression, view_of
from spillwatch.api.balance_sheets.tables import TableError, quarter_of
from spillwatch.api.doubts import warns_of_doubts
from spillwatch.api.showing.result import Result, View
from spillwatch.errors import EstimationError, SettingError
from spillwatch.monitor.models.arrays import Floats
from spillwatch.monitor.models.balance_sheets.fire_sales import (
    FireSales,
    fire_sales,
    lagged,
    sales_groups,
    terciles,
)
from spillwatch.monitor.models.balance_sheets.panel import Errors
from spillwatch.monitor.models.balance_sheets.portfolios import portfolios, remove_market_factor
from spillwatch.monitor.models.balance_sheets.regression import Fit, attempted
from spillwatch.monitor.threads import one_blas_thread

CRISIS = ("2007Q3", "2009Q4")
_THIRDS = ("low", "middle", "high")


@dataclass(frozen=True)
class OverlapResult(Result):
    regressions: Mapping[str, Regression]
    """`baseline`, and those of the further regressions that the tables support."""
    skipped: Mapping[str, str]
    """The reason for each regression that they do not support."""
    commonality: pd.DataFrame
    """The share of the row's portfolio in issuers that the column holds too, by (quarter, bank)."""
    portfolios: pd.DataFrame
    """By (quarter, bank): degree, exclusive share, returns, sales and the regressors."""
    network: pd.DataFrame
    """By quarter: banks, links, degrees, mean commonality and mean returns."""
    issuers: int
    warnings: tuple[str, ...]

    def _view(self) -> View:
        return view_of("Contagion through shared holdings", self.regressions)


@warns_of_doubts
@one_blas_thread()
def overlap(
    holdings: pd.DataFrame,
    returns: pd.DataFrame,
    banks: pd.DataFrame | None = None,
    *,
    threshold: float = 0.05,
    crisis: tuple[object, object] = CRISIS,
    event: object = None,
    errors: Errors = "two_way",
    own_lag: bool = True,
) -> OverlapResult:
    """Regress each bank's exclusive return on those of the banks that share its other issuers.

    The columns are in docs/reference/balance-sheets.md.
    `crisis` is its first and last quarter, and `event` the
    first quarter after the shock of the difference in differences, by default the crisis's first.
    """
    if not 0 <= threshold <= 1:
        raise SettingError(f"the threshold is a share from 0 to 1, not {threshold}")
    if errors not in get_args(Errors):
        raise SettingError(f"errors is one of {', '.join(get_args(Errors))}, not {errors!r}")
    first, last = (quarter_of(each) for each in crisis)
    if last < first:
        raise SettingError(f"the crisis ends in {last}, before its start in {first}")
    shock = first if event is None else quarter_of(event)

    data = holdings_of(holdings, returns, banks)
    try:
        excess = remove_market_factor(data.returns)
    except EstimationError as error:
        raise TableError("returns", str(error)) from None
    study = fire_sales(
        portfolios(data.positions, excess, len(data.banks), threshold), own_lag, errors
    )
    by_bank = _by_bank(study, data)
    gaps = _gaps(by_bank, data.quarters[0])
    try:
        baseline = study.baseline()
    except EstimationError as error:
        raise TableError("holdings", "; ".join([str(error), *gaps])) from None
    fits, skipped = attempted(_further(study, data, first, last, shock))
    if data.unpriced:
        gaps.append(f"{100 * data.unpriced:.3g}% of the holdings' value has no return")
    if baseline.p_equal(baseline.compared) >= 0.05 and baseline.detectable_gap > abs(
        baseline.estimates[0]
    ):
        gaps.append(
            "the test of connected = unconnected has no power here: it needs a gap of"
            f" {baseline.detectable_gap:.2f}; read the regression against_all instead"
        )
    return OverlapResult(
        regressions={name: Regression.of(f) for name, f in ({"baseline": baseline} | fits).items()},
        skipped=skipped,
        commonality=pd.DataFrame(
            study.held.commonality.reshape(-1, len(data.banks)),
            index=pd.MultiIndex.from_product([data.quarters, data.banks]),
            columns=data.banks.rename("other"),
            copy=False,
        ),
        portfolios=by_bank,
        network=_by_quarter(by_bank, study.held.commonality),
        issuers=data.issuers,
        warnings=tuple(gaps),
    )


def _further(
    study: FireSales, data: Holdings, first: pd.Period, last: pd.Period, shock: pd.Period
) -> dict[str, Callable[[], Fit]]:
    held, quarters = study.held, data.quarters
    span = f"the holdings run from {quarters[0]} to {quarters[-1]}"

    def item(column: str) -> Floats:
        if column not in data.sheets:
            raise EstimationError(f"it needs a banks table with the column {column}")
        return data.sheets[column]

    def with_controls() -> Fit:
        given = [column for column in CONTROLS if column in data.sheets] or ["equity"]
        logs = {f"log_{c}": np.log(np.where(item(c) > 0, item(c), np.nan)) for c in given}
        return study.baseline({name: lagged(values) for name, values in logs.items()})

    def by_leverage() -> Fit:
        # Ranked by equity over assets, so that negative equity is the highest leverage of all.
        assets = np.where(item("total_assets") > 0, item("total_assets"), np.nan)
        return study.split(terciles(-item("equity") / assets), _THIRDS)

    def by_crisis() -> Fit:
        inside = (first <= quarters) & (quarters <= last)
        if inside[1:].all() or not inside[1:].any():
            raise EstimationError(f"the crisis is set to {first} to {last}, and {span}")
        return study.split(inside[:, None] + np.zeros_like(held.degree), ("calm", "crisis"))

    def around_the_event() -> Fit:
        if not quarters[2] <= shock <= quarters[-2]:
            raise EstimationError(f"it needs {shock - 2} to {shock + 1}, and {span}")
        return study.difference_in_differences(quarters.get_loc(shock))

    linked = np.where(held.degree > 0, held.degree, np.nan)
    return {
        "against_all": study.against_all,
        "controls": with_controls,
        "by_size": lambda: study.split(terciles(item("total_assets")), _THIRDS),
        "by_leverage": by_leverage,
        "by_degree": lambda: study.split(terciles(linked), _THIRDS),
        "by_crisis": by_crisis,
        "by_sales": lambda: study.split(sales_groups(held.sales), ("none", "low", "high")),
        "path_sales": study.sales_after_returns,
        "path_returns": study.returns_after_sales,
        "path_sales_heavy": lambda: study.sales_after_returns(heavy=True),
        "path_returns_heavy": lambda: study.returns_after_sales(heavy=True),
        "difference_in_differences": around_the_event,
    }


def _by_bank(study: FireSales, data: Holdings) -> pd.DataFrame:
    columns = {name: values for name, values in vars(study.held).items() if values.ndim == 2}
    frame = pd.DataFrame(
        {name: values.ravel() for name, values in (columns | dict(study.regressors)).items()},
        index=pd.MultiIndex.from_product([data.quarters, data.banks]),
    )
    return frame.dropna(subset="degree").astype({"degree": int})


def _by_quarter(by_bank: pd.DataFrame, commonality: Floats) -> pd.DataFrame:
    frame = by_bank.groupby("quarter").agg(
        banks=("degree", "size"),
        links=("degree", "sum"),
        mean_degree=("degree", "mean"),
        median_degree=("degree", "median"),
        max_degree=("degree", "max"),
        exclusive_share=("exclusive_share", "mean"),
        exclusive_return=("exclusive_return", "mean"),
        total_return=("total_return", "mean"),
    )
    frame.insert(5, "mean_commonality", commonality.sum(axis=(1, 2)) / frame["links"])
    return frame


def _gaps(by_bank: pd.DataFrame, first: pd.Period) -> list[str]:
    """Why banks drop out of the regressions, beyond the first quarter, which has no lag."""
    later = by_bank.drop(index=first, level="quarter")
    lacking = {
        "exclusive_return": "no issuer of their own with a return",
        "connected": "no connected bank with a return",
        "unconnected": "no unconnected bank with a return",
    }
    return [
        f"{count} of {len(later)} bank-quarters have {what}, and are left out"
        for column, what in lacking.items()
        if (count := later[column].isna().sum())
    ]

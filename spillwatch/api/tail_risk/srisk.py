"""SRISK from share prices and balance sheets."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from pydantic import Field

from spillwatch.api.balance_sheets.tables import InputTable
from spillwatch.api.doubts import warns_of_doubts
from spillwatch.api.frames import changes_of, explained, numeric
from spillwatch.api.showing.charts import Bars
from spillwatch.api.showing.result import Result, View
from spillwatch.config import validated
from spillwatch.errors import EstimationError
from spillwatch.monitor.models.tail_risk import srisk as model
from spillwatch.monitor.panel import Settings
from spillwatch.monitor.threads import one_blas_thread


class SriskSettings(Settings):
    window: int = Field(default=1000, ge=model.FEWEST_RETURNS)
    horizon: int = Field(default=22, ge=1, le=260)
    fall: float = Field(default=0.1, gt=0, lt=1)
    capital: float = Field(default=0.08, gt=0, lt=1)
    paths: int = Field(default=200_000, ge=1000, le=2_000_000)
    seed: int = Field(default=0, ge=0)


@dataclass(frozen=True)
class Srisk(Result):
    day: Any
    total: float
    """The sum of the positive shortfalls, in the unit of the balance sheets."""
    names: pd.DataFrame
    """equity, debt, lrmes, lrmes_error (of the simulation), srisk, and the share of the total."""
    crash_probability: float
    observations: int
    settings: Mapping[str, float]
    left_out: Mapping[str, str]
    warnings: tuple[str, ...]

    def _view(self) -> View:
        return View(
            "SRISK",
            {"day": self.day, "total": self.total, "chance of the crash": self.crash_probability},
            {"names": self.names},
            {
                "srisk": Bars(
                    "Capital lacking in a crash",
                    self.names["srisk"],
                    "in the unit of the balance sheets",
                )
            },
        )


@warns_of_doubts
@one_blas_thread()
def srisk(
    prices: pd.DataFrame,
    balance: pd.DataFrame,
    market: str,
    *,
    changes: bool = False,
    **settings: Any,
) -> Srisk:
    """The capital that each firm would lack if the `market` fell by 10% in 22 days.

    `balance` has the columns name, equity (at market value) and debt. With `changes`, the prices
    are 100 × log returns. `settings` are window, horizon, fall, capital, paths and seed.
    """
    given = {key: value for key, value in settings.items() if value is not None}
    chosen, prices = validated("srisk", SriskSettings, given), numeric(prices)
    if market not in prices:
        raise EstimationError(f"the market {market} is not among the series")
    table = InputTable("balance", balance, "name", "equity", "debt")
    places = table.among("name", prices.columns, "prices")
    table.require_unique("name", places)
    firms = prices.columns[places].rename("name")
    table.refuse(firms == market, "name", "is the market")
    sheets = pd.DataFrame({key: table.numbers(key) for key in ("equity", "debt")}, firms)
    quoted = prices[[market, *firms]].loc[lambda frame: frame[market].notna()]
    if not changes:
        # A failed firm's price of zero is no quote, and must not cost the others their days.
        quoted = quoted.loc[:, (quoted.tail(chosen.window) > 0).any() | (quoted.columns == market)]
    sample = changes_of(quoted, changes, last=chosen.window, rolls=False)
    left_out = {name: "gap: no price in the window" for name in firms if name not in quoted}
    left_out |= sample.left_out
    if market in left_out:
        raise EstimationError(f"the market is needed{explained({market: left_out[market]})}")
    if (days := len(sample.values)) < model.FEWEST_RETURNS:
        needed = model.FEWEST_RETURNS
        raise EstimationError(f"too few days: SRISK needs {needed} returns, and has {days}")
    returns = dict(zip(sample.names, sample.values.T * (1 if changes else 100), strict=True))
    fit = model.fit_gjr(returns.pop(market))
    crashes = model.simulate_crashes(fit, chosen.horizon, chosen.fall, chosen.paths, chosen.seed)
    found, unsettled = {}, [] if fit.converged else [market]
    for name, own in returns.items():
        try:
            *found[name], converged = model.long_run_shortfall(own, crashes)
        except EstimationError as error:
            raise EstimationError(f"{name}: {error}") from None
        unsettled += [] if converged else [name]
    names = sheets.join(pd.DataFrame(found, ["lrmes", "lrmes_error"]).T, how="inner")
    names["srisk"] = model.capital_shortfall(names.equity, names.debt, names.lrmes, chosen.capital)
    lacking = names.srisk.clip(lower=0)
    return Srisk(
        day=sample.index[-1],
        total=float(lacking.sum()),
        names=names.assign(share=lacking / (lacking.sum() or np.nan)).rename_axis("name"),
        crash_probability=crashes.days.shape[1] / chosen.paths,
        observations=days,
        settings=chosen.model_dump(),
        left_out=left_out,
        warnings=tuple(f"{name}: its GARCH or DCC fit did not converge" for name in unsettled),
    )

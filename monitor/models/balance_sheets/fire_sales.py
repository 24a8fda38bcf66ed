"""Whether returns travel between banks that hold the same issuers (sections 1.3 and 1.4)."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from spillwatch.errors import EstimationError
from spillwatch.monitor.models.arrays import Flags, Floats
from spillwatch.monitor.models.balance_sheets.dyadic import Dyads, dyadic_regression
from spillwatch.monitor.models.balance_sheets.panel import Errors, panel_regression
from spillwatch.monitor.models.balance_sheets.portfolios import Portfolios, neighbour_mean
from spillwatch.monitor.models.balance_sheets.regression import Fit


@dataclass(frozen=True)
class FireSales:
    """The regressions of chapter 1. Every array is (quarters, banks)."""

    held: Portfolios
    regressors: Mapping[str, Floats]
    errors: Errors

    def baseline(self, controls: Mapping[str, Floats] | None = None) -> Fit:
        """R_it on the mean R_t−1 of connected and of unconnected banks (equations 1.1, 1.3)."""
        regressors = {**self.regressors, **(controls or {})}
        fit = panel_regression(self.held.exclusive_return, regressors, self.errors)
        return fit.comparing(["connected", "unconnected"])

    def against_all(self) -> Fit:
        """Whether a connected bank counts for more than any other bank.

        If all count alike, their mean return is the quarter's effect less a share of the bank's
        own, and `connected` is zero. Without `unconnected` to estimate, this test has power.
        """
        own = {"own_lag": lagged(self.held.exclusive_return)}
        regressors = {"connected": self.regressors["connected"], **own}
        return panel_regression(self.held.exclusive_return, regressors, self.errors)

    def split(self, groups: Floats, labels: tuple[str, ...]) -> Fit:
        """Equation 1.2: a slope on connected banks for each group, numbered from 0 or NaN."""
        others = dict(self.regressors)
        connected = np.where(np.isfinite(groups), others.pop("connected"), np.nan)
        used = np.isfinite(connected + self.held.exclusive_return + sum(others.values()))
        slopes = {
            f"connected: {label}": connected * (groups == number)
            for number, label in enumerate(labels)
            if (groups[used] == number).any()
        }
        if len(slopes) < 2:
            raise EstimationError("all observations fall in one group")
        fit = panel_regression(self.held.exclusive_return, slopes | others, self.errors)
        return fit.comparing(list(slopes))

    def sales_after_returns(self, heavy: bool = False) -> Fit:
        """The first step of equation 1.5: B_t−1 on R_t−2.

        The thesis keeps only the `heavy` sellers. That chooses rows by their outcome, which
        shrinks the slope and can turn its sign.
        """
        earlier = {"return_two_before": lagged(self.held.exclusive_return, 2)}
        return panel_regression(self._sales(heavy), earlier, self.errors)

    def returns_after_sales(self, heavy: bool = False) -> Fit:
        """The second step: the mean R_t of the connected banks on R_t−2 and B_t−1."""
        returns = self.held.exclusive_return
        theirs = [
            neighbour_mean(omega > 0, now)
            for omega, now in zip(self.held.commonality, returns, strict=True)
        ]
        earlier = {"sales_before": self._sales(heavy), "return_two_before": lagged(returns, 2)}
        return panel_regression(np.array(theirs), earlier, self.errors)

    def difference_in_differences(self, event: int) -> Fit:
        """|R_it − R_jt| = α_ij + α_t + δ POST Ω_ij, over two quarters before `event` and two from.

        Ω is that of the last quarter before. On pairs that have all four quarters, δ is the
        slope of the change in their mean distance, so that is what is regressed.
        """
        returns = self.held.exclusive_return[event - 2 : event + 2]
        first, second = np.nonzero(~np.eye(returns.shape[1], dtype=bool))
        distance = abs(returns[:, first] - returns[:, second])
        return dyadic_regression(
            distance[2:].mean(axis=0) - distance[:2].mean(axis=0),
            {"commonality_after": self.held.commonality[event - 1, first, second]},
            Dyads(first, second, np.zeros_like(first)),
            effects="none",
        )

    def _sales(self, heavy: bool) -> Floats:
        sales = self.held.sales
        return lagged(np.where(sales_groups(sales) == 2, sales, np.nan) if heavy else sales)


def fire_sales(held: Portfolios, own_lag: bool = True, errors: Errors = "two_way") -> FireSales:
    """Each quarter's network, with the returns of the quarter before.

    Connected, unconnected and own returns add up to a figure that the quarter's effect absorbs.
    Without `own_lag` the first two therefore stand in for the third, and inherit the bias that
    a lagged outcome has beside bank effects.
    """
    before = lagged(held.exclusive_return)
    others = ~np.eye(before.shape[1], dtype=bool)
    quarters = list(zip(held.commonality, before, strict=True))
    regressors = {
        "connected": np.array([neighbour_mean(omega > 0, r) for omega, r in quarters]),
        "unconnected": np.array(
            [neighbour_mean(others & (omega == 0), r) for omega, r in quarters]
        ),
    }
    return FireSales(held, regressors | ({"own_lag": before} if own_lag else {}), errors)


def lagged(values: Floats, quarters: int = 1) -> Floats:
    return np.concatenate([np.full_like(values[:quarters], np.nan), values[:-quarters]])


def terciles(values: Floats) -> Floats:
    """0, 1 or 2 by the rank within each quarter; equal values share a group."""
    return _grouped(values, np.isfinite(values), [1 / 3, 2 / 3])


def sales_groups(sales: Floats) -> Floats:
    """0 without sales, 1 below the median of the quarter's sellers, and 2 from it up."""
    return np.where(sales == 0, 0, 1 + _grouped(sales, sales > 0, [0.5]))


def _grouped(values: Floats, counted: Flags, quantiles: list[float]) -> Floats:
    groups = np.full(values.shape, np.nan)
    for t in np.flatnonzero(counted.any(axis=1)):
        known = values[t, counted[t]]
        groups[t, counted[t]] = np.digitize(known, np.quantile(known, quantiles))
    return groups

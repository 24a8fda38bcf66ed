"""The labelled tables of connectedness, whichever form of VAR they come from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
import pandas as pd

from spillwatch.api.showing.charts import Bars, Heat, Lines
from spillwatch.api.showing.result import Result, View, pairs_of
from spillwatch.monitor.models.arrays import Floats
from spillwatch.monitor.models.connectedness.variance_shares import (
    Dynamics,
    band_shares,
    directional,
    total_of,
    variance_shares,
)
from spillwatch.monitor.models.connectedness.windows import Fits


@dataclass(frozen=True, kw_only=True)
class Shares(Result):
    """All in percent of a series' forecast error variance."""

    total: float
    noise_floor: float
    """The mean total of as many independent normal series."""
    table: pd.DataFrame
    """Row i, column j: the share of i's variance that comes from j."""
    to_others: pd.Series
    from_others: pd.Series
    net: pd.Series
    net_pairwise: pd.DataFrame
    """Row i, column j: what i receives from j, less what it sends to j."""

    def _view(self) -> View:
        shares = pairs_of(self.table, "share").to_frame().join(pairs_of(self.net_pairwise, "net"))
        sides = {"to_others": self.to_others, "from_others": self.from_others, "net": self.net}
        unit = "% of the target's forecast error variance"
        return View(
            "Connectedness",
            {"total": self.total, "noise floor": self.noise_floor},
            {"pairs": shares, "names": pd.DataFrame(sides)},
            {
                "table": Heat("Connectedness", self.table, unit),
                "net": Bars("Net senders", self.net, "percentage points sent less received"),
            },
        )


@dataclass(frozen=True, kw_only=True)
class Band(Shares):
    name: str
    within: float
    """The total as a share of the band's own variance."""


@dataclass(frozen=True)
class RollingConnectedness(Result):
    """One row for each window, labelled by its last day, or for each day of the filter."""

    total: pd.Series
    to_others: pd.DataFrame
    from_others: pd.DataFrame
    net: pd.DataFrame
    noise_floor: float
    bands: pd.DataFrame | None
    """Each band's total."""
    within: pd.DataFrame | None
    centred_total: pd.Series | None

    def _view(self) -> View:
        totals = pd.DataFrame({"total": self.total, "noise_floor": self.noise_floor}).join(
            [] if self.bands is None else self.bands
        )
        return View(
            "Connectedness over time",
            {"days": len(totals), "last total": self.total.iloc[-1]},
            {"total": totals, "net": self.net},
            {"total": Lines("Total connectedness", totals, "% of forecast error variance")},
        )


@dataclass(frozen=True, kw_only=True)
class Connectedness(Shares):
    """The rows of `table` add up to 100."""

    lags: int
    horizon: int
    observations: int
    rolling: RollingConnectedness | None
    bands: tuple[Band, ...]
    """From short to long. Their tables add up to `table`."""
    centred_total: float | None
    """At a quantile, the total from residuals less their mean."""
    centred_noise_floor: float | None
    group: str | None = None
    left_out: Mapping[str, str] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...]

    def _view(self) -> View:
        view, path = super()._view(), self.rolling and self.rolling._view()
        bands = pd.Series({band.name: band.total for band in self.bands}, name="total")
        return View(
            view.title,
            {
                **view.facts,
                "observations": self.observations,
                "lags": self.lags,
                "horizon": self.horizon,
            },
            {
                **view.tables,
                "bands": bands if self.bands else None,
                "rolling": path.tables["total"] if path else None,
            },
            {"rolling": path.charts["total"] if path else None, **view.charts},
        )


@dataclass(frozen=True)
class Tables:
    """How a VAR becomes tables."""

    names: pd.Index
    horizon: int
    cholesky: bool
    cuts: Sequence[int]

    def result(
        self, fits: Fits, noise: Fits, observations: int, rolling: RollingConnectedness | None
    ) -> Connectedness:
        """Of the last of the `fits`."""
        last, warnings, bands = fits.dynamics[-1:], [], []
        if self.cuts:
            floors = total_of(self._by_band(noise.dynamics)).mean(axis=0)
            for name, shares, floor in zip(self._bands, *self._by_band(last), floors, strict=True):
                fields = vars(self._labelled(shares, floor))
                bands.append(Band(**fields, name=name, within=float(_within(shares))))
        if (root := last.largest_root()) >= 1:
            warnings.append(f"the VAR is explosive (largest root {root:.3f})")
        if rolling and (blank := int(np.isnan(rolling.total).sum())):
            warnings.append(
                f"{blank} windows have no value: a series in them is constant, or a copy of others"
            )
        return Connectedness(
            **vars(self._labelled(self._shares(last)[0], self._mean_total(noise.dynamics))),
            lags=last.coefficients.shape[2] // len(self.names),
            horizon=self.horizon,
            observations=observations,
            rolling=rolling,
            bands=tuple(bands),
            centred_total=self._mean_total(fits.centred) if fits.centred else None,
            centred_noise_floor=self._mean_total(noise.centred) if noise.centred else None,
            warnings=tuple(warnings),
        )

    def path(self, fits: Fits, noise: Fits, labels: pd.Index) -> RollingConnectedness:
        """The `fits` belong to the last of the `labels`."""
        days = labels[len(labels) - len(fits.dynamics.covariance) :].rename("day")
        bands = within = centred = None
        if self.cuts:
            by_band = self._by_band(fits.dynamics)
            bands = pd.DataFrame(total_of(by_band), days, self._bands)
            within = pd.DataFrame(_within(by_band), days, self._bands)
        shares = by_band.sum(axis=1) if self.cuts else self._shares(fits.dynamics)
        if fits.centred:
            centred = pd.Series(total_of(self._shares(fits.centred)), days, name="centred_total")
        sent, received = (pd.DataFrame(each, days, self.names) for each in directional(shares))
        total, floor = received.mean(axis=1).rename("total"), self._mean_total(noise.dynamics)
        return RollingConnectedness(
            total, sent, received, sent - received, floor, bands, within, centred
        )

    @property
    def _bands(self) -> list[str]:
        between = (f"{low} to {high} days" for low, high in pairwise(self.cuts))
        return [f"up to {self.cuts[0]} days", *between, f"over {self.cuts[-1]} days"]

    def _shares(self, dynamics: Dynamics) -> Floats:
        return variance_shares(dynamics, self.horizon, self.cholesky)

    def _by_band(self, dynamics: Dynamics) -> Floats:
        return band_shares(dynamics, self.horizon, self.cholesky, self.cuts)

    def _mean_total(self, dynamics: Dynamics) -> float:
        return float(total_of(self._shares(dynamics)).mean())

    def _labelled(self, shares: Floats, floor: float) -> Shares:
        sent, received = (pd.Series(each, self.names) for each in directional(shares))
        axes = self.names.rename("target"), self.names.rename("source")
        return Shares(
            total=float(total_of(shares)),
            noise_floor=float(floor),
            table=pd.DataFrame(shares, *axes),
            to_others=sent,
            from_others=received,
            net=sent - received,
            net_pairwise=pd.DataFrame(shares - shares.T, *axes),
        )


def _within(shares: Floats) -> Floats:
    return 100 * total_of(shares) / shares.sum(axis=-1).mean(axis=-1)

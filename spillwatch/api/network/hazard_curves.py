"""Hazard curves bootstrapped from the CDS curves in a frame."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from spillwatch.api.curve_frames import by_tenor, only, series_in
from spillwatch.api.frames import MAX_GAP
from spillwatch.api.showing.charts import Lines
from spillwatch.api.showing.result import Result, View
from spillwatch.config import validated
from spillwatch.errors import EstimationError, SettingError
from spillwatch.monitor.methods.network.term_structures import stacked, zero_rates
from spillwatch.monitor.methods.network.window import NetworkSettings
from spillwatch.monitor.models.arrays import Flags
from spillwatch.monitor.models.network.curves import Rates, tenor_years
from spillwatch.monitor.models.network.hazard import Hazards, bootstrap, par_spreads_bp
from spillwatch.monitor.models.recovery import RECOVERY
from spillwatch.monitor.threads import one_blas_thread


@dataclass(frozen=True)
class HazardCurves(Result):
    hazard: pd.DataFrame
    """Days × (series, tenor): the hazard per year on the interval that ends at the tenor."""
    intensity: pd.DataFrame
    """Days × series: the hazard at the short end."""
    pricing_error_bp: pd.DataFrame
    """Days × (series, tenor): the spread that the hazards imply, less the quote."""
    inconsistent: pd.DataFrame
    """Day, series, tenor and problem of each quote that no hazard reprices."""
    left_out: Mapping[str, str]
    _hazards: Hazards = field(repr=False)

    def default_probability(self, years: float) -> pd.DataFrame:
        """Days × series: the risk-neutral chance of default within `years`."""
        if not years >= 0:
            raise SettingError(f"the horizon must be zero or more years, not {years}")
        chances = self._hazards.default_probability(years)
        return pd.DataFrame(chances, self.intensity.index, self.intensity.columns)

    def _view(self) -> View:
        chances = {f"default_{years}y": self.default_probability(years) for years in (1, 5)}
        last = {
            name: by_day.ffill().iloc[-1]
            for name, by_day in {"intensity": self.intensity, **chances}.items()
        }
        return View(
            "Hazard curves",
            {
                "series": self.intensity.shape[1],
                "days": len(self.intensity),
                "inconsistent quotes": len(self.inconsistent),
            },
            {
                "latest": pd.DataFrame(last),
                "intensity": self.intensity,
                "inconsistent": self.inconsistent,
            },
            {
                "intensity": Lines(
                    "Default intensity", 100 * self.intensity, "% a year, risk-neutral"
                )
            },
        )


@one_blas_thread()
def hazard_curves(
    frame: pd.DataFrame,
    *,
    recovery: float = RECOVERY,
    rate: float = 0.02,
    zero_curve: str | None = None,
) -> HazardCurves:
    """Each day's hazard curves, from that day's quotes alone.

    Columns are (series, tenor), or plain series for flat curves; spreads are in basis points.
    Discounting is at the constant `rate`, or by the series `zero_curve`, which is in percent.
    """
    validated("curves", NetworkSettings, {"recovery": recovery, "rate": rate})
    frame = by_tenor(frame)
    spreads = only(frame, [name for name in series_in(frame) if name != zero_curve])
    spreads = spreads.where(spreads > 0)
    left_out = {
        f"{name} {tenor}": "tenor: it is not a length such as 6M or 5Y"
        for name, tenor in spreads.columns
        if not tenor_years(tenor)
    }
    usable = {key: q.to_numpy() for key, q in spreads.items() if tenor_years(key[1]) and q.any()}
    names = list(dict.fromkeys(name for name, _ in usable))
    left_out |= dict.fromkeys(
        spreads.columns.unique("series").difference(names), "gap: no value above zero"
    )
    if not names:
        raise EstimationError("there is no spread above zero")
    curves = stacked(names, usable, len(frame))
    quoted = np.isfinite(curves.spreads_bp).sum(axis=(1, 2)) > 0
    rates = _rates(frame, zero_curve, quoted) if zero_curve else Rates.constant(rate, quoted.sum())
    curves, days = curves.rows(quoted), frame.index[quoted]
    hazards = bootstrap(curves, rates, recovery)
    columns = pd.MultiIndex.from_product([names, curves.tenors], names=["series", "tenor"])
    errors = par_spreads_bp(hazards, rates, recovery) - curves.spreads_bp
    day, name, tenor = np.nonzero(hazards.negative | hazards.unattainable)
    negative = hazards.negative[day, name, tenor]
    inconsistent = {
        "day": days[day],
        "series": np.array(names)[name],
        "tenor": np.array(curves.tenors)[tenor],
        "problem": np.where(negative, "negative_hazard", "unattainable_spread"),
    }
    return HazardCurves(
        hazard=pd.DataFrame(hazards.rates.reshape(len(days), -1), days, columns),
        intensity=pd.DataFrame(hazards.intensity(), days, pd.Index(names, name="series")),
        pricing_error_bp=pd.DataFrame(errors.reshape(len(days), -1), days, columns),
        inconsistent=pd.DataFrame(inconsistent),
        left_out=left_out,
        _hazards=hazards,
    )


def _rates(frame: pd.DataFrame, series: str, rows: Flags) -> Rates:
    if series not in series_in(frame):
        raise EstimationError(f"the zero curve {series} is not among the series")
    zero = only(frame, [series]).droplevel(0, axis=1).ffill(limit=MAX_GAP)[rows]
    if rates := zero_rates({tenor: zero[tenor].to_numpy() for tenor in zero if tenor_years(tenor)}):
        return rates
    raise EstimationError(f"no maturity of the zero curve {series} covers all the days")

"""Simulated tables for `channels`, with known effects."""

import numpy as np
import pandas as pd

from spillwatch.api.balance_sheets.simulated_tables import long, numbered, wander
from spillwatch.errors import SettingError
from spillwatch.monitor.models.arrays import Floats
from spillwatch.monitor.models.balance_sheets import exposures
from spillwatch.monitor.models.balance_sheets.interconnectedness import partially_correlated

PLANTED = {"interbank": 10.0, "lending_distance": -0.15, "troubled": 0.005, "safe": -0.004}
"""The planted coefficients, at strength 1."""
_COUNTRIES = pd.Index(["DE", "FR", "IT", "ES"])


def simulate_channels(
    *,
    banks: int = 13,
    quarters: int = 32,
    strength: float = 1.0,
    quotes: bool = False,
    seed: int = 0,
) -> dict[str, pd.DataFrame]:
    """The tables `banks`, `interbank`, `lending`, `securities` and `interconnectedness`.

    They start in 2006Q1, with amounts in millions. `strength` scales every planted effect, and 0
    plants none. With `quotes`, the last table is `quotes`: daily spreads whose changes have the
    planted partial correlations, starting 500 days earlier.
    """
    if banks < 6 or quarters < 2:
        raise SettingError("this takes at least 6 banks and 2 quarters")
    if not (0 <= strength <= 2 and seed >= 0):
        raise SettingError("strength is from 0 to 2, and the seed from 0 up")
    rng, shape = np.random.default_rng(seed), (quarters, banks)

    def around(level: Floats | float, deviation: float, *more: int) -> Floats:
        return (level * np.exp(wander(rng, (*shape, *more), deviation))).round(2)

    assets = around(200_000, 0.5)
    sheets = {
        "capital": (capital := around(0.035 * assets, 0.15)),
        "equity": around(0.05 * assets, 0.15),
        "risk_weighted_assets": around(0.35 * assets, 0.15),
        "total_assets": assets,
    }
    lent = around(around(0.0015 * capital, 0.3)[:, :, None], 0.8, banks)
    loans = around(0.05 * assets[:, :, None], 0.6, 8)
    held = around(np.array([400, 100, 60, 40]), 1.0, len(_COUNTRIES))
    measures = {
        "interbank": exposures.interbank_exposure(lent, capital),
        "lending_distance": exposures.lending_distance(loans),
        "troubled": exposures.common_exposure(held[:, :, 2:].sum(axis=2)),
        "safe": exposures.common_exposure(held[:, :, 0]),
    }
    planted = strength * np.sum([PLANTED[name] * each for name, each in measures.items()], axis=0)

    calendar, names = pd.period_range("2006Q1", periods=quarters, freq="Q"), numbered("B", banks)
    labels, ends = calendar.astype(str), calendar.end_time.normalize()
    interbank = long({"amount": lent}, quarter=labels, lender=names, borrower=names)
    tables = {
        "banks": long(sheets, quarter=labels, bank=names).assign(sovereign="DE"),
        "interbank": interbank.query("lender != borrower").reset_index(drop=True),
        "lending": long({"amount": loans}, quarter=labels, bank=names, category=numbered("L", 8)),
        "securities": long({"amount": held}, quarter=labels, bank=names, country=_COUNTRIES),
    }
    # The week effects absorb the mean, and without it the values stay within a correlation's range.
    planted += 0.3 / banks - planted.mean(axis=1, keepdims=True)
    if quotes:
        return tables | {"quotes": _quotes(rng, planted, ends, names)}
    return tables | {"interconnectedness": _values(rng, planted, ends, names)}


def _values(
    rng: np.random.Generator, planted: Floats, ends: pd.DatetimeIndex, names: pd.Index
) -> pd.DataFrame:
    """Errors are slow, and belong to a pair, to either of its banks, or to the week."""
    weeks = pd.date_range(ends[0] + pd.Timedelta(days=7), ends[-1], freq="W-FRI")
    first, second = np.triu_indices(len(names), 1)
    of_bank = wander(rng, (len(weeks), len(names)), 0.012, 0.995)
    values = (
        _on(weeks, planted, ends)
        + of_bank[:, first]
        + of_bank[:, second]
        + wander(rng, (len(weeks), len(first)), 0.015, 0.99)
        + rng.normal(0, 0.015, len(first))
        + rng.normal(0, 0.01, (len(weeks), 1))
    )
    return pd.DataFrame(
        {
            "date": weeks.repeat(len(first)),
            "bank": names[np.tile(first, len(weeks))],
            "other": names[np.tile(second, len(weeks))],
            "value": values.ravel().round(6),
        }
    )


def _quotes(
    rng: np.random.Generator, planted: Floats, ends: pd.DatetimeIndex, names: pd.Index
) -> pd.DataFrame:
    last = pd.offsets.Week(weekday=4).rollback(ends[-1])
    days = pd.bdate_range(ends[0] - pd.offsets.BDay(499), last, name="date")
    own = partially_correlated(rng, _on(days, planted, ends), len(names))
    sovereign = rng.normal(0, 0.6, (len(days), 1))
    changes = np.hstack([sovereign, own + sovereign * rng.uniform(0.5, 2, len(names))])
    spreads = changes.cumsum(axis=0)
    return pd.DataFrame((spreads - spreads.min(axis=0) + 20).round(3), days, ["DE", *names])


def _on(days: pd.DatetimeIndex, quarterly: Floats, ends: pd.DatetimeIndex) -> Floats:
    at, known = ((each - ends[0]).days.to_numpy(float) for each in (days, ends))
    return exposures.interpolated(quarterly, known, np.maximum(at, 0))

"""Interconnectedness by week and pair, from CDS quotes or from a table of ready values.

The rows are Fridays, and the columns the pairs of `np.triu_indices(len(banks), 1)`.
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from spillwatch.api.balance_sheets.tables import InputTable, TableError, gridded
from spillwatch.api.frames import FROZEN_DAYS, is_dated, numeric, plain_panel, rows_of
from spillwatch.errors import EstimationError
from spillwatch.monitor.models.balance_sheets.interconnectedness import realised_interconnectedness


def from_values(frame: pd.DataFrame, banks: pd.Index) -> pd.DataFrame:
    table = InputTable("interconnectedness", frame, "date", "bank", "other", "value")
    one, other = (table.among(column, banks, "banks") for column in ("bank", "other"))
    table.refuse(one == other, "other", "is also the bank")
    values = table.numbers("value", signed=True, blanks=True)
    table.refuse(abs(values) > 1, "value", "is not a partial correlation, from -1 to 1")
    day, days = pd.factorize(table.days("date"))
    low, high = np.minimum(one, other), np.maximum(one, other)
    table.require_unique("date and pair, in either order,", day, low, high)
    first, second = np.triu_indices(len(banks), 1)
    pair = np.searchsorted(first * len(banks) + second, low * len(banks) + high)
    return _weekly(pd.DataFrame(gridded(values, (day, pair), (len(days), len(first))), days))


def from_quotes(
    quotes: pd.DataFrame, banks: pd.Index, sovereigns: Mapping[str, str], window: int
) -> tuple[pd.DataFrame, list[str]]:
    """The weekly values, and what had to be left out of them."""
    with InputTable("quotes", quotes).blamed():
        closes = _closes(numeric(quotes), banks, sovereigns)
        factors = closes.reindex(columns=[sovereigns.get(bank) for bank in banks])
        realised = realised_interconnectedness(
            closes[banks].to_numpy(), factors.to_numpy(), list(banks), window, FROZEN_DAYS
        )
    first, second = np.triu_indices(len(banks), 1)
    daily = pd.DataFrame(realised.partial_correlation[:, first, second], closes.index[window:])
    warnings = []
    for flags, what in (
        (realised.left_out, "left out for a gap or frozen quotes"),
        (realised.only_demeaned, "only demeaned, for want of a sovereign's quotes,"),
    ):
        counts = [f"{bank} {n}" for bank, n in zip(banks, flags.sum(axis=0), strict=True) if n]
        if counts:
            warnings.append(f"{what} in so many of {len(daily)} windows: {', '.join(counts)}")
    return _weekly(daily), warnings


def _closes(quotes: pd.DataFrame, banks: pd.Index, sovereigns: Mapping[str, str]) -> pd.DataFrame:
    """The spreads on panel days, with short gaps filled, as in the daily network."""
    if not is_dated(quotes):
        raise EstimationError("the rows need dates, which belong in the index")
    wanted = {sovereigns[bank]: f"the sovereign of {bank}" for bank in banks if bank in sovereigns}
    wanted |= dict.fromkeys(banks, "a bank of the banks table")
    for name, role in wanted.items():
        if name not in quotes:
            raise TableError("quotes", f"there is no series {name!r}, which is {role}")
    rows = rows_of(quotes[list(wanted)], plain_panel(quotes, wanted), changes=False)
    days = pd.DatetimeIndex(rows.labels).tz_localize(None)
    return pd.DataFrame({name: rows.history.filled(name) for name in wanted}, days)


def _weekly(daily: pd.DataFrame) -> pd.DataFrame:
    return daily.groupby(daily.index.to_period("W-FRI").end_time.normalize()).mean()

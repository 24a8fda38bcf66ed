"""What spreads did after each kind of alert, beside what they do after any day."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
from numpy.typing import NDArray

from spillwatch.alerts.backtest import Backtest
from spillwatch.alerts.kinds import KINDS, NAME, STRESS
from spillwatch.db.database import Connection
from spillwatch.db.results import day_by_day
from spillwatch.db.results.day_by_day import Wanted

DAYS_AFTER = 20
LARGE_RISE = 0.2


@dataclass(frozen=True)
class Aftermath:
    """The DAYS_AFTER panel days that follow some days. Rolls are left out."""

    kind: str | None
    """The kind of the alerts that opened on those days, or None for all days."""
    of_name: bool
    """Whether it follows each name's own spread, and not the median name's."""
    cases: int
    share_risen: float
    """The share of the cases in which the spread was LARGE_RISE higher at some time."""
    median_change: float
    """The median relative change by the last of the days."""


def aftermaths(connection: Connection, panel: str, test: Backtest) -> list[Aftermath]:
    """From the stored results of the `stress` model, and empty without them."""
    stored = day_by_day.days_after(connection, panel, STRESS.model, date.min)
    days = [day for day in stored if test.days[0] <= day <= test.days[-1]]
    wanted, changes = Wanted(vectors=("spread_bp", "change_1d_bp")), []
    for results in day_by_day.results_of(connection, panel, STRESS.model, days, wanted):
        spreads, moves = (results.vectors[key] for key in wanted.vectors)
        changes.append({name: -np.log1p(-moves[name] / spreads[name]) for name in spreads})
    return _aftermaths(days, changes, test) if len(days) > DAYS_AFTER else []


def _aftermaths(
    days: Sequence[date], changes: Sequence[Mapping[str, float]], test: Backtest
) -> list[Aftermath]:
    names = list(dict.fromkeys(name for day in changes for name in day))
    daily = np.array([[day.get(name, np.nan) for name in names] for day in changes])
    starts = len(days) - DAYS_AFTER
    # The last column is the median name's.
    change, highest = np.zeros((starts, len(names) + 1)), np.zeros((starts, len(names) + 1))
    for ahead in range(1, DAYS_AFTER + 1):
        change[:, :-1] += daily[ahead : ahead + starts]
        with warnings.catch_warnings(action="ignore"):  # No name may be known on some day.
            change[:, -1] = np.nanmedian(change[:, :-1], axis=1)
        highest = np.maximum(highest, change)
    outcomes = np.expm1(np.stack([highest, change], axis=-1))
    row = {day: place for place, day in enumerate(days[:starts])}
    opened = [each for each in test.episodes if each.opened_on in row]
    own = [(row[e.opened_on], names.index(e.source)) for e in opened if e.kind == NAME.name]
    cases: dict[tuple[str | None, bool], NDArray[np.float64]] = {
        (kind, False): outcomes[sorted({row[e.opened_on] for e in opened if e.kind == kind}), -1]
        for kind in KINDS
    }
    cases[None, False] = outcomes[:, -1]
    if own:
        cases[NAME.name, True] = np.array([outcomes[place] for place in own])
        cases[None, True] = outcomes[:, :-1].reshape(-1, 2)
    known = {key: values[~np.isnan(values[:, 1])] for key, values in cases.items()}
    return [
        Aftermath(*key, len(v), float(np.mean(v[:, 0] >= LARGE_RISE)), float(np.median(v[:, 1])))
        for key, v in known.items()
        if len(v)
    ]

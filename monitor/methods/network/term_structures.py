"""Cuts curves of spreads and of interest rates from a history."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from spillwatch.db.results.output import Exclusion
from spillwatch.monitor.history import History
from spillwatch.monitor.models.arrays import Flags, Floats
from spillwatch.monitor.models.network.curves import Curves, Rates, tenor_years

_USUAL_YEARS = 5.0


@dataclass(frozen=True)
class CurveWindow:
    steady: Curves
    """The tenors that pass the rules on gaps and frozen quotes over the whole window.

    A name has the same tenors on every day, so its changes hold no jump from one set to another.
    """
    latest: Curves
    """The last day alone, with every tenor that is usable on that day."""
    dropped: Mapping[str, tuple[str, ...]]
    """The tenors that a name quotes in the window, but not steadily."""
    exclusions: tuple[Exclusion, ...]


def cut_curves(
    history: History,
    names: Sequence[str],
    length: int,
    allowed: Collection[str] | None = None,
    returning: Mapping[str, Floats] | None = None,
) -> CurveWindow:
    """The last `length` closes of the names that have a steady tenor.

    A name with fewer than two of the `allowed` tenors is read at the panel's tenor alone. So is
    one without a steady tenor that is among the `returning`, whose closes have NaN where stale.
    """
    history = history.until(history.days[-1], length)
    plain = history.window(names, length)
    own = history.panel.tenor
    steady = {(name, own): plain.values[:, column] for column, name in enumerate(plain.names)}
    latest = {key: closes[-1:] for key, closes in steady.items()}
    dropped = {}
    for name in names:
        if not (tenors := curve_tenors(history, name, allowed)):
            continue
        steady.pop((name, own), None)
        latest.pop((name, own), None)
        closes = curve_closes(history, name, tenors)
        throughout, today = _usable(closes, history.panel.frozen_days)
        steady |= {(name, tenors[k]): closes[:, k] for k in np.flatnonzero(throughout)}
        if throughout.any():
            latest |= {(name, tenors[k]): closes[-1:, k] for k in np.flatnonzero(today)}
        if not throughout.all():
            dropped[name] = tuple(tenors[k] for k in np.flatnonzero(~throughout))
    present = {name for name, _ in steady}
    for name, closes in (returning or {}).items():
        if name not in present:
            steady[name, own], latest[name, own] = closes, closes[-1:]
            present.add(name)
    kept = tuple(name for name in names if name in present)
    reasons = dict.fromkeys(dropped, "gap: no tenor is quoted throughout the window")
    reasons |= {exclusion.series: exclusion.reason for exclusion in plain.exclusions}
    return CurveWindow(
        stacked(kept, steady, len(history)),
        stacked(kept, latest, 1),
        {name: tenors for name, tenors in dropped.items() if name in present},
        tuple(Exclusion(name, reasons[name]) for name in names if name not in present),
    )


def summed_changes(history: History, names: Sequence[str], length: int) -> CurveWindow:
    given = history.window(names, length)
    sums = np.pad(given.values, ((1, 0), (0, 0))).cumsum(axis=0)
    curves = Curves(given.names, ("",), np.array([_USUAL_YEARS]), sums[:, :, None])
    return CurveWindow(curves, curves, {}, given.exclusions)


def curve_tenors(
    history: History, name: str, allowed: Collection[str] | None = None
) -> tuple[str, ...]:
    """A name's tenors from short to long, or none if it has fewer than two."""
    if not (quoted := history.tenors(name)):
        return ()
    # A quote without a tenor stands for the panel's.
    untagged = [history.panel.tenor] if np.isfinite(history.filled(name)).any() else []
    tenors = _by_length([t for t in (*quoted, *untagged) if allowed is None or t in allowed])
    return tenors if len(tenors) > 1 else ()


def curve_closes(history: History, name: str, tenors: Sequence[str]) -> Floats:
    """Days × tenors, with short gaps carried forward."""
    own = history.panel.tenor
    return np.column_stack([history.filled(name, tenor=None if t == own else t) for t in tenors])


def cut_rates(history: History, series: str, length: int) -> Rates | None:
    """A zero curve quoted in percent, at the maturities that have no gap in the window.

    A series without tenors is a flat curve. Rates may be negative, and may stand still.
    """
    history = history.until(history.days[-1], length)
    tenors = _by_length(history.tenors(series)) or ("",)
    return zero_rates({t: history.filled(series, tenor=t or None, signed=True) for t in tenors})


def zero_rates(percent: Mapping[str, Floats]) -> Rates | None:
    whole = {_years(t): values / 100 for t, values in percent.items() if np.isfinite(values).all()}
    years = sorted(whole)
    return Rates(np.array(years), np.column_stack([whole[y] for y in years])) if whole else None


def stacked(names: Sequence[str], closes: Mapping[tuple[str, str], Floats], days: int) -> Curves:
    """Curves from the closes of each (name, tenor)."""
    labels = {_years(tenor): tenor for tenor in sorted({tenor for _, tenor in closes})}
    years = sorted(labels)
    column = {name: place for place, name in enumerate(names)}
    spreads_bp = np.full((days, len(names), len(years)), np.nan)
    for (name, tenor), values in closes.items():
        spreads_bp[:, column[name], years.index(_years(tenor))] = values
    return Curves(tuple(names), tuple(labels[y] for y in years), np.array(years), spreads_bp)


def _usable(closes: Floats, frozen_days: int) -> tuple[Flags, Flags]:
    """Which columns are free of gaps and frozen quotes throughout, and which on the last day."""
    moves = np.cumsum(np.diff(closes, axis=0, prepend=np.nan) != 0, axis=0)
    frozen = moves[frozen_days:] == moves[:-frozen_days]
    quoted = np.isfinite(closes)
    return quoted.all(axis=0) & ~frozen.any(axis=0), quoted[-1] & ~frozen[-1:].any(axis=0)


def _by_length(tenors: Sequence[str]) -> tuple[str, ...]:
    by_years = {years: tenor for tenor in tenors if (years := tenor_years(tenor))}
    return tuple(by_years[years] for years in sorted(by_years))


def _years(tenor: str) -> float:
    """Only a lone quote can have a tenor without a length, and a flat curve needs none."""
    return tenor_years(tenor) or _USUAL_YEARS

"""Turns a user's DataFrame into a history, which then follows the rules of a stored panel."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from spillwatch.db.results.output import Exclusion
from spillwatch.errors import EstimationError, SettingError
from spillwatch.monitor.history import Columns, History
from spillwatch.monitor.models.arrays import Floats
from spillwatch.monitor.panel import Panel, Rolls

Controls = Sequence[str] | Mapping[str, str | None]

MAX_GAP: int = Panel.model_fields["max_gap"].default
FROZEN_DAYS: int = Panel.model_fields["frozen_days"].default
FILE = "file"
"""The name of the panel that stands in where none is configured."""

_WEEK = np.timedelta64(7, "D")
_STRAY_WEEKENDS = 0.1


@dataclass(frozen=True)
class Rows:
    """A frame's rows that count as panel days."""

    history: History
    labels: pd.Index
    """The frame's label for each day of the history."""
    is_daily: bool
    """Whether each row has a date of its own. If not, the history's days only count the rows."""

    def reasons(self, exclusions: Iterable[Exclusion]) -> dict[str, str]:
        def label(day: re.Match[str]) -> str:
            place = self.history.days.searchsorted(np.datetime64(day[0]))
            return day[0] if self.is_daily else f"row {self.labels[place]}"

        return {e.series: re.sub(r"\d{4}-\d\d-\d\d", label, e.reason) for e in exclusions}

    def last(self, count: int) -> pd.Index:
        return self.labels[len(self.labels) - count :]


@dataclass(frozen=True)
class Sample:
    """`values` is rows × names, without NaN, and `index` labels its rows."""

    names: tuple[str, ...]
    index: pd.Index
    values: Floats
    left_out: Mapping[str, str]
    """The reason for each column that was dropped."""


def rows_of(frame: pd.DataFrame, panel: Panel, changes: bool) -> Rows:
    """From floats by series, or by (series, tenor). Rows of `changes` must be complete to count."""
    if changes:
        frame = frame.dropna(axis=1, how="all").dropna()
    days = np.arange(len(frame)).astype("datetime64[D]")
    if daily := is_dated(frame):
        dates = pd.DatetimeIndex(frame.index).tz_localize(None).to_numpy("datetime64[D]")
        days = dates if (daily := bool((dates[1:] > dates[:-1]).all())) else days
    keys = [key if isinstance(key, tuple) else (key, "") for key in frame]
    quotes = dict(zip(keys, frame.to_numpy().T, strict=True))
    if changes:
        return Rows(History.from_changes(panel, days, quotes), frame.index, daily)
    refuse_changes(frame.loc[:, [series in panel.names for series, _ in keys]])
    step = np.sort(np.diff(days))[(len(days) - 1) // 2] if len(days) > 1 else _WEEK
    if step >= _WEEK or not daily:
        # Over a week or more, a roll's step cannot be told from the market's move.
        panel = panel.model_copy(update={"rolls": Rolls(enabled=False)})
    if step > _WEEK:
        # A missing month or quarter is not filled from the one before.
        panel = panel.model_copy(update={"max_gap": 0})
    # Without a configured panel, the market may be one that trades on weekends.
    moved = days[(frame.diff().abs() > 0).any(axis=1)]
    trades = (~np.is_busday(moved)).sum() > _STRAY_WEEKENDS * len(moved) and panel.name == FILE
    history = History.from_quotes(panel, days, quotes, bool(trades or step >= _WEEK or not daily))
    return Rows(replace(history, in_bp=False), frame.index[np.isin(days, history.days)], daily)


def plain_panel(frame: pd.DataFrame, names: Iterable[str], rolls: bool = True) -> Panel:
    """The default rules, with each name on its own. One without any quote is in no quorum."""
    if not (names := tuple(names)):
        raise EstimationError("this needs at least one series, and has none")
    quoted = frame.loc[:, (frame > 0).any()].columns.unique(0).isin(names).sum()
    quorum = Panel.model_fields["quorum"].default * max(quoted, 1) / len(names)
    return Panel.model_construct(
        name=FILE, sovereigns=names, quorum=quorum, rolls=Rolls(enabled=rolls)
    )


def sample_of(
    frame: pd.DataFrame,
    changes: bool,
    *,
    names: int = 2,
    last: int | None = None,
    rolls: bool = True,
) -> Sample:
    """The `last` rows, or all, of the usable columns. At least `names` of them are needed."""
    frame = numeric(frame)
    rows = rows_of(frame, plain_panel(frame, frame, rolls), changes)
    found = rows.history.window(tuple(frame), last or len(frame))
    left_out = rows.reasons(found.exclusions)
    require_usable(found, left_out, names)
    refuse_copies(found)
    return Sample(found.names, rows.last(len(found.values)), found.values, left_out)


def changes_of(
    frame: pd.DataFrame, changes: bool, names: int = 2, last: int | None = None, rolls: bool = True
) -> Sample:
    """Log changes, each labelled by the row on which it ends, unless the values are `changes`."""
    found = sample_of(frame, changes, names=names, last=last and last + (not changes), rolls=rolls)
    if changes:
        return found
    return replace(found, index=found.index[1:], values=np.diff(np.log(found.values), axis=0))


def control_kinds(frame: pd.DataFrame, controls: Controls) -> dict[str, str]:
    """Each control's kind as given, else "diff" for one that is ever zero or less, else "log"."""
    names = [controls] if isinstance(controls, str) else controls
    frame, kinds = pd.DataFrame(frame).rename(columns=str), {}
    for name in names:
        if name not in frame:
            raise EstimationError(f"the control {name} is not among the series")
        given = controls[name] if isinstance(controls, Mapping) else None
        if given not in (None, "", "log", "diff"):
            raise SettingError(f"controls.{name} should be 'log' or 'diff', not {given!r}")
        kinds[name] = given or ("diff" if (frame[name] <= 0).to_numpy().any() else "log")
    return kinds


def require_usable(found: Columns, left_out: Mapping[str, str], names: int) -> None:
    if len(found.values) < 3:
        raise EstimationError(f"too few days: only {len(found.values)} rows are complete")
    if len(found.names) < names:
        raise EstimationError(
            f"this needs at least {names} series, and has {len(found.names)}{explained(left_out)}"
        )


def refuse_copies(found: Columns) -> None:
    seen: dict[bytes, str] = {}
    for name, column in zip(found.names, found.values.T, strict=True):
        if (column == column[:1]).all():
            raise EstimationError(f"the column {name} is constant")
        if (twin := seen.setdefault(column.tobytes(), name)) != name:
            raise EstimationError(f"the column {name} is a duplicate of {twin}")


def explained(left_out: Mapping[str, str]) -> str:
    return "".join(f"; {name} is left out ({why})" for name, why in left_out.items())


def refuse_changes(frame: pd.DataFrame) -> None:
    """Refuse what should be spreads if over a third of it is negative."""
    # Carrying quotes forward over negative changes would give a plausible, meaningless sample.
    if (negative := (frame < 0).sum().sum()) > frame.count().sum() / 3:
        raise EstimationError(
            f"{negative} values are negative, so these are not spreads;"
            " if they are changes, say so (--changes, or changes=True)"
        )


def numeric(frame: pd.DataFrame) -> pd.DataFrame:
    """The frame as floats under distinct names, oldest first, with NaN for what is infinite."""
    if isinstance(frame, pd.Series):
        frame = frame.to_frame()
    if not isinstance(frame, pd.DataFrame):
        raise EstimationError(f"expected a DataFrame, not {type(frame).__name__}")
    frame = frame.rename(columns=str)
    if frame.columns.has_duplicates:
        raise EstimationError(
            f"two columns are named {frame.columns[frame.columns.duplicated()][0]}"
        )
    for name, kind in frame.dtypes.items():
        if not pd.api.types.is_numeric_dtype(kind):
            raise EstimationError(f"the column {name} is not numeric; dates belong in the index")
    if frame.index.inferred_type in ("date", "datetime", "datetime64", "period"):
        if frame.index.has_duplicates:
            raise EstimationError(
                f"{day_label(frame.index[frame.index.duplicated()][0])} appears twice"
            )
        frame = frame.sort_index()
    return frame.astype(float).replace([np.inf, -np.inf], np.nan)


def is_dated(frame: pd.DataFrame) -> bool:
    return frame.index.inferred_type in ("date", "datetime", "datetime64")


def day_label(label: object) -> str:
    return str(label).removesuffix(" 00:00:00")

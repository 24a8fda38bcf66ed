"""Turns a user's DataFrame into the complete array that an estimator needs."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from spillwatch.errors import EstimationError
from spillwatch.monitor.models.arrays import Floats
from spillwatch.monitor.panel import Panel

MAX_GAP: int = Panel.model_fields["max_gap"].default
FROZEN_DAYS: int = Panel.model_fields["frozen_days"].default


@dataclass(frozen=True)
class Sample:
    """`values` is rows × names, without NaN, and `index` labels its rows."""

    names: tuple[str, ...]
    index: pd.Index
    values: Floats
    left_out: Mapping[str, str]
    """The reason for each column that was dropped."""

    def differenced(self, transform: Callable[[Floats], Floats] = np.log) -> Self:
        """The changes of the transformed values, each labelled by the row on which it ends."""
        return replace(self, index=self.index[1:], values=np.diff(transform(self.values), axis=0))


def levels_of(frame: pd.DataFrame, *, names: int = 2, last: int | None = None) -> Sample:
    """Positive levels under the panel's rules on quorum, gaps and frozen quotes.

    It needs at least `names` usable columns, and keeps the `last` rows if that is given.
    """
    frame = numeric(frame)
    refuse_changes(frame)
    frame = frame.where(frame > 0)
    quoted = frame.notna()
    frame = frame[quoted.any(axis=1) & (2 * quoted.sum(axis=1) >= quoted.any().sum())]
    frame = frame.ffill(limit=MAX_GAP).tail(last or len(frame))
    # A column that starts a few rows late costs those rows, and not the column.
    starts = frame.notna().to_numpy().argmax(axis=0) if len(frame) else np.zeros(0, dtype=int)
    frame = frame.iloc[starts[starts <= MAX_GAP].max(initial=0) :]
    left_out = {name: why for name in frame if (why := _defect(frame[name]))}
    return _sample(frame.drop(columns=list(left_out)), left_out, names)


def refuse_changes(frame: pd.DataFrame) -> None:
    """Refuse what should be spreads if over a third of it is negative."""
    # Carrying quotes forward over negative changes would give a plausible, meaningless sample.
    if (negative := (frame < 0).sum().sum()) > frame.count().sum() / 3:
        raise EstimationError(
            f"{negative} values are negative, so these are not spreads;"
            " if they are changes, say so (--changes, or changes=True)"
        )


def changes_of(frame: pd.DataFrame, *, names: int = 2, last: int | None = None) -> Sample:
    """Values that are already changes, of any sign and frequency. Incomplete rows are dropped."""
    frame = numeric(frame)
    left_out = {name: "gap: no value at all" for name in frame if frame[name].isna().all()}
    frame = frame.drop(columns=list(left_out)).dropna()
    return _sample(frame.tail(last or len(frame)), left_out, names)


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
                f"{_label(frame.index[frame.index.duplicated()][0])} appears twice"
            )
        frame = frame.sort_index()
    return frame.astype(float).replace([np.inf, -np.inf], np.nan)


def _defect(column: pd.Series) -> str | None:
    missing = column.isna()
    if missing.all():
        return "gap: no value above zero"
    if missing.any():
        first, last = (_label(label) for label in column.index[missing][[0, -1]])
        return f"gap: no value above zero on {missing.sum()} rows between {first} and {last}"
    frozen = column.diff().eq(0).rolling(FROZEN_DAYS).sum() == FROZEN_DAYS
    if frozen.any():
        return f"frozen: unchanged for {FROZEN_DAYS} rows up to {_label(frozen.idxmax())}"
    return None


def _sample(frame: pd.DataFrame, left_out: Mapping[str, str], names: int) -> Sample:
    if frame.shape[1] < names:
        reasons = "".join(f"; {name} is left out ({why})" for name, why in left_out.items())
        raise EstimationError(
            f"this needs at least {names} series, and has {frame.shape[1]}{reasons}"
        )
    if len(frame) < 3:
        raise EstimationError(f"too few days: only {len(frame)} rows are complete")
    seen: dict[bytes, str] = {}
    for name, column in frame.items():
        if column.nunique() == 1:
            raise EstimationError(f"the column {name} is constant")
        if (twin := seen.setdefault(column.to_numpy().tobytes(), name)) != name:
            raise EstimationError(f"the column {name} is a duplicate of {twin}")
    return Sample(tuple(frame.columns), frame.index, np.ascontiguousarray(frame), left_out)


def _label(label: object) -> str:
    return str(label).removesuffix(" 00:00:00")

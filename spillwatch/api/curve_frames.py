"""Reads the tenors of a user's frame, whose columns are (series, tenor) or plain series."""

import pandas as pd

from spillwatch.api.frames import numeric
from spillwatch.errors import EstimationError
from spillwatch.ingest.tick import normalise_tenor
from spillwatch.monitor.models.network.curves import tenor_years


def by_tenor(frame: pd.DataFrame, untagged: str = "5Y") -> pd.DataFrame:
    """The frame as floats with the columns (series, tenor). A quote without one is `untagged`."""
    if isinstance(frame, pd.DataFrame) and frame.columns.nlevels > 2:
        raise EstimationError("the columns should be series, or pairs of series and tenor")
    if isinstance(frame, pd.DataFrame) and frame.columns.nlevels == 2:
        keys = [(str(series), _tenor(tenor)) for series, tenor in frame.columns]
        values = numeric(frame.set_axis([" ".join(key).strip() for key in keys], axis=1))
    else:
        values = numeric(frame)
        keys = [(series, "") for series in values.columns]
    columns: dict[tuple[str, str], pd.Series] = {}
    for (series, tenor), (_, column) in zip(keys, values.items(), strict=True):
        key = (series, tenor or untagged)
        if key in columns:
            column = column.fillna(columns[key]) if tenor else columns[key].fillna(column)
        columns[key] = column
    if not columns or values.empty:
        raise EstimationError("there are no quotes")
    return pd.DataFrame(columns).rename_axis(index="day", columns=["series", "tenor"])


def series_in(frame: pd.DataFrame) -> list[str]:
    return list(frame.columns.unique("series"))


def only(frame: pd.DataFrame, names: list[str]) -> pd.DataFrame:
    return frame.loc[:, frame.columns.get_level_values("series").isin(names)]


def one_tenor(curves: pd.DataFrame, tenor: str) -> pd.DataFrame:
    """A column per series of `by_tenor`'s frame: its quote at `tenor`, else its only one."""
    columns = {}
    for name in series_in(curves):
        quoted = only(curves, [name]).droplevel(0, axis=1)
        if tenor not in quoted and quoted.shape[1] > 1:
            raise EstimationError(f"{name} has no {tenor} quote, only {', '.join(quoted)}")
        columns[name] = quoted[tenor] if tenor in quoted else quoted.iloc[:, 0]
    return pd.DataFrame(columns)


def _tenor(label: object) -> str:
    """A bare number counts years."""
    text = "" if pd.isna(label) else normalise_tenor(str(label))
    return normalise_tenor(f"{text}Y") if tenor_years(f"{text}Y") else text

"""Which balance-sheet links between banks does the CDS market price? (Hans, chapter 3)"""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from spillwatch.api.balance_sheets.channels_market import from_quotes, from_values
from spillwatch.api.balance_sheets.channels_tables import SOURCES, Register, register_of
from spillwatch.api.balance_sheets.regressions import Regression, view_of
from spillwatch.api.balance_sheets.tables import TableError, day_of
from spillwatch.api.doubts import warns_of_doubts
from spillwatch.api.showing.result import Result, View
from spillwatch.errors import EstimationError, SettingError
from spillwatch.monitor.models.arrays import Floats
from spillwatch.monitor.models.balance_sheets.channels import Channels
from spillwatch.monitor.models.balance_sheets.dyadic import Dyads, Errors
from spillwatch.monitor.models.balance_sheets.exposures import interpolated
from spillwatch.monitor.models.balance_sheets.regression import AbsorbedError, Fit, attempted
from spillwatch.monitor.threads import one_blas_thread

SAFE = ("DE",)
TROUBLED = ("GR", "IE", "IT", "PT", "ES")
SPLITS = ("2008-08-01", "2010-04-01", "2012-09-01")
_FEWEST_WEEKS = 4
_ERRORS: tuple[Errors, ...] = ("dyadic", "plain_dyadic", "two_way", "pair", "robust")


@dataclass(frozen=True)
class ChannelsResult(Result):
    regressions: Mapping[str, Regression]
    """`baseline`, and those of the further regressions that the tables support."""
    skipped: Mapping[str, str]
    """The reason for each regression that they do not support."""
    standard_errors: pd.DataFrame
    """The baseline's, by channel, under five assumptions. NaN for a negative variance."""
    panel: pd.DataFrame
    """By (week, bank, other): interconnectedness, the channels and the controls."""
    warnings: tuple[str, ...]

    def _view(self) -> View:
        return view_of("Balance-sheet channels", self.regressions)


@warns_of_doubts
@one_blas_thread()
def channels(
    banks: pd.DataFrame,
    interbank: pd.DataFrame | None = None,
    lending: pd.DataFrame | None = None,
    securities: pd.DataFrame | None = None,
    *,
    interconnectedness: pd.DataFrame | None = None,
    quotes: pd.DataFrame | None = None,
    sovereigns: Mapping[str, str] | None = None,
    window: int = 500,
    safe: Collection[str] = SAFE,
    troubled: Collection[str] = TROUBLED,
    splits: Iterable[object] = SPLITS,
    controls: bool = True,
) -> ChannelsResult:
    """Regress each pair's interconnectedness on what its balance sheets have in common.

    The columns are in docs/reference/balance-sheets.md.
    Give ready `interconnectedness`, or `quotes`: spreads in
    bp by day, a column per bank and sovereign. `sovereigns` serves the banks for which the banks
    table names none. Each of `splits` is the first day of a period.
    """
    if (interconnectedness is None) == (quotes is None):
        raise SettingError("give either quotes or interconnectedness")
    safe, troubled = ([each] if isinstance(each, str) else each for each in (safe, troubled))
    if both := set(safe) & set(troubled):
        raise SettingError(f"{min(both)} cannot be both safe and troubled")
    starts = sorted({day_of(day) for day in splits})

    register, measures = register_of(banks), {}
    if interbank is not None:
        measures["interbank"] = register.interbank(interbank)
    if lending is not None:
        measures["lending_distance"] = register.lending_distance(lending)
    if securities is not None:
        measures |= register.securities(securities, troubled=troubled, safe=safe)
    if not measures:
        raise SettingError("there is no channel: give interbank, lending or securities")
    if quotes is None:
        source, weekly = "interconnectedness", from_values(interconnectedness, register.banks)
        warnings: list[str] = []
    else:
        source, homes = "quotes", {**(sovereigns or {}), **register.sovereigns()}
        weekly, warnings = from_quotes(quotes, register.banks, homes, window)

    whole = weekly_panel(register, weekly, measures, register.controls() if controls else {})
    panel = whole.dropna()
    if len(panel) < len(whole):
        lacking = ", ".join(f"{name} {n}" for name, n in whole.isna().sum().items() if n)
        warnings.append(
            f"{len(whole) - len(panel)} of {len(whole)} pair-weeks are left out, for want of"
            f" balance sheets before and after ({lacking})"
        )
    study = study_of(panel, list(measures))
    baseline = _baseline(study, source, warnings)
    fits, skipped = attempted(_further(study, panel.index.get_level_values("week"), starts))
    return ChannelsResult(
        regressions={name: Regression.of(f) for name, f in ({"baseline": baseline} | fits).items()},
        skipped=skipped,
        standard_errors=_standard_errors(study),
        panel=panel,
        warnings=tuple(warnings),
    )


def weekly_panel(
    register: Register,
    weekly: pd.DataFrame,
    measures: Mapping[str, Floats],
    controls: Mapping[str, Floats],
) -> pd.DataFrame:
    """Quarter-end figures are joined by lines, and the controls are those of the week before."""
    ends, fridays = (
        days.to_numpy().astype("datetime64[D]").astype(float)
        for days in (register.quarters.end_time, weekly.index)
    )
    columns = {"interconnectedness": weekly.to_numpy()}
    columns |= {name: interpolated(each, ends, fridays) for name, each in measures.items()}
    columns |= {name: interpolated(each, ends, fridays - 7) for name, each in controls.items()}
    week, pair = np.nonzero(np.isfinite(columns["interconnectedness"]))
    first, second = np.triu_indices(len(register.banks), 1)
    index = pd.MultiIndex(
        levels=[weekly.index, register.banks, register.banks],
        codes=[week, first[pair], second[pair]],
        names=["week", "bank", "other"],
    )
    return pd.DataFrame({name: values[week, pair] for name, values in columns.items()}, index)


def study_of(panel: pd.DataFrame, names: list[str]) -> Channels:
    week, first, second = (codes.astype(np.intp) for codes in panel.index.codes)
    columns = {name: column.to_numpy() for name, column in panel.items()}
    outcome, measures = columns.pop("interconnectedness"), {n: columns.pop(n) for n in names}
    return Channels(outcome, measures, columns, Dyads(first, second, week))


def _baseline(study: Channels, source: str, warnings: list[str]) -> Fit:
    try:
        if (weeks := len(np.unique(study.dyads.period))) < _FEWEST_WEEKS:
            raise EstimationError(
                f"too few weeks: {weeks} have complete rows, and it takes {_FEWEST_WEEKS}"
            )
        return study.baseline()
    except AbsorbedError as error:
        table, column = SOURCES[error.term]
        raise TableError(table, f"column {column}: {error}") from None
    except EstimationError as error:
        raise TableError(source, "; ".join([str(error), *warnings])) from None


def _further(
    study: Channels, weeks: pd.DatetimeIndex, starts: list[pd.Timestamp]
) -> dict[str, Callable[[], Fit]]:
    first, last = weeks.min(), weeks.max()
    inside = pd.DatetimeIndex([day for day in starts if first < day <= last])
    labels = [f"from {day:%Y-%m-%d}" for day in (first, *inside)]

    def by_period(channel: str) -> Fit:
        if inside.empty:
            raise EstimationError(f"no split falls from {first:%Y-%m-%d} to {last:%Y-%m-%d}")
        return study.split(channel, inside.searchsorted(weeks, side="right"), labels)

    return {
        "pair_effects": partial(study.baseline, effects="pair"),
        **{f"{name}_by_period": partial(by_period, name) for name in study.channels},
        **{f"{name}_by_level": partial(study.by_level, name) for name in study.channels},
    }


def _standard_errors(study: Channels) -> pd.DataFrame:
    count = len(study.channels)
    with np.errstate(invalid="ignore"):
        columns = {kind: study.baseline(errors=kind).standard_errors[:count] for kind in _ERRORS}
    return pd.DataFrame(columns, index=pd.Index(study.channels, name="term"))

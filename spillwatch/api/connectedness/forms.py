"""Diebold and Yilmaz's connectedness of the columns of a frame, in each of its forms."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Literal

import numpy as np
import pandas as pd

from spillwatch.api.by_group import group_study
from spillwatch.api.connectedness.results import Connectedness, Tables
from spillwatch.api.doubts import warns_of_doubts
from spillwatch.api.frames import (
    Controls,
    Sample,
    control_kinds,
    day_label,
    numeric,
    plain_panel,
    refuse_copies,
    require_usable,
    rows_of,
)
from spillwatch.api.study import Config, Study
from spillwatch.errors import SettingError
from spillwatch.monitor.methods.connectedness import ALL_YEARS, METHOD, start_group
from spillwatch.monitor.models.arrays import Floats
from spillwatch.monitor.models.connectedness.tvp import advance, noise_path
from spillwatch.monitor.models.connectedness.windows import Fits, fit_noise, fit_windows
from spillwatch.monitor.threads import one_blas_thread

BAND_HORIZON = 100


@warns_of_doubts
@one_blas_thread()
def connectedness(
    frame: pd.DataFrame,
    *,
    lags: int | None = None,
    horizon: int | None = None,
    cholesky: bool = False,
    window: int | None = None,
    changes: bool = False,
    rolls: bool = True,
    controls: Controls = (),
    bands: Sequence[int] = (),
    quantile: float | None = None,
    tvp: bool = False,
    replicate: Literal["sample", "ols"] | None = None,
    group: str | None = None,
    names: Sequence[str] | None = None,
    config: Config = None,
    panel: str | None = None,
    **settings: Any,
) -> Connectedness:
    """The whole sample's table, from log changes unless the values are already `changes`.

    There are 2 `lags`, or 1 with `tvp` or a `quantile`. The `horizon` is 10, which means steps 0
    to 9, or 100 with `bands`, such as (5, 20). `cholesky` orders the shocks as the columns are
    ordered. With `window`, the result also holds every run of that many changes.

    With `tvp`, the table is the last day's and `rolling` holds each day's. This is the scheduled
    model, so it takes a `config`, a `panel`, a `group` and the `settings` of a `connectedness`
    table. `replicate` copies ConnectednessApproach, which looks ahead.
    """
    horizon = BAND_HORIZON if bands and horizon is None else horizon
    if tvp:
        if window is not None or quantile is not None:
            raise SettingError("the time-varying form has no window and no quantile")
        if replicate not in (None, "sample", "ols"):
            raise SettingError(f"replicate should be sample or ols, not {replicate!r}")
        given = {
            "lags": lags,
            "horizon": horizon,
            **settings,
            **({} if rolls else {"rolls": False}),
        }
        given["controls"] = tuple(control_kinds(frame, controls)) or None
        study, label = group_study(
            METHOD,
            frame,
            config,
            panel,
            changes,
            given,
            names=names,
            group=group,
            controls=controls,
        )
        return _time_varying(study, label, replicate, cholesky, tuple(bands))
    only_tvp = {"replicate": replicate, "group": group, "config": config, "panel": panel} | settings
    for key in (key for key, value in only_tvp.items() if value is not None):
        raise SettingError(f"{key} is not a setting of connectedness without tvp")
    sample, common = _sample(frame, names, controls, changes, rolls)
    lags = (2 if quantile is None else 1) if lags is None else lags
    horizon = 10 if horizon is None else horizon
    tables = Tables(pd.Index(sample.names), horizon, cholesky, tuple(bands))

    def fit(length: int | None) -> tuple[Fits, Fits]:
        fits = fit_windows(sample.values, common, sample.names, lags, quantile, length)
        rows = length or len(common)
        return fits, fit_noise(rows, len(sample.names), common.shape[1], lags, quantile)

    whole = fit(None)
    rolling = None if window is None else tables.path(*fit(window), sample.index)
    return replace(tables.result(*whole, len(common), rolling), left_out=sample.left_out)


def _sample(
    frame: pd.DataFrame, names: Sequence[str] | None, controls: Controls, changes: bool, rolls: bool
) -> tuple[Sample, Floats]:
    """The changes of the series that are usable throughout, and those of such controls."""
    frame = numeric(frame)
    kinds = control_kinds(frame, controls)
    for name in (name for name in names or () if name not in frame):
        raise SettingError(f"{name} is not among the series")
    names = [name for name in names or frame if name not in kinds]
    panel = plain_panel(frame, names, rolls).model_copy(update={"controls": kinds})
    rows = rows_of(frame[[*names, *kinds]], panel, changes)
    signed = [name for name, kind in kinds.items() if kind == "diff"]
    found = rows.history.window(names, len(frame))
    common = rows.history.window(tuple(kinds), len(frame), signed=signed)
    left_out = rows.reasons((*found.exclusions, *common.exclusions))
    require_usable(found, left_out, 2)
    refuse_copies(found)
    values, others = found.values, common.values.copy()
    if not changes:
        logged = [name not in signed for name in common.names]
        others[:, logged] = np.log(others[:, logged])
        values, others = np.diff(np.log(values), axis=0), np.diff(others, axis=0)
    return Sample(found.names, rows.last(len(values)), values, left_out), others


def _time_varying(
    study: Study[Any, Any],
    label: str,
    replicate: Literal["sample", "ols"] | None,
    cholesky: bool,
    cuts: Sequence[int],
) -> Connectedness:
    if "years" not in study.settings.model_fields_set:
        study = study.with_settings(years=ALL_YEARS)
    cut, settings = study.window(), study.settings
    group, tvp = cut.data[label], replace(settings.tvp, prior=replicate or "causal")
    study.check(group.changes, cut, 2)
    names, state, degenerate = start_group(group, tvp)
    rows = group.rows(names)
    # Before the last training row, the mean and the first covariance know later rows.
    fits = Fits(advance(state, rows, tvp)[1][0 if replicate else tvp.training - 1 :])
    noise = Fits(noise_path(len(names), group.controls.shape[1], settings.tvp))
    tables, labels = Tables(pd.Index(names), settings.horizon, cholesky, cuts), study.rows.labels
    found = tables.result(fits, noise, len(rows), tables.path(fits, noise, labels))
    late = f"{label}: the filter starts on {day_label(labels[-len(rows)])}, after the last gap"
    cut_short = len(rows) < len(labels) - 1 and settings.years == ALL_YEARS
    ahead = "a replication centres on the whole sample, so later rows move its earlier values"
    return replace(
        found,
        group=label,
        left_out=study.left_out(cut, degenerate),
        notes=(late,) if cut_short else (),
        warnings=(*found.warnings, *([ahead] if replicate else [])),
    )

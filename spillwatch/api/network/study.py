"""The network method on a frame: which series are banks, and which are their sovereigns."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from spillwatch.api.curve_frames import by_tenor, series_in
from spillwatch.api.study import Config, Study, study_of
from spillwatch.config import validated
from spillwatch.errors import EstimationError
from spillwatch.monitor.history import Columns
from spillwatch.monitor.methods.definition import Window
from spillwatch.monitor.methods.network.fit import METHOD
from spillwatch.monitor.methods.network.window import NetworkData, NetworkSettings
from spillwatch.monitor.panel import Bank, Panel

NO_COUNTRY = "?"
NetworkStudy = Study[NetworkSettings, NetworkData]


def network_study(
    frame: pd.DataFrame,
    config: Config,
    panel: str | None,
    sovereigns: Mapping[str, str] | None,
    changes: bool,
    settings: Mapping[str, Any],
    **rules: int,
) -> NetworkStudy:
    """`rules` replace those of the panel."""
    homes, present = dict(sovereigns or {}), series_in(by_tenor(frame))
    extra = [name for key in ("zero_curve", "global_factor") if (name := settings.get(key))]
    if missing := [name for name in (*extra, *homes, *homes.values()) if name not in present]:
        raise EstimationError(f"{missing[0]} is not among the series")

    def arrange(chosen: Panel, configured: bool) -> Panel:
        banks, states = dict(chosen.banks), [*chosen.sovereigns, *homes.values()]
        if not configured:
            states = [*homes.values()]
            banks = {n: Bank(country=NO_COUNTRY) for n in present if n not in (*extra, *states)}
        for name, home in homes.items():
            country = banks[name].country if configured and name in banks else home
            banks[name] = Bank(country=country, sovereign=home)
        if not banks:
            raise EstimationError("none of the series is a bank")
        states = [name for name in dict.fromkeys(states) if name not in banks]
        roles = {"banks": banks, "sovereigns": states, "controls": {}}
        return validated("panel", Panel, dict(chosen) | roles | rules)

    study = study_of(
        *(METHOD, frame, config, panel, changes, settings),
        members=lambda each: each.banks,
        arrange=arrange,
        curves=True,
    )
    if study.settings.intensities == "affine" and (changes or not study.rows.is_daily):
        raise EstimationError("the affine model needs spreads, in one dated row a day")
    return study


def checked_window(study: NetworkStudy, end: int = -1) -> Window[NetworkData]:
    window = study.window(end)
    curves = window.data.curves
    quotes = np.nan_to_num(curves.spreads_bp)
    quotes = np.diff(quotes, axis=0) if window.data.are_sums else quotes
    # Each name's tenors, end to end.
    columns = quotes.transpose(2, 0, 1).reshape(len(quotes) * len(curves.tenors), len(curves.names))
    if len(study.rows.history) < 4:
        raise EstimationError(f"too few days: this needs 4, and has {len(study.rows.history)}")
    study.check(Columns(curves.names, columns if columns.size else quotes), window, 2)
    return window

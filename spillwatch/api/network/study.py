"""Turns a user's frame into the banks, sovereigns and windows that the network model takes."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from spillwatch.api.curve_frames import by_tenor, is_dated, only, series_in
from spillwatch.api.frames import MAX_GAP, changes_of, levels_of
from spillwatch.config import read_configuration, validated
from spillwatch.db.results.output import Note, Output
from spillwatch.errors import EstimationError, InputError
from spillwatch.monitor.history import History
from spillwatch.monitor.methods.definition import Window
from spillwatch.monitor.methods.network.fit import log_changes, window_notes
from spillwatch.monitor.methods.network.intensities import (
    Intensities,
    affine,
    bootstrapped,
    columns_of,
)
from spillwatch.monitor.methods.network.window import NetworkData, NetworkSettings, prepare
from spillwatch.monitor.models.arrays import Floats
from spillwatch.monitor.models.network.curves import Curves
from spillwatch.monitor.models.network.estimation import flat_intensity
from spillwatch.monitor.panel import Bank, Panel

NO_COUNTRY = "?"


@dataclass(frozen=True)
class Stretch:
    """The intensities over some rows of the frame."""

    intensities: Intensities
    names: tuple[str, ...]
    changes: Floats
    """Changes × names, of banks and sovereigns alike, for the R squares."""
    days: pd.Index
    """The row on which each change ends."""
    left_out: Mapping[str, str]
    notes: tuple[Note, ...]
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class NetworkStudy:
    frame: pd.DataFrame
    """The columns (series, tenor) that the model reads."""
    panel: Panel
    configured: bool
    settings: NetworkSettings
    changes: bool

    def stretch(self, stop: int, length: int) -> Stretch:
        """The last `length` changes, or as many as exist, before the row `stop`."""
        curved = only(self.frame, list(self.panel.series)).columns.droplevel(1).has_duplicates
        method = self.settings.intensities
        if self.changes and method == "affine":
            raise EstimationError("the affine model needs spreads, not changes")
        if method == "affine" or (curved and method == "bootstrap" and not self.changes):
            return self._from_curves(stop, length)
        return self._from_one_tenor(stop, length)

    def curves(
        self, stop: int, length: int, **rules: int
    ) -> tuple[Window[NetworkData], pd.DatetimeIndex]:
        """The scheduled model's window, and its days. `rules` replace those of the panel."""
        if not is_dated(self.frame):
            raise EstimationError("curves need dated rows")
        frame = self.frame.iloc[:stop]
        days = pd.DatetimeIndex(frame.index).tz_localize(None).to_numpy("datetime64[D]")
        if (repeated := days[1:] == days[:-1]).any():
            raise EstimationError(f"{days[repeated.argmax()]} has several rows; pass daily closes")
        # A column that starts a few rows late costs those rows, and not the column.
        starts = frame.notna().to_numpy().argmax(axis=0)
        first = starts[starts <= MAX_GAP].max(initial=0)
        # Panel days are counted at one tenor, which the curves need not have in common.
        quotes = frame.count().groupby("tenor", sort=False).sum()
        own = self.panel.tenor
        tenor = own if quotes.get(own, 0) >= quotes.max() / 2 else quotes.idxmax()
        panel = self.panel.model_copy(update={"tenor": tenor, **rules})
        columns = {key: column.to_numpy()[first:] for key, column in frame.items()}
        history = History.from_quotes(panel, days[first:], columns)
        if len(history) < 4:
            raise EstimationError(f"too few days: this needs 4 weekdays, and has {len(history)}")
        window = prepare(history, self.settings.model_copy(update={"window": length}))
        return window, pd.DatetimeIndex(history.days[-len(window.data.rates.zero) :], name="day")

    def _from_curves(self, stop: int, length: int) -> Stretch:
        window, days = self.curves(stop, length)
        data, left_out = window.data, {each.series: each.reason for each in window.exclusions}
        _need_two(tuple(data.homes), left_out)
        _refuse_duplicates(data.curves)
        settings = self.settings.model_copy(update={"window": length})
        found = (affine if settings.intensities == "affine" else bootstrapped)(data, settings)
        left_out |= {each.series: each.reason for each in found.output.exclusions}
        notes = window_notes(data, settings, found.banks, found.output.exclusions)
        rows = slice(1 - len(found.levels), None)
        return Stretch(
            found,
            data.curves.names,
            log_changes(data.curves)[rows],
            days[rows],
            left_out,
            (*(n for n in notes if self._is_news(n)), *found.output.notes),
            (*data.warnings, *found.output.warnings),
        )

    def _from_one_tenor(self, stop: int, length: int) -> Stretch:
        spreads = self._one_tenor().iloc[:stop]
        if self.changes:
            sample = changes = changes_of(spreads, last=length)
            levels = np.vstack([np.zeros(len(sample.names)), sample.values.cumsum(axis=0)])
        else:
            sample = levels_of(spreads, last=length + 1)
            changes = sample.differenced()
            levels = flat_intensity(sample.values, self.settings.recovery)
        names = sample.names
        banks = tuple(name for name in self.panel.banks if name in names)
        _need_two(banks, sample.left_out)
        homes = [self.panel.banks[bank].home_sovereign for bank in banks]
        found = Intensities(
            banks, columns_of(levels, names, banks), columns_of(levels, names, homes), Output()
        )
        notes = [
            Note(bank, "only_demeaned", f"its sovereign {home} is not available for the window")
            for bank, home in zip(banks, homes, strict=True)
            if home not in (*names, NO_COUNTRY)
        ]
        return Stretch(found, names, changes.values, changes.index, sample.left_out, tuple(notes))

    def _one_tenor(self) -> pd.DataFrame:
        homes = {bank.home_sovereign for bank in self.panel.banks.values()}
        columns, tenor = {}, self.panel.tenor
        for name in series_in(only(self.frame, [*self.panel.banks, *homes])):
            quoted = only(self.frame, [name]).droplevel(0, axis=1)
            if tenor not in quoted and quoted.shape[1] > 1:
                raise EstimationError(f"{name} has no {tenor} quote, only {', '.join(quoted)}")
            columns[name] = quoted[tenor] if tenor in quoted else quoted.iloc[:, 0]
        return pd.DataFrame(columns)

    def _is_news(self, note: Note) -> bool:
        """That a bank lacks its sovereign is no news if it was never given one."""
        about_sovereign = note.name in ("only_demeaned", "no_sovereign_factor")
        return not (about_sovereign and self.panel.banks[note.subject].country == NO_COUNTRY)


def study_of(
    frame: pd.DataFrame,
    config: str | Path | None,
    panel: str | None,
    sovereigns: Mapping[str, str] | None,
    changes: bool,
    settings: Mapping[str, Any],
) -> NetworkStudy:
    present = series_in(by_tenor(frame))
    configured = _configured(present, config, panel)
    base = configured.section("network", NetworkSettings) if configured else NetworkSettings()
    given = {key: value for key, value in settings.items() if value is not None}
    table = base.model_dump(exclude_defaults=True) | given
    if isinstance(given.get("window"), int) and table.get("min_window", 0) > given["window"]:
        table = {key: value for key, value in table.items() if key != "min_window"} | given
    checked = validated("network", NetworkSettings, table)
    extra = [name for name in (checked.zero_curve, checked.global_factor) if name]
    homes = dict(sovereigns or {})
    named = (given.get("zero_curve"), given.get("global_factor"), *homes, *homes.values())
    if missing := [name for name in named if name is not None and name not in present]:
        raise EstimationError(f"{missing[0]} is not among the series")
    if configured:
        banks = {name: bank for name, bank in configured.banks.items() if name in present}
    else:
        others = {*extra, *homes.values()}
        banks = {name: Bank(country=NO_COUNTRY) for name in present if name not in others}
    for name, home in homes.items():
        country = banks[name].country if configured and name in banks else home
        banks[name] = Bank(country=country, sovereign=home)
    states = (*(configured.series if configured else ()), *homes.values())
    wanted = {
        *(configured.sovereigns if configured else ()),
        *(b.home_sovereign for b in banks.values()),
    }
    kept = [name for name in dict.fromkeys(states) if name in wanted and name in present]
    if not banks:
        raise EstimationError("none of the series is a bank")
    rules = dict(configured) if configured else {"name": "file"}
    members = {"banks": banks, "sovereigns": [n for n in kept if n not in banks], "controls": {}}
    chosen = validated("panel", Panel, rules | members)
    frame = only(by_tenor(frame, chosen.tenor), [*chosen.series, *extra])
    return NetworkStudy(frame, chosen, configured is not None, checked, changes)


def _configured(present: list[str], config: str | Path | None, name: str | None) -> Panel | None:
    """The named panel, else the one with most banks among the series, if that is two or more."""
    panels = read_configuration(Path(config)).panels if config else ()
    banks = {panel.name: sum(bank in present for bank in panel.banks) for panel in panels}
    if name is None:
        fitting = [panel for panel in panels if banks[panel.name] >= 2]
        return max(fitting, key=lambda panel: banks[panel.name], default=None)
    if name not in banks:
        hint = f", only {', '.join(banks)}" if banks else ": there is no configuration"
        raise InputError(f"There is no panel {name!r}{hint}.")
    return next(panel for panel in panels if panel.name == name)


def _need_two(banks: tuple[str, ...], left_out: Mapping[str, str]) -> None:
    if len(banks) < 2:
        reasons = "".join(f"; {name} is left out ({why})" for name, why in left_out.items())
        raise EstimationError(f"a network needs two banks, and has {len(banks)}{reasons}")


def _refuse_duplicates(curves: Curves) -> None:
    seen: dict[bytes, str] = {}
    for column, name in enumerate(curves.names):
        if (twin := seen.setdefault(curves.spreads_bp[:, column].tobytes(), name)) != name:
            raise EstimationError(f"the curve of {name} is a duplicate of {twin}")

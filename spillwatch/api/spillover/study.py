"""Turns a user's frame into the panel, history and settings that the spillover adapter takes."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd

from spillwatch.api.frames import changes_of, numeric, refuse_changes
from spillwatch.config import read_configuration, validated
from spillwatch.db.results.output import Exclusion
from spillwatch.errors import EstimationError, InputError
from spillwatch.monitor.history import History
from spillwatch.monitor.methods.definition import Window
from spillwatch.monitor.methods.spillover import SpilloverData, SpilloverSettings, prepare, span
from spillwatch.monitor.models.arrays import Floats
from spillwatch.monitor.models.degeneracy import DegenerateSeriesError
from spillwatch.monitor.models.spillover.varx import Varx, fit_varx
from spillwatch.monitor.panel import Bank, Panel

Controls = Sequence[str] | Mapping[str, str | None]


@dataclass(frozen=True)
class Study:
    history: History
    labels: pd.Index
    """The frame's label for each day of the history."""
    settings: SpilloverSettings
    panel: str | None
    """The configured panel in use, if any."""
    left_out: Mapping[str, str]
    counted_days: bool
    """The history's days only count the frame's rows."""
    changes: Floats | None
    """Rows × nodes, where the frame held changes."""

    @property
    def least_window(self) -> int:
        """The fewest regression rows for all of the panel's nodes and controls."""
        panel = self.history.panel
        groups = {bank.country for bank in panel.banks.values()}
        nodes = len(panel.sovereigns) + len(panel.banks if self.settings.separate_banks else groups)
        return max(1 + len(panel.controls) + (self.settings.lags + 1) * nodes, 10)

    def with_settings(self, **changed: Any) -> Self:
        return replace(self, settings=self.settings.model_copy(update=changed))

    def ends(self, step: int = 1) -> range:
        """Every `step`-th position with a full window behind it, counted back from the last."""
        days, needed = len(self.history), self.settings.closes
        if step < 1:
            raise EstimationError(f"the step must be at least 1, not {step}")
        if days < needed:
            raise EstimationError(
                f"too few days: {self.settings.window} regression rows with {self.settings.lags}"
                f" lags need {needed - 1} changes, and there are {max(days - 1, 0)}"
            )
        return range(days - 1, needed - 2, -step)[::-1]

    def window(self, end: int) -> Window[SpilloverData]:
        recent = self.history.until(self.history.days[end], span(self.settings).maximum)
        return prepare(recent, self.settings)

    def fitted(self, end: int) -> tuple[Varx, SpilloverData, dict[str, str]]:
        """The least-squares VARX of a window's usable nodes, their data, and who was left out."""
        window = self.window(end)
        data, reasons = window.data, self.reasons(window.exclusions)
        while len(data.nodes) >= 2:
            changes = self.node_changes(data)
            try:
                fit = fit_varx(changes, data.control_changes, data.nodes, self.settings.lags)
            except DegenerateSeriesError as error:
                reasons[error.series] = f"degenerate: {error.reason}"
                data = data.without(error.series)
            else:
                return fit, data, reasons
        raise EstimationError(f"this needs two nodes with usable quotes{explained(reasons)}")

    def node_changes(self, data: SpilloverData) -> Floats:
        """The changes of a window's nodes, in the frame's own unit where it held changes."""
        changes = np.diff(np.log(data.spreads_bp), axis=0)
        if self.changes is None:
            return changes
        return changes * _reach(self.changes)

    def reasons(self, exclusions: Iterable[Exclusion]) -> dict[str, str]:
        def label(day: re.Match[str]) -> str:
            return f"row {self.labels[self.history.days.searchsorted(np.datetime64(day[0]))]}"

        found = {each.series: each.reason for each in exclusions}
        if self.counted_days:
            found = {name: re.sub(r"\d{4}-\d\d-\d\d", label, why) for name, why in found.items()}
        return {**self.left_out, **found}


def explained(left_out: Mapping[str, str]) -> str:
    return "".join(f"; {name} is left out ({why})" for name, why in left_out.items())


def study_of(
    frame: pd.DataFrame,
    config: str | Path | None,
    panel: str | None,
    controls: Controls,
    changes: bool,
    settings: Mapping[str, Any],
) -> Study:
    frame = numeric(frame)
    configured = _configured(frame, config, panel)
    kinds = _control_kinds(frame, controls)
    nodes = [name for name in frame if name not in kinds]
    if configured is None and not nodes:
        raise EstimationError("every series is a control, so there is no node")
    table: dict[str, Any] = dict(configured or {"name": "file", "sovereigns": nodes})
    chosen = validated("panel", Panel, {**table, "controls": table.get("controls", {}) | kinds})
    given = {key: value for key, value in settings.items() if value is not None}
    section = chosen.section("spillover", SpilloverSettings).model_dump() | given
    checked = validated("spillover", SpilloverSettings, section)

    if not changes:
        refuse_changes(frame.filter(chosen.names))
    left_out: Mapping[str, str] = {}
    node_changes = None
    if changes:
        steps, chosen, left_out = _grouped(frame, chosen, checked.separate_banks)
        frame, node_changes = _cumulated(steps, chosen), steps[list(chosen.names)].to_numpy()
    counted = changes or frame.index.inferred_type not in ("date", "datetime", "datetime64")
    if counted:
        days = np.busday_offset(np.array(["2001-01-01"], "datetime64[D]"), np.arange(len(frame)))
    else:
        days = pd.DatetimeIndex(frame.index).tz_localize(None).to_numpy("datetime64[D]")
        if (repeated := days[1:] == days[:-1]).any():
            raise EstimationError(f"{days[repeated.argmax()]} has several rows; pass daily closes")
    history = History.from_quotes(chosen, days, {(n, ""): frame[n].to_numpy() for n in frame})
    labels = frame.index[np.isin(days, history.days)].rename("day")
    name = configured.name if configured else None
    study = Study(history, labels, checked, name, left_out, counted, node_changes)
    return study if configured or "window" in given else _sized(study)


def _configured(frame: pd.DataFrame, config: str | Path | None, name: str | None) -> Panel | None:
    """The named panel, else the one of which the frame has most series, given its quorum."""
    panels = read_configuration(Path(config)).panels if config else ()

    def present(panel: Panel) -> list[str]:
        return [series for series in panel.names if series in frame]

    def matches(panel: Panel) -> bool:
        return len(present(panel)) >= max(panel.quorum * len(panel.names), 2)

    if name is None:
        return max(filter(matches, panels), key=lambda each: len(present(each)), default=None)
    found = next((panel for panel in panels if panel.name == name), None)
    if found is None:
        known = ", ".join(panel.name for panel in panels)
        hint = f", only {known}" if known else ": there is no configuration"
        raise InputError(f"There is no panel {name!r}{hint}.")
    if not present(found):
        raise EstimationError(f"none of the series is a sovereign or a bank of the panel {name}")
    if matches(found):
        return found
    sovereigns = tuple(series for series in found.sovereigns if series in frame)
    banks = {series: bank for series, bank in found.banks.items() if series in frame}
    return found.model_copy(update={"sovereigns": sovereigns, "banks": banks})


def _control_kinds(frame: pd.DataFrame, controls: Controls) -> dict[str, str]:
    names = [controls] if isinstance(controls, str) else controls
    kinds = {}
    for name in names:
        if name not in frame:
            raise EstimationError(f"the control {name} is not among the series")
        given = controls[name] if isinstance(controls, Mapping) else None
        kinds[name] = given or ("diff" if (frame[name] <= 0).any() else "log")
    return kinds


def _grouped(
    frame: pd.DataFrame, panel: Panel, separate_banks: bool
) -> tuple[pd.DataFrame, Panel, Mapping[str, str]]:
    """Complete changes in which one bank stands for its group's weighted mean, and their panel."""
    wanted = (*panel.names, *panel.controls)
    sample = changes_of(frame[[name for name in wanted if name in frame]])
    absent = {name: "gap: no value at all" for name in wanted if name not in frame}
    steps = pd.DataFrame(sample.values, sample.index, sample.names)
    banks = {name: bank for name, bank in panel.banks.items() if name in steps}
    if not separate_banks:
        groups: dict[str, dict[str, float]] = {}
        for name, bank in banks.items():
            groups.setdefault(bank.country, {})[name] = bank.weight
        banks = {next(iter(members)): Bank(country=key) for key, members in groups.items()}
        for first, members in zip(banks, groups.values(), strict=True):
            steps[first] = np.average(steps[list(members)], axis=1, weights=[*members.values()])
    sovereigns = tuple(name for name in panel.sovereigns if name in steps)
    if not sovereigns and not banks:
        raise EstimationError(f"no node has values{explained(sample.left_out)}")
    controls = {name: "diff" for name in panel.controls if name in steps}
    update = {"sovereigns": sovereigns, "banks": banks, "controls": controls}
    reduced = panel.model_copy(update={**update, "frozen_days": len(steps) + 1})
    return steps, reduced, {**absent, **sample.left_out}


def _cumulated(steps: pd.DataFrame, panel: Panel) -> pd.DataFrame:
    """Levels that give the same spillovers as these changes, for the adapter, which takes levels.

    No spillover depends on the series' means or on a scale that all nodes share. Removing both
    keeps the levels finite.
    """
    paths = np.vstack([np.zeros(steps.shape[1]), (steps - steps.mean()).cumsum()])
    is_node = steps.columns.isin(panel.names)
    paths[:, is_node] = np.exp(paths[:, is_node] / _reach(steps.to_numpy()[:, is_node]))
    # The starting level belongs to no row, and is never the end of a window.
    return pd.DataFrame(paths, steps.index[[0, *range(len(steps))]], steps.columns)


def _reach(changes: Floats) -> float:
    return float(np.abs((changes - changes.mean(axis=0)).cumsum(axis=0)).max())


def _sized(study: Study) -> Study:
    """Lengthen the default window where the nodes need it, or shorten it to a short sample."""
    window = study.settings.window
    least = study.least_window if study.settings.estimator == "ols" else window
    wanted = window if least <= window else least + len(study.history.panel.names)
    available = len(study.history) - study.settings.lags - 1
    return study.with_settings(window=max(min(wanted, available), least))

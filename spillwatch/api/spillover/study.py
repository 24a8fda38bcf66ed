"""The spillover method on a frame: its controls, its days, and a window that suits the sample."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import pandas as pd

from spillwatch.api.frames import Controls, control_kinds, refuse_copies, require_usable
from spillwatch.api.study import Config, Study, study_of
from spillwatch.config import validated
from spillwatch.errors import EstimationError, SettingError
from spillwatch.monitor.methods.definition import FitT
from spillwatch.monitor.methods.spillover import (
    METHOD,
    SpilloverData,
    SpilloverSettings,
    fit_varxs,
)
from spillwatch.monitor.methods.spillover_nodes import node_weights
from spillwatch.monitor.panel import Panel

SpilloverStudy = Study[SpilloverSettings, SpilloverData]


def spillover_study(
    frame: pd.DataFrame,
    config: Config,
    panel: str | None,
    controls: Controls,
    changes: bool,
    settings: Mapping[str, Any],
) -> SpilloverStudy:
    def arrange(chosen: Panel, configured: bool) -> Panel:
        kinds = control_kinds(frame, controls)
        nodes = [name for name in chosen.sovereigns if configured or name not in kinds]
        if not nodes and not configured:
            raise EstimationError("every series is a control, so there is no node")
        roles = {"sovereigns": nodes, "controls": chosen.controls | kinds}
        return validated("panel", Panel, dict(chosen) | roles)

    study = study_of(METHOD, frame, config, panel, changes, settings, quorum=True, arrange=arrange)
    history = study.rows.history
    if changes:
        given = history.window(history.panel.series, len(history))
        require_usable(given, study.rows.reasons(given.exclusions), 2)
        refuse_copies(given)
    elif isinstance(study.rows.labels, pd.DatetimeIndex) and not study.rows.is_daily:
        raise EstimationError("a day has several rows; pass daily closes")
    if study.panel or "window" in study.settings.model_fields_set:
        return study
    # Lengthen the default window where the nodes need it, or shorten it to a short sample.
    window = study.settings.window
    least = least_window(study) if study.settings.estimator == "ols" else window
    wanted = window if least <= window else least + len(history.panel.names)
    available = count_changes(study) - study.settings.lags
    return study.with_settings(window=max(min(wanted, available), least))


def count_changes(study: SpilloverStudy) -> int:
    return max(len(study.rows.history) - (not study.rows.history.are_changes), 0)


def least_window(study: SpilloverStudy) -> int:
    """The fewest regression rows for all of the panel's nodes and controls."""
    panel, settings = study.rows.history.panel, study.settings
    nodes, _ = node_weights(panel, panel.names, settings.separate_banks)
    return max(1 + len(panel.controls) + (settings.lags + 1) * len(nodes), 10)


def ends(study: SpilloverStudy, step: int = 1) -> range:
    """Every `step`-th position with a full window behind it, counted back from the last."""
    settings, last = study.settings, len(study.rows.history) - 1
    if step < 1:
        raise SettingError(f"the step must be at least 1, not {step}")
    if (spare := count_changes(study) - settings.window - settings.lags) < 0:
        raise EstimationError(
            f"too few days: {settings.window} regression rows with {settings.lags}"
            f" lags need {settings.closes - 1} changes, and there are {count_changes(study)}"
        )
    return range(last, last - spare - 1, -step)[::-1]


def each_window(
    study: SpilloverStudy, step: int, left_out: dict[str, str], use: Callable[[SpilloverData], FitT]
) -> Iterator[tuple[int, FitT]]:
    """Each end that can be fitted, with the `use` of its sound nodes. Others go to `left_out`."""
    settings, refusal, found = study.with_settings(estimator="ols").settings, None, False
    for end in ends(study, step):
        window = study.window(end)
        try:
            *_, data, degenerate = fit_varxs(window.data, settings)
            used = use(data)
        except SettingError:
            raise
        except EstimationError as error:
            refusal = error
            continue
        left_out |= study.rows.reasons((*window.exclusions, *degenerate))
        found = True
        yield end, used
    if not found:
        raise EstimationError(f"no day can be estimated: {refusal}")

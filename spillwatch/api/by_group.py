"""A method that works group by group, on one group of a user's frame."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from spillwatch.api.frames import Controls, control_kinds, explained
from spillwatch.api.results import Results, results_on
from spillwatch.api.study import Config, Study, study_of
from spillwatch.errors import EstimationError, SettingError
from spillwatch.monitor.methods.by_group import groups_of
from spillwatch.monitor.methods.definition import Method
from spillwatch.monitor.panel import Panel


def group_study(
    method: Method[Any, Any],
    frame: pd.DataFrame,
    config: Config,
    panel: str | None,
    changes: bool,
    given: Mapping[str, Any],
    *,
    names: Sequence[str] | None,
    group: str | None,
    controls: Controls = (),
) -> tuple[Study[Any, Any], str]:
    """The study of the named group, else of the panel's first, else of all names; and its label."""
    kinds = control_kinds(frame, controls)

    def arrange(chosen: Panel, configured: bool) -> Panel:
        stated = {name for name in kinds if isinstance(controls, Mapping) and controls[name]}
        roles = kinds | {name: kind for name, kind in chosen.controls.items() if name not in stated}
        nodes = tuple(name for name in chosen.sovereigns if configured or name not in kinds)
        if not nodes and not configured:
            raise EstimationError("every series is a control, so there is no name")
        return chosen.model_copy(update={"sovereigns": nodes, "controls": roles})

    study = study_of(method, frame, config, panel, changes, given, names=names, arrange=arrange)
    chosen, present = study.rows.history.panel, {str(name) for name in frame.columns.unique(0)}
    has_groups = (study.panel or study.settings.groups) and not names
    known = groups_of(chosen, study.settings) if has_groups else {}
    known = known | {"all": known.get("all", chosen.names)}
    if group is None:
        group = next((key for key, each in known.items() if len(present & {*each}) > 1), "all")
    if group not in known:
        raise SettingError(f"{group!r} is none of the groups, which are {', '.join(known)}")
    kept = tuple(name for name in known[group] if name not in kinds)
    return study.with_settings(groups={group: kept}), group


def group_results(study: Study[Any, Any], label: str) -> tuple[Results, pd.DataFrame]:
    """The results, and those of them that are by name."""
    try:
        found = results_on(study)
    except SettingError:
        raise
    except EstimationError as error:
        reasons = study.rows.reasons(study.window().exclusions) if len(study.rows.history) else {}
        raise EstimationError(f"{error}{explained(reasons)}") from None
    names = [name for name in study.settings.groups[label] if name not in found.left_out]
    return found, found.nodes.drop(columns=found.indices.index).loc[names].rename_axis("name")

"""The spillover model's residuals over time (Alter and Beyer, section 5.1)."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from spillwatch.api.showing.charts import Lines
from spillwatch.api.showing.result import Result, View
from spillwatch.api.spillover.study import (
    Controls,
    count_changes,
    each_window,
    least_window,
    spillover_study,
)
from spillwatch.errors import SettingError
from spillwatch.monitor.models.spillover.residual_shift import compare_residuals
from spillwatch.monitor.threads import one_blas_thread

LEVEL = 0.01


@dataclass(frozen=True)
class ResidualDiagnostics(Result):
    table: pd.DataFrame
    """By day: the residuals' moments, and their test against the window before.

    `shifted` is `p_value` ≤ 1%. `textbook_p_value` is the paper's, too small with many nodes.
    """
    window: int
    left_out: Mapping[str, str]
    """The series that some day lacks, with the latest reason."""

    def _view(self) -> View:
        title = "Are the residuals those of the window before?"
        return View(
            "Residual diagnostics",
            {
                "days tested": len(self.table),
                "shifted": self.table["shifted"].sum(),
                "window": self.window,
            },
            {"table": self.table},
            {"p_value": Lines(title, self.table["p_value"], "p-value (0.01 or less is a shift)")},
        )


@one_blas_thread()
def residual_diagnostics(
    frame: pd.DataFrame,
    *,
    step: int = 20,
    config: str | Path | None = None,
    panel: str | None = None,
    controls: Controls = (),
    changes: bool = False,
    **settings: Any,
) -> ResidualDiagnostics:
    """On every `step`-th day, compare two adjacent windows of the nodes that are valid in both."""
    study = spillover_study(frame, config, panel, controls, changes, settings)
    window, lags = study.settings.window, study.settings.lags
    if study.panel is None and settings.get("window") is None:
        half = (count_changes(study) - lags) // 2
        window = max(min(window, half), least_window(study))
    if window < least_window(study):
        raise SettingError(
            f"these nodes need a window of at least {least_window(study)} days, and it is {window}"
        )
    study = study.with_settings(window=2 * window)
    rows, left_out = {}, dict[str, str]()
    for end, data in each_window(study, step, left_out, lambda data: data):
        rng = np.random.default_rng(end + changes)
        shift = compare_residuals(data.changes, data.control_changes, lags, rng)
        rows[end] = {"nodes": len(data.nodes), **asdict(shift), "shifted": shift.p_value <= LEVEL}
    table = pd.DataFrame([*rows.values()], study.rows.labels[[*rows]].rename("day"))
    return ResidualDiagnostics(table, window, left_out)

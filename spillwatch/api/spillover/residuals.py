"""The spillover model's residuals over time (Alter and Beyer, section 5.1)."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from spillwatch.api.spillover.study import Controls, study_of
from spillwatch.errors import EstimationError
from spillwatch.monitor.models.spillover.residual_shift import compare_residuals

LEVEL = 0.01


@dataclass(frozen=True)
class ResidualDiagnostics:
    table: pd.DataFrame
    """By day: the residuals' moments, and their test against the window before.

    `shifted` is `p_value` ≤ 1%. `textbook_p_value` is the paper's, too small with many nodes.
    """
    window: int
    left_out: Mapping[str, str]
    """The series that some day lacks, with the latest reason."""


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
    study = study_of(frame, config, panel, controls, changes, settings)
    window, lags = study.settings.window, study.settings.lags
    if study.panel is None and settings.get("window") is None:
        half = (len(study.history) - lags - 1) // 2
        window = max(min(window, half), study.least_window)
    if window < study.least_window:
        raise EstimationError(
            f"these nodes need a window of at least {study.least_window} days, and it is {window}"
        )
    study = study.with_settings(window=2 * window)
    rows, left_out, refusal = {}, {}, None
    for end in study.ends(step):
        try:
            _, data, reasons = study.fitted(end)
        except EstimationError as error:
            refusal = error
            continue
        left_out.update(reasons)
        rng = np.random.default_rng(end)
        shift = compare_residuals(study.node_changes(data), data.control_changes, lags, rng)
        rows[end] = {"nodes": len(data.nodes), **asdict(shift), "shifted": shift.p_value <= LEVEL}
    if not rows:
        raise EstimationError(f"no day can be estimated: {refusal}")
    table = pd.DataFrame([*rows.values()], study.labels[[*rows]])
    return ResidualDiagnostics(table, window, left_out)

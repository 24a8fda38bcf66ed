"""The choice of the spillover model's window (Alter and Beyer, appendix A5)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from spillwatch.api.spillover.study import (
    Controls,
    each_window,
    least_window,
    spillover_study,
)
from spillwatch.errors import SettingError
from spillwatch.monitor.methods.spillover import SpilloverData
from spillwatch.monitor.models.spillover.varx import Varx, fit_varx
from spillwatch.monitor.models.spillover.window_choice import (
    crossing,
    lag_p_values,
    mean_squared_residual,
)
from spillwatch.monitor.threads import one_blas_thread

_LEVEL = 0.05


@dataclass(frozen=True)
class WindowChoice:
    window: int | None
    """None where the data cannot choose, and `verdict` then says why."""
    verdict: str
    table: pd.DataFrame
    """By window: `significant` (a share of the pairs), `mrss` and `marginal_mrss` (per day)."""
    days: int
    left_out: Mapping[str, str]
    """The series that some day lacks, with the latest reason."""


@one_blas_thread()
def window_choice(
    frame: pd.DataFrame,
    *,
    windows: Sequence[int] | None = None,
    step: int = 5,
    config: str | Path | None = None,
    panel: str | None = None,
    controls: Controls = (),
    changes: bool = False,
    **settings: Any,
) -> WindowChoice:
    """Compare `windows` on every `step`-th day, each with the same nodes.

    By default they span 60 days in steps of 5, from 60 or from the shortest that the nodes allow.
    """
    study = spillover_study(frame, config, panel, controls, changes, settings)
    lags = study.settings.lags
    first = max(60, 5 * -(-least_window(study) // 5))
    sizes = sorted(set(range(first, first + 61, 5) if windows is None else windows))
    if len(sizes) < 3:
        raise SettingError(f"a choice needs at least three windows, not {sizes}")
    study = study.with_settings(window=sizes[-1])
    measures, evidence, left_out = [], [], dict[str, str]()

    def fits_of(data: SpilloverData) -> list[Varx]:
        last = (slice(-size - lags, None) for size in sizes)
        return [fit_varx(data.changes[r], data.control_changes[r], data.nodes, lags) for r in last]

    for _, fits in each_window(study, step, left_out, fits_of):
        p_values = np.array([lag_p_values(fit) for fit in fits])
        p_values = p_values[:, ~np.eye(len(p_values[0]), dtype=bool)]
        squares = [mean_squared_residual(fit, size) for fit, size in zip(fits, sizes, strict=True)]
        measures.append([(p_values < _LEVEL).mean(axis=1), squares])
        evidence.append(p_values[-1].min() * p_values.shape[1])
    significant, mrss = np.mean(measures, axis=0)
    marginal = np.gradient(mrss, sizes)
    chosen = crossing(np.array(sizes, dtype=float), significant, marginal)
    window, verdict = None, "No window can be chosen: the two criteria do not cross."
    # Bonferroni's bound over pairs and days. Without it, chance alone would pick a window.
    if min(evidence) * len(evidence) > _LEVEL:
        verdict = "No window can be chosen: no node's lags clearly predict another node."
    elif not np.isnan(chosen):
        window = round(chosen)
        verdict = f"The two criteria cross at a window of {window} days."
    table = {"significant": significant, "mrss": mrss, "marginal_mrss": marginal}
    index = pd.Index(sizes, name="window")
    return WindowChoice(window, verdict, pd.DataFrame(table, index), len(measures), left_out)

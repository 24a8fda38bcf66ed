"""The choice of the spillover model's window (Alter and Beyer, appendix A5)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from spillwatch.api.showing.charts import Lines
from spillwatch.api.showing.result import Result, View
from spillwatch.api.spillover.study import (
    Controls,
    each_window,
    least_window,
    spillover_study,
)
from spillwatch.errors import SettingError
from spillwatch.monitor.methods.spillover import SpilloverData
from spillwatch.monitor.models.spillover.varx import fit_varx
from spillwatch.monitor.models.spillover.window_choice import (
    crossing,
    excess_p_values,
    forecast_loss,
    lag_p_values,
    later_errors,
    mean_squared_residual,
)
from spillwatch.monitor.threads import one_blas_thread

_LEVEL = 0.05
_LONGER = (160, 200, 250)
_MOST_HELD_OUT = 5


@dataclass(frozen=True)
class WindowChoice(Result):
    window: int | None
    """None where the data cannot choose, and `verdict` then says why."""
    verdict: str
    table: pd.DataFrame
    """By window: `significant` (a share of the pairs), `mrss`, `marginal_mrss` (per day),
    `excess_loss` (of its forecasts, as a share of the best window's) and that excess's `p_value`.
    """
    days: int
    left_out: Mapping[str, str]
    """The series that some day lacks, with the latest reason."""
    crossing: float | None = None
    """Where the paper's two criteria cross. It follows the range of windows, not the data."""

    def _view(self) -> View:
        loss = 100 * self.table["excess_loss"]
        return View(
            "Choice of window",
            {"window": self.window or "undecided", "days compared": self.days},
            {"table": self.table},
            {"table": Lines("Forecast loss by window", loss, "% above the best window's")},
            (self.verdict,),
        )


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

    Each is judged by its forecasts of the days that follow it. By default they span 60 days in
    steps of 5, from 60 or from the shortest that the nodes allow, and go on to 250 in a long file.
    """
    study = spillover_study(frame, config, panel, controls, changes, settings)
    lags = study.settings.lags
    first = max(60, 5 * -(-least_window(study) // 5))
    sizes = sorted(set(range(first, first + 61, 5) if windows is None else windows))
    if windows is None:
        sizes += [size for size in _LONGER if sizes[-1] < size <= len(study.rows.history) / 2]
    if len(sizes) < 3:
        raise SettingError(f"a choice needs at least three windows, not {sizes}")
    held = min(step, _MOST_HELD_OUT)
    study, left_out = study.with_settings(window=sizes[-1] + held), dict[str, str]()

    def measures_of(data: SpilloverData) -> list[tuple[float, float, float]]:
        found, scale = [], data.changes.std(axis=0)
        for size in sizes:
            rows = slice(-size - lags - held, None)
            moves, outside = data.changes[rows], data.control_changes[rows]
            fit = fit_varx(moves[:-held], outside[:-held], data.nodes, lags)
            p_values = lag_p_values(fit)[~np.eye(len(data.nodes), dtype=bool)]
            loss = forecast_loss(fit, later_errors(fit, moves, outside, held), scale)
            found.append(
                (float(np.mean(p_values < _LEVEL)), mean_squared_residual(fit, size), loss)
            )
        return found

    measures = np.array([each for _, each in each_window(study, step, left_out, measures_of)])
    significant, mrss, loss = measures.mean(axis=0).T
    table = pd.DataFrame(
        {
            "significant": significant,
            "mrss": mrss,
            "marginal_mrss": (marginal := np.gradient(mrss, sizes)),
            "excess_loss": np.expm1(loss - loss.min()),
            "p_value": excess_p_values(measures[:, :, 2]),
        },
        pd.Index(sizes, name="window"),
    )
    crossed = crossing(np.array(sizes, dtype=float), significant, marginal)
    paper = None if np.isnan(crossed) else crossed
    return WindowChoice(*_choice(table), table, len(measures), left_out, paper)


def _choice(table: pd.DataFrame) -> tuple[int | None, str]:
    """A window is chosen only where both ends of the range are clearly worse."""
    best, worse = int(table["excess_loss"].idxmin()), table["p_value"] < _LEVEL
    good = table.index[~worse]
    alike = f"{good[0]} to {good[-1]} days" if len(good) > 1 else f"{best} days"
    if worse.iloc[0] and worse.iloc[-1]:
        return best, f"A window of {best} days forecasts best; the data allow {alike}."
    if worse.iloc[0]:
        why = f"nothing speaks against the longest, and under {good[0]} days forecasts are worse"
    elif worse.iloc[-1]:
        why = f"nothing speaks against the shortest, and over {good[-1]} days forecasts are worse"
    else:
        why = "the data cannot tell the shortest or the longest from the best"
    return None, f"No window can be chosen: {why}."

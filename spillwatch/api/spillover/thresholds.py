"""Critical spillovers by tail probability and tolerance (Alter and Beyer, Table 6)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from spillwatch.api.doubts import warns_of_doubts
from spillwatch.api.frames import explained
from spillwatch.api.showing.charts import Bars
from spillwatch.api.showing.result import Result, View
from spillwatch.api.spillover.study import (
    Controls,
    count_changes,
    ends,
    spillover_study,
)
from spillwatch.errors import EstimationError, SettingError
from spillwatch.monitor.models.spillover.thresholds import critical_thresholds
from spillwatch.monitor.threads import one_blas_thread

TAILS = (0.001, 0.005, 0.01, 0.02, 0.05)
TOLERANCES_BP = (15.0, 20.0, 30.0, 40.0, 50.0)


@dataclass(frozen=True)
class SpilloverThresholds(Result):
    shock_bp: pd.Series
    """By (node, tail): the daily widening that is exceeded with that probability."""
    table: pd.DataFrame
    """(node, tail) × tolerance in bp: the spillover at which that shock reaches the tolerance."""
    observations: int
    left_out: Mapping[str, str]
    warnings: tuple[str, ...]

    def _view(self) -> View:
        tail, tolerance = self.table.index.unique("tail").min(), self.table.columns[0]
        title = (
            f"The spillover at which a {100 * tail:g}% day moves another name by {tolerance:g} bp"
        )
        return View(
            "Spillover thresholds",
            {"names": len(self.table.index.unique("node")), "observations": self.observations},
            {
                "table": pd.concat(
                    [self.shock_bp, self.table.rename(columns="{:g} bp".format)], axis=1
                )
            },
            {
                "table": Bars(
                    title, self.table[tolerance].xs(tail, level="tail"), "critical spillover"
                )
            },
        )


@warns_of_doubts
@one_blas_thread()
def spillover_thresholds(
    frame: pd.DataFrame,
    *,
    tails: Sequence[float] = TAILS,
    tolerances_bp: Sequence[float] = TOLERANCES_BP,
    config: str | Path | None = None,
    panel: str | None = None,
    controls: Controls = (),
    changes: bool = False,
    **settings: Any,
) -> SpilloverThresholds:
    """The table for the nodes of `spillover` on the frame's last day. `changes` must be in bp."""
    if not len(tails) or not all(0 < tail < 0.5 for tail in tails):
        raise SettingError(f"tails are probabilities between 0 and 0.5, not {list(tails)}")
    if not len(tolerances_bp) or not all(0 < each < np.inf for each in tolerances_bp):
        raise SettingError(f"tolerances must be above 0 bp, not {list(tolerances_bp)}")
    study = spillover_study(frame, config, panel, controls, changes, settings)
    last = ends(study)[-1]
    window = study.window(last)
    nodes, left_out = window.data.nodes, study.rows.reasons(window.exclusions)
    observations = min(count_changes(study), study.settings.tail_window)
    if not nodes:
        raise EstimationError(f"no node has usable quotes{explained(left_out)}")
    shocks = [study.with_settings(tail_quantile=1 - t).window(last).data.shock_bp for t in tails]
    shock_bp = np.transpose(shocks).ravel()
    index = pd.MultiIndex.from_product([nodes, tails], names=["node", "tail"])
    table = {each: critical_thresholds(shock_bp, each) for each in tolerances_bp}
    thin = ", ".join(f"{tail:g}" for tail in tails if tail * observations < 1)
    warning = f"with {observations} changes, a tail of {thin} rests on the two largest alone"
    return SpilloverThresholds(
        shock_bp=pd.Series(shock_bp, index, name="shock_bp"),
        table=pd.DataFrame(table, index).rename_axis(columns="tolerance_bp"),
        observations=observations,
        left_out=left_out,
        warnings=(warning,) if thin else (),
    )

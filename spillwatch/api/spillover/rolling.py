"""The spillover matrix of every window, for studies that need many and no intervals."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from spillwatch.api.frames import changes_of
from spillwatch.api.showing.charts import Lines
from spillwatch.api.showing.result import Result, View
from spillwatch.errors import EstimationError
from spillwatch.monitor.models.spillover import rolling
from spillwatch.monitor.models.spillover.responses import HORIZONS
from spillwatch.monitor.threads import one_blas_thread


@dataclass(frozen=True)
class RollingSpillovers(Result):
    matrices: pd.DataFrame
    """Unclipped, by (day, source) with a column per target. `.loc[day]` is one matrix."""
    total: pd.Series
    """The contagion index of each day, 0 to 100; NaN for a window with a degenerate series."""
    left_out: Mapping[str, str]

    def _view(self) -> View:
        cells = self.matrices.rename_axis(index=["day", "source"]).reset_index()
        pairs = cells.melt(["day", "source"], var_name="target", value_name="spillover")
        pairs = pairs[pairs["source"] != pairs["target"]].set_index(["day", "source", "target"])
        return View(
            "Rolling spillovers",
            {
                "days": len(self.total),
                "last index": self.total.iloc[-1],
                "highest": self.total.max(),
            },
            {"pairs": pairs.sort_index(), "total": self.total},
            {"total": Lines("Contagion index", self.total, "0 to 100")},
        )


@one_blas_thread()
def rolling_spillovers(
    frame: pd.DataFrame,
    *,
    controls: Sequence[str] = (),
    window: int = 80,
    lags: int = 2,
    horizons: Sequence[int] = HORIZONS,
    changes: bool = False,
    rolls: bool = True,
) -> RollingSpillovers:
    """Least-squares point estimates, with each column a node except the `controls`.

    All columns enter as log changes, or with `changes` as they are. A column that is unusable
    anywhere is left out everywhere, where `spillover(rolling=True)` decides window by window.
    """
    sample = changes_of(frame, changes, rolls=rolls)
    for name in controls:
        if name not in (*sample.names, *sample.left_out):
            raise EstimationError(f"the control {name} is not among the series")
    is_node = ~np.isin(sample.names, controls)
    nodes = pd.Index(sample.names)[is_node]
    if len(nodes) < 2:
        raise EstimationError(f"spillovers need two nodes, and there are {len(nodes)}")
    cells = rolling.rolling_spillovers(
        sample.values[:, is_node], sample.values[:, ~is_node], window, lags, horizons
    )
    days = sample.index[-len(cells) :].rename("day")
    rows = pd.MultiIndex.from_product([days, nodes], names=["day", "source"])
    total = 100 * cells.clip(0, 1).sum(axis=(1, 2)) / (len(nodes) * (len(nodes) - 1))
    return RollingSpillovers(
        pd.DataFrame(cells.reshape(-1, len(nodes)), rows, nodes.rename("target")),
        pd.Series(total, days, name="total"),
        sample.left_out,
    )

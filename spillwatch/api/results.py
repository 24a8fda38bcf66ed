"""The results of any scheduled method on a frame, as labelled tables."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from spillwatch.api.doubts import warns_of_doubts
from spillwatch.api.showing.charts import Bars, Heat
from spillwatch.api.showing.result import Result, View, pairs_of
from spillwatch.api.showing.summary import figure
from spillwatch.api.study import Config, Study, study_of
from spillwatch.monitor.methods.definition import Method
from spillwatch.monitor.threads import one_blas_thread


@dataclass(frozen=True)
class Results(Result):
    """What `estimate` would store for the frame's last day."""

    day: Any
    panel: str | None
    indices: pd.Series
    nodes: pd.DataFrame
    """A row for each node, and a column for each measure."""
    matrices: Mapping[str, pd.DataFrame]
    """Rows send and columns receive."""
    notes: tuple[str, ...]
    left_out: Mapping[str, str]
    warnings: tuple[str, ...]
    method: str = ""

    def _view(self) -> View:
        main = {"stress": "change_5d_bp", "links": "score"}.get(self.method, "")
        measures = self.nodes[sorted(self.nodes, key=lambda name: name != main)]
        cells = {name: pairs_of(matrix, name) for name, matrix in self.matrices.items()}
        title = f"{self.method.capitalize()} on {figure(self.day)}"
        return View(
            title,
            {"method": self.method, "day": self.day, **self.indices.to_dict()},
            {"nodes": measures, "pairs": pd.DataFrame(cells) if cells else None},
            {name: Bars(title, column, name) for name, column in measures.items()}
            | {name: Heat(title, matrix, name) for name, matrix in self.matrices.items()},
        )


@warns_of_doubts
@one_blas_thread()
def results_of(
    method: Method[Any, Any],
    frame: pd.DataFrame,
    config: Config = None,
    panel: str | None = None,
    changes: bool = False,
    **settings: Any,
) -> Results:
    return results_on(study_of(method, frame, config, panel, changes, settings))


def results_on(study: Study[Any, Any], end: int = -1) -> Results:
    window = study.window(end)
    output = study.method.estimate(window.data, study.settings, study.seed(end))
    nodes = {each.name: pd.Series(each.values, each.nodes) for each in output.vectors}
    return Results(
        day=study.rows.labels[end],
        panel=study.panel,
        indices=pd.Series(output.scalars, dtype=float),
        nodes=pd.DataFrame(nodes).rename_axis("node"),
        matrices={
            each.name: pd.DataFrame(each.values, each.sources, each.targets).rename_axis(
                index="source", columns="target"
            )
            for each in output.matrices
        },
        notes=tuple(f"{note.subject}: {note.text}" for note in output.notes),
        left_out=study.rows.reasons((*window.exclusions, *output.exclusions)),
        warnings=output.warnings,
        method=study.method.name,
    )


def pair_table(names: Sequence[str], cells: Mapping[str, Any]) -> pd.DataFrame:
    """A row for each (source, target) of different names, from matrices whose rows send."""
    index = pd.MultiIndex.from_product([names, names], names=["source", "target"])
    table = pd.DataFrame({name: values.ravel() for name, values in cells.items()}, index)
    return table[~np.eye(len(names), dtype=bool).ravel()]

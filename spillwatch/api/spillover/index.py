"""Alter and Beyer's spillovers from a frame, by the code that `estimate` runs."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from spillwatch.api.spillover.study import Controls, Study, explained, study_of
from spillwatch.db.results.output import Output
from spillwatch.errors import EstimationError, SettingError
from spillwatch.monitor.fingerprint import seed
from spillwatch.monitor.methods.spillover import INDICES, estimate

_IN_BP = ("shock_bp", "threshold", "spread_bp", "excessive_targets")


@dataclass(frozen=True)
class Spillover:
    """The last window's results. In every matrix, rows send and columns receive."""

    day: Any
    panel: str | None
    settings: Mapping[str, Any]
    indices: pd.Series
    """The stored indices, with `unclipped` and `net_positive`."""
    matrix: pd.DataFrame
    """Unclipped, with a zero diagonal."""
    ranking: pd.DataFrame
    """The stored measures of each node, and its `flow`, from the largest net sender down."""
    pairs: pd.DataFrame
    """By (source, target): the stored measures of each pair, its interval and its `net`."""
    rolling: pd.DataFrame | None
    """`indices` for every day with a full window."""
    matrices: Mapping[Any, pd.DataFrame]
    """`matrix` for each day of `rolling`."""
    left_out: Mapping[str, str]
    warnings: tuple[str, ...]

    @property
    def total(self) -> float:
        """The contagion index, 0 to 100."""
        return float(self.indices["total"])


def spillover(
    frame: pd.DataFrame,
    *,
    config: str | Path | None = None,
    panel: str | None = None,
    controls: Controls = (),
    rolling: bool = False,
    changes: bool = False,
    **settings: Any,
) -> Spillover:
    """The spillovers of the frame's last window, from spreads in bp or from `changes`.

    Nodes and controls come from the `panel` of the file `config`, or from its panel that matches
    the frame. Otherwise each column is a node, except the `controls`. `settings` are the keys of
    a panel's spillover table, such as `window` and `lags`. With `changes` there are no spreads,
    so the measures in bp are left out.
    """
    study = study_of(frame, config, panel, controls, changes, settings)
    ends = study.ends()
    output = _estimate(study, ends[-1])
    indices, matrix = _indices(study, output), _matrix(output)
    warnings = [*output.warnings]
    if not changes:
        warnings += [f"{note.subject}: {note.text}" for note in output.notes]
    rows, matrices, refusals = {}, {}, []
    for end in ends if rolling else ():
        day = study.labels[end]
        try:
            earlier = _estimate(study, end)
        except SettingError:
            raise
        except EstimationError as error:
            refusals.append(f"{str(day).removesuffix(' 00:00:00')}: {error}")
            rows[end] = dict.fromkeys(indices, np.nan)
        else:
            rows[end], matrices[day] = _indices(study, earlier), _matrix(earlier)
    if refusals:
        warnings.append(f"{len(refusals)} days have no value. The first is {refusals[0]}")
    return Spillover(
        day=study.labels[-1],
        panel=study.panel,
        settings=study.settings.model_dump(exclude={"enabled", "schedule"}),
        indices=pd.Series(indices),
        matrix=matrix,
        ranking=_ranking(study, output, changes),
        pairs=_pairs(output, changes),
        rolling=pd.DataFrame([*rows.values()], study.labels[[*rows]]) if rolling else None,
        matrices=matrices,
        left_out=study.reasons(output.exclusions),
        warnings=tuple(warnings),
    )


def _estimate(study: Study, end: int) -> Output:
    window = study.window(end)
    if len(window.data.nodes) < 2:
        raise EstimationError(
            f"spillovers need two nodes with usable quotes, and there are {len(window.data.nodes)}"
            + explained(study.reasons(window.exclusions))
        )
    draws = seed(study.history.panel.name, "spillover", study.history.days[end].item())
    output = estimate(window.data, study.settings, draws)
    return replace(output, exclusions=window.exclusions + output.exclusions)


def _matrix(output: Output) -> pd.DataFrame:
    found = next(each for each in output.matrices if each.name == "spillover")
    sources = pd.Index(found.sources, name="source")
    return pd.DataFrame(found.values, sources, sources.rename("target"))


def _indices(study: Study, output: Output) -> dict[str, float]:
    cells = next(np.asarray(each.values) for each in output.matrices if each.name == "spillover")
    net = next(np.asarray(each.values) for each in output.vectors if each.name == "net")
    # Without a panel nothing says which nodes are banks, so the index has no components.
    hidden = () if study.panel else INDICES[1:]
    return {
        **{name: value for name, value in output.scalars.items() if not name.startswith(hidden)},
        "unclipped": 100 * float(cells.sum()) / (cells.size - len(cells)),
        "net_positive": float(net[net > 0].sum()),
    }


def _ranking(study: Study, output: Output, changes: bool) -> pd.DataFrame:
    hidden = (*(_IN_BP if changes else ()), *(() if study.panel else ("is_sovereign",)))
    shown = (vector for vector in output.vectors if vector.name not in hidden)
    table = pd.DataFrame({each.name: pd.Series(each.values, each.nodes) for each in shown})
    table.insert(3, "flow", table["sent"] + table["received"])
    return table.sort_values("net", ascending=False).rename_axis("node")


def _pairs(output: Output, changes: bool) -> pd.DataFrame:
    hidden = ("breach", "response_bp", "excessive") if changes else ()
    cells = {m.name: np.asarray(m.values) for m in output.matrices if m.name not in hidden}
    margin = output.scalars["interval_z"] * cells["standard_error"]
    clipped = cells["spillover"].clip(0.0, 1.0)
    cells |= {
        "lower": cells["spillover"] - margin,
        "upper": cells["spillover"] + margin,
        "net": clipped - clipped.T,
    }
    nodes = output.matrices[0].sources
    index = pd.MultiIndex.from_product([nodes, nodes], names=["source", "target"])
    table = pd.DataFrame({name: values.ravel() for name, values in cells.items()}, index)
    return table[~np.eye(len(nodes), dtype=bool).ravel()]

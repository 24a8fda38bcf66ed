"""The tables of the models that work group by group, and of the index between groups."""

from collections.abc import Mapping
from itertools import product

import numpy as np

from spillwatch.monitor.methods.spillover_gauges import NOISE_FLOORS
from spillwatch.monitor.methods.spillover_groups import GROUP_MATRICES
from spillwatch.web.state import State
from spillwatch.web.table import Column, Table

_BY_GROUP = {
    Column("at_least_two", "Two or more default", ".2%"): "joint_default",
    Column("premium", "Distress premium", ".2%"): "joint_default",
    Column("stability_index", "Stability index", ".2f"): "joint_default",
    Column("absorption", "Absorption", ".0%"): "tail_risk",
    Column("total", "Connectedness", ".1f"): "connectedness",
    Column("noise_floor", "Its noise floor", ".1f"): "connectedness",
}
_BY_NAME = {
    Column("default_probability", "Chance of default", ".2%"): "joint_default",
    Column("premium_share", "Share of its group's premium", ".1%"): "joint_default",
    Column("delta_covar", "ΔCoVaR, %", "z.1f"): "tail_risk",
    Column("mes", "MES, %", "z.1f"): "tail_risk",
    Column("net", "Net connectedness", "+z.1f"): "connectedness",
}
SYSTEMIC_MODELS = tuple(dict.fromkeys(_BY_GROUP.values()))


def systemic_groups(state: State) -> Table:
    return _table(state, Column("group", "Group"), _BY_GROUP)


def systemic_names(state: State) -> Table:
    """The largest ΔCoVaR first."""
    table = _table(state, Column("name", "Name", is_name=True), _BY_NAME)
    return Table(table.columns, sorted(table.rows, key=lambda row: -float(str(row[3] or 0))))


def _table(state: State, first: Column, models: Mapping[Column, str]) -> Table:
    columns = [
        state.results[model].vectors.get(column.key, {}) if model in state.results else {}
        for column, model in models.items()
    ]
    labels = dict.fromkeys(label for column in columns for label in column)
    return Table.of((first, *models), ((key, *(c.get(key) for c in columns)) for key in labels))


def group_index(state: State) -> Table:
    """Without named groups, the groups are the sovereigns and the banks."""
    rows = []
    if (results := state.results.get("spillover")) and GROUP_MATRICES["index"] in results.matrices:
        matrices = [results.matrices[name] for name in GROUP_MATRICES.values()]
        cells = np.column_stack([np.ravel(each.values) for each in matrices]).tolist()
        pairs = product(matrices[0].sources, repeat=2)
        rows = [(*pair, *values) for pair, values in zip(pairs, cells, strict=True)]
    elif results:
        for source, target in product(("sovereigns", "banks"), repeat=2):
            name = source if source == target else f"{source}_to_{target}"
            keys = (name, f"{name}_lower", f"{name}_upper", NOISE_FLOORS[name])
            rows.append((source, target, *map(results.scalars.get, keys)))
    headings = ("Index", "95% from", "to", "Noise floor")
    numbers = (Column(key, text, ".1f") for key, text in zip(GROUP_MATRICES, headings, strict=True))
    table = Table.of((Column("source", "From"), Column("target", "To"), *numbers), rows)
    return Table(table.columns, [row for row in table.rows if row[2] is not None])

"""A result in brief, as text for a terminal and as HTML for a notebook."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from html import escape
from typing import Any

import numpy as np
import pandas as pd

_ROWS = 10
_COLUMNS = 8


@dataclass(frozen=True, repr=False)
class Summary:
    """Print it, or leave it as the last line of a notebook's cell."""

    title: str
    facts: Mapping[str, Any]
    tables: Mapping[str, pd.DataFrame]
    remarks: tuple[str, ...]
    plots: tuple[str, ...]

    def __repr__(self) -> str:
        width = max(map(len, self.facts))
        facts = (f"{name:{width}}  {figure(value)}" for name, value in self.facts.items())
        parts = [
            "\n".join([self.title, "=" * len(self.title), *facts]),
            "\n".join(self.remarks),
            *(f"{label}\n{head.to_string(index=False)}" for label, head in self._heads()),
            self._plots(),
        ]
        return "\n\n".join(filter(None, parts))

    def _repr_html_(self) -> str:
        left = 'style="text-align: left"'
        facts = "".join(
            f"<tr><th {left}>{escape(name)}</th><td {left}>{escape(figure(value))}</td></tr>"
            for name, value in self.facts.items()
        )
        remarks = "".join(f"<li>{escape(remark)}</li>" for remark in self.remarks)
        tables = "".join(
            f"<details{'' if place else ' open'}><summary>{escape(label)}</summary>"
            f"{head.to_html(index=False, border=0, escape=True)}</details>"
            for place, (label, head) in enumerate(self._heads())
        )
        # The classes keep a notebook from reading a name with $ signs as a formula.
        return (
            f'<div class="tex2jax_ignore mathjax_ignore"><h4>{escape(self.title)}</h4>'
            f"<table>{facts}</table><ul>{remarks}</ul>{tables}<p>{escape(self._plots())}</p></div>"
        )

    def _heads(self) -> list[tuple[str, pd.DataFrame]]:
        heads = []
        for name, table in self.tables.items():
            if table.empty:
                continue
            dated = table.columns[0] == "day"
            head = (table.tail(_ROWS // 2) if dated else table.head(_ROWS)).iloc[:, :_COLUMNS]
            sizes = zip(head.shape, table.shape, ("rows", "columns"), strict=True)
            cut = [f"{shown} of {whole} {what}" for shown, whole, what in sizes if shown < whole]
            heads.append((", ".join([f'to_frame("{name}")', *cut]), head.map(figure)))
        return heads

    def _plots(self) -> str:
        return ", ".join(f'plot("{name}")' for name in self.plots)


def figure(value: Any) -> str:
    if value is None or value is pd.NaT or value is pd.NA:
        return ""
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, float | np.floating):
        if math.isnan(value):
            return ""
        return f"{value:,.0f}" if math.fabs(value) >= 999.5 else f"{value + 0:.3g}"
    if isinstance(value, date):
        return value.isoformat().removesuffix("T00:00:00")
    return str(value)

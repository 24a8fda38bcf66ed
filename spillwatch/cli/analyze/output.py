"""Prints a method's result, as tables or as JSON."""

import json
import math
from collections.abc import Iterable, Mapping
from datetime import date
from typing import TYPE_CHECKING, Annotated, Any

import typer

from spillwatch.cli.terminal import console, say, table

if TYPE_CHECKING:
    import pandas as pd

JsonOption = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]


def print_json(result: Mapping[str, Any]) -> None:
    print(json.dumps(plain(result), indent=2, allow_nan=False))


def fields_of(result: Any, *names: str) -> dict[str, Any]:
    """The named fields, then whatever the result says was left out or calls for care."""
    remarks = (
        name for name in ("left_out", "skipped", "notes", "warnings") if name in vars(result)
    )
    return {name: getattr(result, name) for name in (*names, *remarks)}


def plain(value: Any) -> Any:
    """A Series becomes an object by label, a DataFrame a list of rows as objects, an array
    nested lists, and NaN null. A DataFrame's index is kept if it has a name.
    """
    import numpy as np
    import pandas as pd

    if isinstance(value, pd.DataFrame):
        return plain(value.reset_index(drop=not any(value.index.names)).to_dict("records"))
    if isinstance(value, Mapping | pd.Series):
        return {str(plain(key)): plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic) and value.dtype.kind == "M":
        return plain(value.astype("datetime64[us]").tolist())
    if isinstance(value, np.ndarray | np.generic | pd.Index):
        return plain(value.tolist())
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if value is pd.NaT or value is pd.NA or (isinstance(value, float) and not math.isfinite(value)):
        return None
    return value.isoformat().removesuffix("T00:00:00") if isinstance(value, date) else value


def print_table(title: str, frame: "pd.DataFrame", digits: int = 3) -> None:
    """A frame under a title, with its index as the first columns."""
    import pandas as pd

    def shown(value: Any) -> str:
        value = plain(value)
        if isinstance(value, bool):
            return "yes" if value else "no"
        if isinstance(value, float):
            return f"{value:.{digits}f}"
        return "" if value is None else str(value)

    levels = frame.index.nlevels
    columns = [*(str(name or "") for name in frame.index.names), *map(str, frame.columns)]
    numeric = [False] * levels + [pd.api.types.is_numeric_dtype(kind) for kind in frame.dtypes]
    rows = (
        [shown(cell) for cell in (*(label if levels > 1 else [label]), *values)]
        for label, *values in frame.itertuples(name=None)
    )
    # A table wider than the terminal is left to wrap: folding its cells would make it unreadable.
    out = console()
    out.width = 10_000
    out.print(title, style="bold")
    out.print(table(columns, rows, numeric), "")


def report(
    left_out: Mapping[str, str], warnings: Iterable[str] = (), notes: Iterable[str] = ()
) -> None:
    for name, reason in left_out.items():
        say(f"Left out {name} ({reason})")
    for note in notes:
        say(f"Note on {note}")
    for warning in warnings:
        say(f"Warning: {warning}")

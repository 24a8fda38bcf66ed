"""The what-if form: from its fields to an answer, or to the reason why there is none."""

import re
from collections.abc import Mapping
from datetime import date
from typing import Any

import pandas as pd

from spillwatch.api.whatif import parse_shocks
from spillwatch.db.database import Connection
from spillwatch.errors import EstimationError, SettingError
from spillwatch.monitor.panel import Panel
from spillwatch.scenarios import stored_whatif
from spillwatch.web.table import Column, Table

_COLUMNS = (
    Column("name", "Name", is_name=True),
    Column("spread_bp", "Spread, bp", ",.0f"),
    Column("change_bp", "Expected change, bp", "+z,.0f"),
    Column("lower_bp", "95% from", "+z,.0f"),
    Column("upper_bp", "to", "+z,.0f"),
    Column("loss", "Loss", "z,.0f"),
)


def answer_form(
    connection: Connection, panel: Panel, day: date | None, asked: Mapping[str, str]
) -> dict[str, Any]:
    """The template's `found`, `table` and `problem`."""
    # A name may hold spaces and commas, so a shock ends with its number.
    shocks = re.sub(r"(=\s*[^\s,;]+(?: ?(?:bp|%))?)[\s,;]+", "\\1\n", asked.get("shocks", ""))
    try:
        if not re.fullmatch(r"[0-9]{1,4}", days := asked.get("days", "1")):
            raise SettingError(f"days must be a whole number, not {days!r}")
        wanted = parse_shocks(shocks.strip().splitlines())
        held = _exposures(asked.get("exposures", ""))
        found = stored_whatif(connection, panel, day, wanted, held, int(days))
    except EstimationError as error:
        return {"found": None, "table": None, "problem": str(error)}
    names = found.names.reset_index()
    columns = [column for column in _COLUMNS if column.key in names]
    rows = names[[column.key for column in columns]].itertuples(index=False)
    return {"found": found, "table": Table.of(columns, rows), "problem": None}


def _exposures(text: str) -> pd.DataFrame | None:
    """Lines of a name and a CS01, pasted from a CSV file or a spreadsheet."""
    rows = {}
    for number, line in enumerate(text.splitlines(), 1):
        name, _, amount = line.rpartition(next((mark for mark in "\t;" if mark in line), ","))
        if line.strip() and amount.strip().lower() != "cs01":
            rows[number] = (name.strip().strip('"'), amount.strip())
    return pd.DataFrame.from_dict(rows, "index", columns=["name", "cs01"]) if rows else None

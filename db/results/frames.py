"""The public views as long tables, for `spillwatch.connect()`."""

from datetime import datetime
from typing import Any

import pandas as pd

from spillwatch.db.as_of import look_back
from spillwatch.db.database import Database
from spillwatch.db.statements import run


def read_frame(
    database: Database, query: str, as_of: datetime | None, **given: Any
) -> pd.DataFrame:
    """The rows of the statement `frames.QUERY`."""
    with database.snapshot() as connection:
        if as_of:
            look_back(connection, as_of)
        rows = run(connection, f"frames.{query}", **given)
        return pd.DataFrame(list(map(tuple, rows)), columns=list(rows.keys()))

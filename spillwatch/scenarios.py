"""A what-if on a panel's stored closes, for the command and the page."""

from datetime import UTC, date, datetime

import pandas as pd

from spillwatch.api.frames import Rows
from spillwatch.api.whatif import CHANGES, LEVEL, Shocks, WhatIf, whatif_on
from spillwatch.db.database import Connection
from spillwatch.errors import EstimationError
from spillwatch.monitor.methods.joint_default import METHOD
from spillwatch.monitor.panel import Panel
from spillwatch.monitor.plan import load_history, series_of
from spillwatch.monitor.rolls import LATE_DAYS


def stored_whatif(
    connection: Connection,
    panel: Panel,
    day: date | None,
    shocks: Shocks,
    exposures: pd.DataFrame | None = None,
    days: int = 1,
    confidence: float = LEVEL,
) -> WhatIf:
    """From the closes up to `day`, or up to the last complete day."""
    last = min(day or date.max, panel.last_complete_day(datetime.now(UTC)))
    before = max(CHANGES, METHOD.settings_of(panel).window) + panel.max_gap + LATE_DAYS + 2
    history = load_history(connection, panel, series_of(panel, METHOD), last, last, before)
    if not len(history):
        when = f"up to {day}" if day else "yet. Run `spillwatch load FILE`"
        raise EstimationError(f"{panel.name} has no quotes {when}.")
    rows = Rows(history, pd.Index(history.days.tolist()), is_daily=True)
    return whatif_on(rows, shocks, exposures, days, confidence)

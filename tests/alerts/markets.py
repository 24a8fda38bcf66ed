"""A small simulated market up to the present, in which one name drives the others for a while."""

import json
from datetime import UTC, datetime, timedelta

import numpy as np
import pandas as pd

from spillwatch.monitor.methods.registry import METHODS
from tests.db.rows import write

SOURCE = '<b>&"x'
CALM, CRISIS, DAYS = 45, 95, 160
"""The numbers of days up to the end of the calm, of the crisis, and of the calm after it."""

CONFIG = f"""
[panels.small]
sovereigns = [{json.dumps(SOURCE)}, "BB", "CC"]
spillover = {{ window = 30, lags = 1 }}
alerts.max_age_days = 200
alerts.close_after = 10
alerts.spillover.severity = "critical"
alerts.index.enabled = false
# While the window spans the onset, the two victims seem to drive each other.
alerts.sources = {{ BB.enabled = false, CC.enabled = false }}
""" + "".join(f"{m.name}.enabled = false\n" for m in METHODS if m.name != "spillover")


def quotes():
    random = np.random.default_rng(3)
    changes = random.normal(size=(DAYS, 3)) * [0.05, 0.004, 0.004]
    changes[CALM:CRISIS, 1:] += changes[CALM - 1 : CRISIS - 1, :1] * [1.3, 1.1]
    yesterday = datetime.now(UTC).date() - timedelta(days=1)
    days = pd.bdate_range(end=yesterday, periods=DAYS, name="date")
    return pd.DataFrame(600 * np.exp(changes.cumsum(axis=0)), days, [SOURCE, "BB", "CC"])


def load(database, days):
    """Store the market's first `days`."""
    frame = quotes()[:days]
    write(database, *((n, str(d.date()), v) for (d, n), v in frame.stack().items()))

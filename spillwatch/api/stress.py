"""The `stress` method on a frame."""

from typing import Any

import pandas as pd

from spillwatch.api.results import Results, results_of
from spillwatch.api.study import Config
from spillwatch.monitor.methods.stress import METHOD


def stress(
    frame: pd.DataFrame, *, config: Config = None, panel: str | None = None, **settings: Any
) -> Results:
    """What moved up to the frame's last day, and whether many names widened together.

    Columns are spreads in bp. `settings` are the keys of a panel's `stress` table, and `rolls`.
    """
    return results_of(METHOD, frame, config, panel, **settings)

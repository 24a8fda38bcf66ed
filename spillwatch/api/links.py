"""The `links` method on a frame."""

from typing import Any

import pandas as pd

from spillwatch.api.results import Results, results_of
from spillwatch.api.study import Config
from spillwatch.monitor.methods.links import METHOD


def links(
    frame: pd.DataFrame,
    *,
    config: Config = None,
    panel: str | None = None,
    changes: bool = False,
    **settings: Any,
) -> Results:
    """Whether a name has lately begun to move others more than it used to.

    `settings` are the keys of a panel's `links` table, and `rolls`.
    """
    return results_of(METHOD, frame, config, panel, changes, **settings)

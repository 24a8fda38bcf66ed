"""The demo's market as a frame, to try the methods on."""

from itertools import islice

import pandas as pd

from spillwatch.demo.market import demo_panel, simulate


def simulate_quotes(*, banks: bool = False, seed: int = 0) -> pd.DataFrame:
    """500 days of simulated spreads in bp, for eight sovereigns such as `sim-ES`.

    From 2023-05-22 to 2023-09-08, the shocks of `sim-ES` pass to most of the others.
    """
    panel, days = demo_panel(), pd.bdate_range("2022-01-03", periods=500, name="day")
    closes = simulate(panel, seed, with_lead=False)
    quotes = pd.DataFrame(islice(closes, len(days)), days, panel.series)
    return quotes[list(panel.names if banks else panel.sovereigns)]

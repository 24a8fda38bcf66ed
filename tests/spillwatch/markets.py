"""A small simulated panel, as the files that a user would have."""

import numpy as np
import pandas as pd

CONFIG = """
[panels.small]
sovereigns = ["AA", "BB"]
banks.ONE = { country = "AA" }
banks.TWO = { country = "BB" }
spillover = { window = 30, lags = 1 }
network = { window = 40 }
dcc = { enabled = false }
"""


def write_market(folder, days=45, names=("AA", "BB", "ONE", "TWO"), config=CONFIG):
    """Write quotes.csv and spillwatch.toml, and return the quotes."""
    random = np.random.default_rng(5)
    changes = 0.02 * (random.normal(size=(days, len(names))) + random.normal(size=(days, 1)))
    index = pd.bdate_range("2021-03-01", periods=days, name="date")
    quotes = pd.DataFrame(100 * np.exp(changes.cumsum(axis=0)), index, list(names))
    quotes.to_csv(folder / "quotes.csv")
    (folder / "spillwatch.toml").write_text(config)
    return quotes

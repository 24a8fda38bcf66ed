"""Histories for adapters' tests, and a day's run without a database."""

import tomllib
from dataclasses import replace

import numpy as np
import pandas as pd

from spillwatch.monitor.history import History
from spillwatch.monitor.panel import Panel
from tests.shared import shared


def euro_history():
    table = tomllib.loads(shared("data/euro/spillwatch.toml").read_text())["panels"]["euro"]
    quotes = pd.read_csv(shared("data/euro/quotes.csv"), index_col=0, parse_dates=True)
    return History.from_frame(Panel(name="euro", **table), quotes)


def random_spreads(names, days):
    """Independent simulated spreads that start near 200 bp."""
    changes = np.random.default_rng(0).normal(0, 0.02, (days, len(names)))
    index = pd.bdate_range("2020-01-01", periods=days)
    return pd.DataFrame(200 * np.exp(changes.cumsum(axis=0)), index, list(names))


def run(model, history, **settings):
    """The output for the history's last day, with the window's exclusions added."""
    chosen = model.settings(**settings)
    window = model.prepare(history.until(history.days[-1], model.span(chosen).maximum), chosen)
    output = model.estimate(window.data, chosen, 0)
    return replace(output, exclusions=window.exclusions + output.exclusions)


def vector(output, name):
    [found] = [v for v in output.vectors if v.name == name]
    return pd.Series(found.values, found.nodes)


def matrix(output, name):
    [found] = [m for m in output.matrices if m.name == name]
    return pd.DataFrame(found.values, found.sources, found.targets)


def excluded(output):
    return {e.series: e.reason.split(":")[0] for e in output.exclusions}

"""The nodes of the spillover model, which are names or a country's banks, and their shocks."""

import numpy as np

from spillwatch.monitor.history import History
from spillwatch.monitor.models.arrays import Floats
from spillwatch.monitor.models.spillover.thresholds import bad_days, tail_shocks
from spillwatch.monitor.panel import Panel


def node_weights(
    panel: Panel, series: tuple[str, ...], separate_banks: bool
) -> tuple[tuple[str, ...], Floats]:
    """The nodes that `series` form, and series × nodes weights whose columns add up to 1."""
    columns: dict[tuple[str, bool], int] = {}
    weights = np.zeros((len(series), len(series)))
    for row, name in enumerate(series):
        bank = None if separate_banks else panel.banks.get(name)
        key = (f"{bank.country}_bks", True) if bank else (name, False)
        weights[row, columns.setdefault(key, len(columns))] = bank.weight if bank else 1.0
    weights = weights[:, : len(columns)]
    return tuple(node for node, _ in columns), weights / weights.sum(axis=0)


def node_shocks(
    history: History,
    series: tuple[str, ...],
    weights: Floats,
    days: int,
    quantile: float,
    half_life: float,
) -> tuple[Floats, Floats]:
    """Each node's tail shock in bp, and its bad day now as a share of its spread."""
    unknown, rows = np.full(weights.shape[1], np.nan), slice(-days - 1, None)
    if not series or len(history) < 2:
        return unknown, unknown
    closes = np.array([history.as_quoted(name)[rows] for name in series]).T
    if history.are_changes:
        changes = closes[-days:] @ weights
        return tail_shocks(changes, quantile), unknown
    steps = np.array([history.steps(name)[rows] for name in series]).T
    before = closes[:-1] * np.exp(steps[1:])
    changes = closes[1:] - before
    # Averaging the members' changes, not their levels, keeps an absent member from making a jump.
    known = ~np.isnan(changes)
    present = np.where((total := known @ weights) > 0, total, np.nan)
    moves, levels = (np.where(known, each, 0.0) @ weights / present for each in (changes, before))
    bad_day = bad_days(moves / levels, quantile, half_life)
    return tail_shocks(moves, quantile), bad_day

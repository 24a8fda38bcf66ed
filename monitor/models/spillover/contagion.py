"""The contagion index, its components, and each node's part in it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from spillwatch.monitor.models.arrays import Flags, Floats


@dataclass(frozen=True)
class Contagion:
    """Indices run from 0 to 100. One that has no pair of nodes to average is NaN."""

    total: float
    sovereigns: float
    banks: float
    sovereigns_to_banks: float
    banks_to_sovereigns: float
    sent: Floats
    received: Floats
    net: Floats
    contribution: Floats  # the net senders' contributions add up to 1


def between(source: str, target: str) -> str:
    """The name of the index from one group to another. No two pairs share one."""
    return repr((source, target))


def index_pairs(is_sovereign: Flags, groups: Sequence[str] = ()) -> dict[str, Flags]:
    """The (n, n) pairs that each index averages, by the index's name. Rows send.

    Without each node's group, a node that is no sovereign is a bank.
    """
    members = {label: np.array([own == label for own in groups]) for label in groups}
    everyone = np.ones_like(is_sovereign)
    is_bank = members.get("banks", ~everyone) if groups else ~is_sovereign
    ends = {
        "total": (everyone, everyone),
        "sovereigns": (is_sovereign, is_sovereign),
        "banks": (is_bank, is_bank),
        "sovereigns_to_banks": (is_sovereign, is_bank),
        "banks_to_sovereigns": (is_bank, is_sovereign),
        **{between(a, b): (members[a], members[b]) for a in members for b in members},
    }
    pairs = ~np.eye(len(is_sovereign), dtype=bool)
    return {name: pairs & np.outer(*sides) for name, sides in ends.items()}


def mean_by_index(
    cells: Floats, is_sovereign: Flags, groups: Sequence[str] = ()
) -> dict[str, float]:
    """100 times the mean of (n, n) cells over each index's pairs, or NaN where it has none."""
    return {
        name: 100 * float(cells[pairs].mean()) if pairs.any() else float("nan")
        for name, pairs in index_pairs(is_sovereign, groups).items()
    }


def measure_contagion(spillover: Floats, is_sovereign: Flags) -> Contagion:
    """Summarise an (n, n) matrix whose rows send (Alter and Beyer, equations 4 to 14).

    Spillovers are clipped to [0, 1] and the diagonal is ignored. Sent and received are row and
    column sums (4, 5), net is their difference (7), and contribution is net over the sum of the
    positive nets (8, 9). An index is 100 times the mean over its pairs (10 to 14).
    """
    pairs = ~np.eye(len(spillover), dtype=bool)
    clipped = np.where(pairs, np.clip(spillover, 0.0, 1.0), 0.0)
    sent, received = clipped.sum(axis=1), clipped.sum(axis=0)
    net = (clipped - clipped.T).sum(axis=1)
    positive = net[net > 0].sum()
    return Contagion(
        **mean_by_index(clipped, is_sovereign),
        sent=sent,
        received=received,
        net=net,
        contribution=net / positive if positive > 0 else np.zeros_like(net),
    )

"""The contagion index, its components, and each node's part in it."""

from dataclasses import dataclass

import numpy as np

from monitor.models.arrays import Flags, Floats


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

    def index(sources: Flags, targets: Flags) -> float:
        cells = clipped[pairs & sources[:, None] & targets]
        return 100 * float(cells.mean()) if cells.size else float("nan")

    is_bank, everyone = ~is_sovereign, np.ones_like(is_sovereign)
    return Contagion(
        total=index(everyone, everyone),
        sovereigns=index(is_sovereign, is_sovereign),
        banks=index(is_bank, is_bank),
        sovereigns_to_banks=index(is_sovereign, is_bank),
        banks_to_sovereigns=index(is_bank, is_sovereign),
        sent=sent,
        received=received,
        net=net,
        contribution=net / positive if positive > 0 else np.zeros_like(net),
    )

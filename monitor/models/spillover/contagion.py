"""The contagion index, its components, and each node's part in it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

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


@dataclass(frozen=True)
class Indices:
    """Each index averages the pairs from its sources to its targets, without a node's own."""

    names: tuple[str, ...]
    sources: Floats  # (indices, n), 1 for a member and else 0
    targets: Floats

    @cached_property
    def pairs(self) -> Floats:
        """How many each averages, and NaN for none."""
        shared = (self.sources * self.targets).sum(axis=1)
        count = self.sources.sum(axis=1) * self.targets.sum(axis=1) - shared
        return np.where(count > 0, count, np.nan)

    def means(self, cells: Floats) -> Floats:
        """Of (n, n) cells whose rows send."""
        others = cells.copy()
        np.fill_diagonal(others, 0.0)
        return (self.sources @ others * self.targets).sum(axis=1) / self.pairs

    def percent(self, means: Floats) -> dict[str, float]:
        return dict(zip(self.names, (100 * means).tolist(), strict=True))


def indices_of(is_sovereign: Flags, groups: Sequence[str] = ()) -> Indices:
    """Without each node's group, a node that is no sovereign is a bank."""
    members = {label: np.array(groups) == label for label in dict.fromkeys(groups)}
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
    return Indices(tuple(ends), *np.array([*ends.values()], float).transpose(1, 0, 2))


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
    indices = indices_of(is_sovereign)
    return Contagion(
        **indices.percent(indices.means(clipped)),
        sent=sent,
        received=received,
        net=net,
        contribution=net / positive if positive > 0 else np.zeros_like(net),
    )

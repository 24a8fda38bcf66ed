"""From the counts of joint tail days to a verdict, by the reasoning of Rahman's section 4."""

import math
from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from spillwatch.monitor.models.arrays import Floats
from spillwatch.monitor.models.coexceedance.nulls import NULLS

STATISTICS = ("mean", "deviation", "minimum", "maximum", "p_value")
PAPERS_NAMES = 5
"""The paper's largest group. All names of a larger one are seldom in their tails at once."""
LEAST_POWER = 0.25

Counts = NDArray[np.int64]
_NORMAL = [NULLS.index("constant_normal"), NULLS.index("dcc_normal")]
_LAST_WORD = NULLS.index("dcc_t")


class Verdict(IntEnum):
    NO_POWER = -1
    NORMAL_SHOCKS = 0
    FAT_TAILS = 1
    INCREASED_FRAGILITY = 2

    @property
    def words(self) -> str:
        return {
            -1: "no power to tell",
            0: "explained by normal shocks",
            1: "explained only by fat tails",
            2: "increased fragility",
        }[self]


@dataclass(frozen=True)
class TailTable:
    """One half of a table of the paper's appendix 2.c. Column k is for exactly k names."""

    observed: Counts
    """(N + 1) days."""
    simulated: Floats
    """(4 × 5 × N + 1) by NULLS and STATISTICS."""
    level: float
    evidence: Floats
    """(4 × 5 × cells) the same for the counts that are `judged`."""
    power: float
    """The share of samples with DCC and t shocks that would not pass for normal."""
    can_reject: bool
    """Whether any count that the tails have room for would reject DCC with t shocks."""

    @property
    def p_values(self) -> Floats:
        """(4) by NULLS, the p-value that the verdict rests on."""
        return decisive(self.evidence[:, -1])

    @property
    def cell(self) -> int:
        """The judged count to quote: all names, unless only the next is not normal."""
        passing = self.evidence[_NORMAL, -1, 0].max() >= 2 * self.level
        return int(passing and self.verdict is Verdict.FAT_TAILS)

    @property
    def days(self) -> int:
        """The observed count of that cell."""
        return int(judged(self.observed)[self.cell])

    @property
    def verdict(self) -> Verdict:
        found = Verdict(int(verdicts(self.p_values, self.level)))
        blind = found is Verdict.NORMAL_SHOCKS and self.power < LEAST_POWER
        return Verdict.NO_POWER if blind else found

    @property
    def weakness(self) -> str | None:
        if self.verdict is Verdict.NO_POWER:
            return (
                f"the test has no power: it would tell fat tails from normal shocks in only"
                f" {self.power:.0%} of samples"
            )
        if not self.can_reject:
            return "the test has no power to find fragility: fat tails can give any count of days"
        return None

    @property
    def finding(self) -> str:
        """The verdict and its evidence, in words."""
        names, cell = len(self.observed) - 1, self.cell
        if names > PAPERS_NAMES:
            who = f"at least {least_names(names)} of {names}"
        else:
            who = f"{names - 1} of {names}" if cell else f"all {names}"
        means, p_values = self.evidence[:, 0, cell], self.evidence[:, -1, cell]
        normal = _NORMAL[int(p_values[_NORMAL].argmax())]
        return (
            f"{self.verdict.words.capitalize()}: {who} names were in the tail together on"
            f" {self.days} of {self.observed.sum()} days, where normal shocks give"
            f" {means[normal]:.1f} (p {p_values[normal]:.3f}) and DCC with fat tails"
            f" {means[_LAST_WORD]:.1f} (p {p_values[_LAST_WORD]:.3f})."
        )


def least_names(names: int) -> int:
    """The fewest names in their tails that make a day count for the verdict."""
    if names > PAPERS_NAMES:
        return math.ceil(2 * names / 3)
    return names - 1 if names > 3 else names


def judged(counts: Counts) -> Counts:
    """(… × cells) from the days with exactly 0 … N names in their tails (… × N + 1).

    As in the paper, the cells are all names and, for four or five, all but one. A larger group
    has one cell, for at least two thirds of its names.
    """
    names = counts.shape[-1] - 1
    cells = counts[..., least_names(names) :]
    return cells.sum(axis=-1, keepdims=True) if names > PAPERS_NAMES else cells[..., ::-1]


def decisive(p_values: Floats) -> Floats:
    """(4 × …) from the p-values of the judged counts (4 × … × cells).

    Normal shocks must explain every cell. Fragility rests on the first alone, to hold its level.
    """
    least = p_values.min(axis=-1)
    least[_LAST_WORD] = p_values[_LAST_WORD, ..., 0]
    return least


def verdicts(p_values: Floats, level: float) -> Counts:
    """The codes for each null's decisive p-value (4 × …).

    DCC with t shocks has the last word. The paper accepts normal shocks only where they also pass
    at 10%, twice its level: a p-value of 0.06 counts against them there.
    """
    normal = p_values[_NORMAL].max(axis=0) >= 2 * level
    explained = np.where(normal, Verdict.NORMAL_SHOCKS, Verdict.FAT_TAILS)
    return np.where(p_values[_LAST_WORD] < level, Verdict.INCREASED_FRAGILITY, explained)


def tail_table(observed: Counts, simulated: Counts, level: float) -> TailTable:
    """From the observed counts (N + 1) and those of each null's samples (4 × draws × N + 1)."""
    names, cells = len(observed) - 1, judged(simulated)
    possible = np.arange(cells.max() + 2)
    # Nulls × cells × counts: the share of samples that reach each count.
    reached = (cells[..., None] >= possible).mean(axis=1)
    own = decisive(reached[:, np.arange(cells.shape[-1]), cells[_LAST_WORD]])
    power = float(np.mean(verdicts(own, level) != Verdict.NORMAL_SHOCKS))
    fewest = least_names(names) if names > PAPERS_NAMES else names
    room = int(observed @ np.arange(names + 1)) // fewest
    can_reject = bool(reached[_LAST_WORD, 0, min(room, possible[-1])] < level)
    evidence = _summarise(judged(observed), cells)
    return TailTable(observed, _summarise(observed, simulated), level, evidence, power, can_reject)


def _summarise(observed: Counts, counts: Counts) -> Floats:
    """STATISTICS over the draws of `counts` (4 × draws × cells)."""
    spread, reached = counts.std(axis=1, ddof=1), (counts >= observed).mean(axis=1)
    return np.stack([counts.mean(axis=1), spread, counts.min(1), counts.max(1), reached], axis=1)

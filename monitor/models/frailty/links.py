"""Which cells of the contagion matrix are significant, and which names spread the most."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from spillwatch.monitor.models.arrays import Flags, Floats

LEVEL = 0.05


@dataclass(frozen=True)
class Links:
    """Matrices are names × names, and cell [i, j] is about the effect of j on i."""

    strength: Floats
    """C in standard deviations of i for one standard deviation of j."""
    p_values: Floats
    significant: Flags
    """Between different names, each tested on its own."""
    confirmed: Flags
    """Still significant when all links are tested together (Benjamini and Hochberg)."""

    @property
    def sent(self) -> Floats:
        return np.abs(self.strength * self.significant).sum(axis=0)

    @property
    def received(self) -> Floats:
        return np.abs(self.strength * self.significant).sum(axis=1)

    @property
    def superspreaders(self) -> Flags:
        """Names with confirmed links to a quarter of the others, and to at least two."""
        return self.confirmed.sum(axis=0) >= max(2, (len(self.confirmed) - 1) / 4)


def find_links(strength: Floats, errors: Floats, level: float = LEVEL) -> Links:
    """Two-sided normal tests of each cell."""
    p_values = 2 * ndtr(-np.abs(strength) / errors)
    between = ~np.eye(len(strength), dtype=bool)
    ordered = np.sort(p_values[between])
    passing = ordered[ordered <= level * np.arange(1, len(ordered) + 1) / len(ordered)]
    confirmed = between & (p_values <= passing.max(initial=-1.0))
    return Links(strength, p_values, between & (p_values < level), confirmed)

"""Which cells of the contagion matrix are significant, and which names spread the most."""

from dataclasses import dataclass, replace

import numpy as np
import scipy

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
    """Still significant when all links are tested together (Benjamini and Hochberg),
    and under the other form of shocks too."""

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


def find_links(
    strength: Floats, errors: Floats, level: float = LEVEL, degrees: float = np.inf
) -> Links:
    """Two-sided t tests of each cell."""
    p_values = 2 * scipy.special.stdtr(degrees, -np.abs(strength) / errors)
    significant = ~np.eye(len(strength), dtype=bool) & (p_values < level)
    return Links(strength, p_values, significant, _confirmed(p_values, level))


def confirmed_by(links: Links, other: Links, level: float) -> Links:
    """Confirm only what another fit finds too, with the same sign."""
    agreeing = links.strength * other.strength > 0
    p_values = np.where(agreeing, np.maximum(links.p_values, other.p_values), 1.0)
    return replace(links, confirmed=_confirmed(p_values, level))


def _confirmed(p_values: Floats, level: float) -> Flags:
    between = ~np.eye(len(p_values), dtype=bool)
    ordered = np.sort(p_values[between])
    passing = ordered[ordered <= level * np.arange(1, len(ordered) + 1) / len(ordered)]
    return between & (p_values <= passing.max(initial=-1.0))

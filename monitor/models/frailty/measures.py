"""The three measures of a firm's soundness, as the changes Y that the model explains."""

from typing import Literal

import numpy as np
import scipy

from spillwatch.monitor.models.arrays import Floats
from spillwatch.monitor.models.recovery import RECOVERY

Measure = Literal["cds", "market", "book"]


def measured_changes(levels: Floats, measure: Measure, recovery: float = RECOVERY) -> Floats:
    """Section 4.3, from positive levels (rows × names) to one row fewer.

    A spread s in bp gives the change of Φ⁻¹(p), with the one-year default probability
    p = 1 − exp(−s / 10,000 / (1 − recovery)). A value gives its rate of change.
    """
    if measure == "cds":
        return np.diff(-scipy.special.ndtri_exp(-levels / 1e4 / (1 - recovery)), axis=0)
    return levels[1:] / levels[:-1] - 1


def distress_sign(measure: Measure) -> float:
    """The direction in which Y moves when a firm weakens."""
    return 1.0 if measure == "cds" else -1.0


def principal_components(correlations: Floats) -> tuple[Floats, Floats]:
    """Shares of variance, the largest first, and their axes as columns that start positive."""
    values, axes = np.linalg.eigh(correlations)
    return values[::-1] / len(values), axes[:, ::-1] * np.where(axes[0, ::-1] < 0, -1, 1)

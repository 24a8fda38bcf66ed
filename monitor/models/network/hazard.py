"""Hazard curves bootstrapped from CDS spreads with continuous premiums (Hans, appendix 3.6)."""

from dataclasses import dataclass

import numpy as np

from spillwatch.monitor.models.arrays import Flags, Floats
from spillwatch.monitor.models.network.curves import Curves, Rates
from spillwatch.monitor.models.recovery import RECOVERY, loss_bp


@dataclass(frozen=True)
class Hazards:
    """Hazard rates per year, constant on each interval that ends at one of `years`.

    The last one holds for ever. A name without any quote on a day has NaN.
    """

    years: Floats  # (k,)
    rates: Floats  # (T, p, k)
    negative: Flags  # (T, p, k): the quote needs a hazard below zero, and got zero
    unattainable: Flags  # (T, p, k): no hazard is high enough, and the quote was passed over

    def cumulative(self, horizon: float) -> Floats:
        """∫ h(t) dt from 0 to `horizon` years, of shape (T, p)."""
        edges = np.minimum([0.0, *self.years[:-1], horizon], horizon)
        return (self.rates * (edges[1:] - edges[:-1])).sum(axis=2)

    def intensity(self, horizon: float = 0.0) -> Floats:
        """The mean hazard up to `horizon` years. At zero, that is the hazard at the short end."""
        return self.cumulative(horizon) / horizon if horizon else self.rates[:, :, 0]

    def default_probability(self, horizon: float) -> Floats:
        return -np.expm1(-self.cumulative(horizon))


def bootstrap(curves: Curves, rates: Rates, recovery: float = RECOVERY) -> Hazards:
    """Solve s(τ) ∫ D Q dt = (1 − recovery) ∫ D h Q dt over (0, τ), tenor by tenor.

    D is the discount factor and Q(t) = exp(−∫ h) the chance of survival. The hazard h is constant
    between the tenors that a name quotes on the day, so the first is s / (1 − recovery).
    """
    flat = curves.spreads_bp / loss_bp(recovery)
    if len(curves.years) == 1:
        consistent = np.zeros(flat.shape, dtype=bool)
        return Hazards(curves.years, flat, consistent, consistent)
    from spillwatch.monitor.models.network.hazard_kernel import NEGATIVE, UNATTAINABLE, strip

    knots = np.union1d(curves.years, rates.years[rates.years < curves.years[-1]])
    lengths = np.diff(knots, prepend=0.0)
    forwards = np.diff(rates.integrated(knots), prepend=0.0) / lengths
    hazards, verdicts = np.full(flat.shape, np.nan), np.zeros(flat.shape, dtype=np.int8)
    stops = np.searchsorted(knots, curves.years) + 1
    strip(np.ascontiguousarray(flat), stops, lengths, forwards, hazards, verdicts)
    return Hazards(curves.years, hazards, verdicts == NEGATIVE, verdicts == UNATTAINABLE)


def par_spreads_bp(hazards: Hazards, rates: Rates, recovery: float = RECOVERY) -> Floats:
    """The spreads, (T, p, k), that the hazard curves imply at their own tenors."""
    knots = np.union1d(hazards.years, rates.years[rates.years < hazards.years[-1]])
    lengths = np.diff(knots, prepend=0.0)
    hazard = hazards.rates[:, :, np.searchsorted(hazards.years, knots)]
    decay = hazard * lengths + np.diff(rates.integrated(knots), prepend=0.0)[:, None]
    mean = np.divide(-np.expm1(-decay), decay, out=np.ones_like(decay), where=decay != 0)
    annuity = np.exp(decay - decay.cumsum(axis=2)) * mean * lengths
    spreads = (hazard * annuity).cumsum(axis=2) / annuity.cumsum(axis=2)
    return loss_bp(recovery) * spreads[:, :, np.searchsorted(knots, hazards.years)]

"""Spillovers under weights that the user supplies (Alter and Beyer, 4.2 and appendix A3).

Matrices have row = source.
"""

from dataclasses import dataclass

import numpy as np

from spillwatch.monitor.models.arrays import Floats
from spillwatch.monitor.models.spillover.contagion import measure_contagion


@dataclass(frozen=True)
class Weighted:
    index_in: float
    index_out: float
    flow_contribution: Floats
    net_contribution: Floats


def weigh_contagion(spillover: Floats, weights: Floats) -> Weighted:
    """From an (n, n) matrix and (n,) weights, which are scaled to add up to 1.

    index_in = 100 Σ w_i received_i / (n − 1) and index_out likewise of sent (appendix equations
    6 and 7; dividing by n − 1 makes equal weights give the plain index). The flow contribution is
    sent_i / Σ w sent + received_i / Σ w received (8), and the net one net_i / Σ max(net, 0) (9).
    """
    n = len(weights)
    plain = measure_contagion(spillover, np.ones(n, dtype=bool))
    sent = float(np.average(plain.sent, weights=weights))
    received = float(np.average(plain.received, weights=weights))
    return Weighted(
        index_in=100 * received / (n - 1),
        index_out=100 * sent / (n - 1),
        flow_contribution=plain.sent / (sent or np.nan) + plain.received / (received or np.nan),
        net_contribution=plain.contribution,
    )


def mean_response(spillover: Floats, weights: Floats) -> Floats:
    """Σ_j w_ij s_ij / Σ_j w_ij with s clipped to [0, 1]: two (m, n) to (m,). NaN if no weight."""
    total = weights.sum(axis=1)
    return (np.clip(spillover, 0.0, 1.0) * weights).sum(axis=1) / np.where(total > 0, total, np.nan)


def expected_impact(default_probability: Floats, share: Floats, on_partners: Floats) -> Floats:
    """Default probability × share of GDP × trade-weighted response (appendix equation 10)."""
    return default_probability * share * on_partners


def impact_with_banks(
    *,
    share: Floats,
    on_partners: Floats,
    external_debt_share: Floats,
    on_foreign_banks: Floats,
    domestic_debt_ratio: Floats,
    bank_assets_ratio: Floats,
    on_home_banks: Floats,
) -> Floats:
    """A sovereign's impact through trade, foreign banks and its own (appendix equation 11)."""
    return (
        share * on_partners
        + external_debt_share * on_foreign_banks
        + domestic_debt_ratio * bank_assets_ratio * on_home_banks
    )

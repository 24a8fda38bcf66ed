"""From spreads to default intensities, the systemic shock's hazard, and joint defaults."""

import numpy as np
import scipy

from spillwatch.monitor.models.arrays import Floats
from spillwatch.monitor.models.copula.shocks import log_stable
from spillwatch.monitor.models.recovery import loss_bp

_STEP = 0.05
"""Between the nodes of the log frailty. Probabilities are then right to about three digits."""


def intensities_of(spreads_bp: Floats, recovery: float) -> Floats:
    """The flat default intensity per year, μ = spread / (1 − recovery)."""
    return spreads_bp / loss_bp(recovery)


def real_world(intensities: Floats, sharpe_ratio: float, horizon: float) -> Floats:
    """The flat intensities that give p = Φ(Φ⁻¹(q) − S √horizon), for the risk-neutral chance q."""
    if not sharpe_ratio:
        return intensities
    distance = scipy.special.ndtri_exp(-intensities * horizon)
    return -scipy.special.log_ndtr(distance + sharpe_ratio * np.sqrt(horizon)) / horizon


def systemic_intensity(theta: float, alpha: Floats, intensities: Floats) -> Floats:
    """The hazard on each day of a shock that takes every name: the least α_i^(1/θ) μ_i.

    Where the model fits, every name gives the same value. Where it does not, the least is the
    shock that `at_least` holds for all names, and no name's spread contradicts it.
    """
    return (alpha ** (1 / theta) * intensities).min(axis=1)


def pooled_intensity(theta: float, alpha: Floats, intensities: Floats) -> Floats:
    """The paper's estimate λ̂_0^(1/θ) of that hazard, with λ̂_0 = Σ μ_i^θ / Σ (1/α_i)."""
    if not alpha.all():
        return np.zeros(len(intensities))
    return np.exp((log_pooled(theta, intensities) - np.log(np.sum(1 / alpha))) / theta)


def log_pooled(theta: float, intensities: Floats) -> Floats:
    """log Σ μ_i^θ on each day. It has the ranks of λ̂_0, even where an α of zero flattens that."""
    return scipy.special.logsumexp(theta * np.log(intensities), axis=1)


def at_least(theta: float, alpha: Floats, intensities: Floats, horizon: float) -> Floats:
    """P(at least k names default within `horizon`), for k = 1 … names.

    Given the frailty V, with r_i = V (μ_i horizon)^θ, name i defaults if E_0 < α_i r_i or
    E_i < (1 − α_i) r_i, for independent unit exponentials E. That is the model's copula, and it
    keeps each name's own probability at 1 − exp(−μ_i horizon) even if α_i μ_i^θ differs by name.
    """
    log_rates = theta * np.log(intensities * horizon)
    nodes, weights = _log_frailty(theta, -log_rates.max() - 25, -log_rates.min() + 15)
    rates = np.exp(np.minimum(np.add.outer(log_rates, nodes), 100))
    with np.errstate(divide="ignore"):
        order = np.argsort(np.log(alpha) + log_rates)
    count = len(alpha)
    # The systemic shock takes the most exposed names first. `own` is the distribution of the
    # number of defaults among the names that it spares, at each node.
    own = np.zeros((count + 1, len(nodes)))
    own[0] = 1
    exactly, reached = np.zeros(count + 1), np.zeros(len(nodes))
    for spared, name in enumerate(order):
        before, reached = reached, -np.expm1(-alpha[name] * rates[name])
        exactly[count - spared :] += own[: spared + 1] @ (weights * (reached - before))
        moved = own[: spared + 1] * -np.expm1(-(1 - alpha[name]) * rates[name])
        own[: spared + 1] -= moved
        own[1 : spared + 2] += moved
    exactly += own @ (weights * (1 - reached))
    return np.clip(exactly[:0:-1].cumsum()[::-1], 0, 1)


def _log_frailty(theta: float, low: float, high: float) -> tuple[Floats, Floats]:
    """Nodes and weights for log V, with the mass beyond `low` and `high` moved onto them.

    Kanter's two variables are integrated by the trapezoid rule, on scales that stretch the tails,
    and each point's weight is shared between the two nodes beside it.
    """
    step = np.clip(1 / theta, 0.04, 0.25)
    logits, logs = np.arange(-14, 22, step)[:, None], np.arange(-18, 3, step)
    shares, rest = scipy.special.expit(logits), scipy.special.expit(-logits)
    mass = (shares * rest * np.exp(logs - np.exp(logs))).ravel()
    places = np.clip(log_stable(1 / theta, np.pi * shares, logs), low, high).ravel() / _STEP
    below = np.floor(places)
    first, share = below.min(), places - below
    cells = (below - first).astype(int)
    size = cells.max() + 2
    weights = np.bincount(cells, mass * (1 - share), size)
    weights += np.bincount(cells + 1, mass * share, size)
    return (first + np.arange(size)) * _STEP, weights / weights.sum()

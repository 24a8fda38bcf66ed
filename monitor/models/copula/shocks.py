"""The model itself: Kendall's taus and default times, flat and nested.

Shock times X_0 (systemic), X_1 … X_d are joined by a Gumbel copula, and name i defaults at
min(X_0, X_i).
"""

import numpy as np
import scipy

from spillwatch.monitor.models.arrays import Flags, Floats

MAX_THETA = 50.0
"""The shocks' own tau is then 0.98."""


def flat_taus(theta: float, alpha: Floats) -> Floats:
    """τ_ij = 1 − 1/θ + α_i α_j / (α_i + α_j − α_i α_j) / θ, names × names."""
    both = np.outer(alpha, alpha)
    either = np.add.outer(alpha, alpha) - both
    taus = 1 - (1 - np.divide(both, either, out=np.zeros_like(both), where=either > 0)) / theta
    np.fill_diagonal(taus, 1)
    return taus


def systemic_taus(theta: float, alpha: Floats) -> Floats:
    """τ_i0 = 1 − 1/θ + α_i/θ: the line of the specification check."""
    return 1 - (1 - alpha) / theta


def log_stable(index: float, angle: Floats, log_exponential: Floats) -> Floats:
    """log V, with E exp(−sV) = exp(−s^index), by Kanter's formula.

    `angle` is uniform on (0, π), and `log_exponential` the log of a unit exponential.
    """
    if index == 1:
        return np.zeros(np.broadcast(angle, log_exponential).shape)
    rest = 1 - index
    scale = np.log(np.sin(index * angle)) - np.log(np.sin(angle)) / index
    return scale + rest / index * (np.log(np.sin(rest * angle)) - log_exponential)


def flat_times(theta: float, alpha: Floats, uniforms: Floats) -> Floats:
    """Unit exponential default times, draws × names, from uniforms, draws × (names + 3).

    T_i = (min(E_0/α_i, E_i/(1 − α_i)) / V)^(1/θ), with E exponential and V stable of index 1/θ.
    """
    logs = np.log(-np.log(uniforms[:, 1:]))
    frailty = log_stable(1 / theta, np.pi * uniforms[:, :1], logs[:, :1])
    with np.errstate(divide="ignore"):
        first = np.minimum(logs[:, 1:2] - np.log(alpha), logs[:, 2:] - np.log1p(-alpha))
    return np.exp((first - frailty) / theta)


def nested_times(
    theta: float, phi: float, hazards: Floats, inner: Flags, draws: int, rng: np.random.Generator
) -> Floats:
    """Default times, draws × names, with θ among the `inner` shocks and φ ≤ θ elsewhere.

    `hazards` and `inner` have the systemic shock first. The outer frailty V is stable of index
    1/φ, and the inner one is V^(θ/φ) times a stable of index φ/θ.
    """
    angles = np.pi * (1 - rng.random((2, draws, 1)))
    logs = np.log(rng.exponential(size=(2, draws, 1)))
    outer = log_stable(1 / phi, angles[0], logs[0])
    nested = theta / phi * outer + log_stable(phi / theta, angles[1], logs[1])
    own = np.log(rng.exponential(size=(draws, len(hazards))))
    with np.errstate(divide="ignore"):
        shocks = np.exp(np.where(inner, (own - nested) / theta, (own - outer) / phi)) / hazards
    return np.minimum(shocks[:, :1], shocks[:, 1:])


def nested_taus(theta: float, phi: float, hazards: Floats, inner: Flags) -> Floats:
    """τ = 1 − ∫₀¹ L_s L_t / L² dw at (w, 1 − w) for each pair, names × names.

    With x = (a_0 max(s, t), a_i s, a_j t), the pair's survival is exp(−L), and
    L^φ = (Σ_inner x^θ)^(φ/θ) + Σ_outer x^φ.
    """
    taus = np.eye(len(hazards) - 1)
    for i, j in zip(*np.triu_indices(len(taus), 1), strict=True):
        three = np.array([0, i + 1, j + 1])
        # The integrand jumps where s = t, and peaks where the two names' own shocks balance.
        points = [0.5, hazards[j + 1] / (hazards[i + 1] + hazards[j + 1])]
        arguments = (theta, phi, hazards[three], inner[three])
        taus[i, j] = taus[j, i] = (
            1 - scipy.integrate.quad(_slopes, 0, 1, arguments, points=points, limit=200)[0]
        )
    return taus


def _slopes(s: float, theta: float, phi: float, hazards: Floats, inner: Flags) -> float:
    """L_s L_t / L². The elasticities of L in the three shocks sum to one."""
    t = 1 - s
    x = hazards * (max(s, t), s, t)
    x = x / x.max()
    nest = np.sum(x[inner] ** theta)
    terms = np.where(inner, x**theta * (nest ** (phi / theta - 1) if nest > 1e-300 else 0), x**phi)
    in_s = (terms[1] + terms[0] * (s > t)) / terms.sum()
    return float(in_s * (1 - in_s) / (s * t))

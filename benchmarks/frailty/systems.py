"""Simulated frailty systems with a known truth, and statsmodels' form of the same model."""

import numpy as np

from spillwatch.monitor.models.arrays import Floats
from spillwatch.monitor.models.frailty.system import System


def known_system(
    names: int = 6,
    persistence: tuple[float, ...] = (0.7,),
    *,
    loading: float = 0.6,
    correlation: float = 0.0,
    links: bool = True,
) -> System:
    """Own lags run from −0.2 to 0.3. The first name moves the next two, and the third the last."""
    contagion = np.diag(np.linspace(-0.2, 0.3, names))
    if links:
        contagion[[1, 2, -1], [0, 0, 2]] = 0.3, 0.25, -0.2
    shapes = np.column_stack([np.linspace(1.4, 0.8, names), 0.8 * (-1.0) ** np.arange(names)])
    distance = np.abs(np.subtract.outer(np.arange(names), np.arange(names)))
    loadings = loading * shapes[:, : len(persistence)]
    return System(contagion, loadings, np.diag(persistence), correlation**distance)


def simulate(system: System, rows: int, seed: int, *, wild: bool = False) -> Floats:
    """Equation 2.1. `wild` shocks are Student-t(6) with a common, lasting volatility."""
    random, burn = np.random.default_rng(seed), 100
    n, k = system.loadings.shape
    shocks = random.standard_normal((rows + burn, n + k))
    if wild:
        level, news = 0.0, 0.08 * random.standard_normal(rows + burn)
        for t in range(rows + burn):
            level = 0.97 * level + news[t]
            shocks[t] *= np.exp(level - 0.08**2 / (1 - 0.97**2))
        shocks *= np.sqrt(4 / random.chisquare(6, (rows + burn, 1)))
    own = shocks[:, :n] @ np.linalg.cholesky(system.covariance).T
    changes, factor = np.zeros((rows + burn, n)), np.zeros(k)
    for t in range(1, rows + burn):
        factor = system.persistence @ factor + shocks[t, n:]
        changes[t] = system.loadings @ factor + system.contagion @ changes[t - 1] + own[t]
    return changes[burn:]


def labels(names: int) -> list[str]:
    return [chr(ord("A") + position) for position in range(names)]


def dynamic_factor(changes: Floats, factors: int = 1, shocks: str = "independent"):
    """With yesterday's Y as its regressors, DynamicFactor is equation 2.1."""
    from statsmodels.tsa.statespace.dynamic_factor import DynamicFactor

    centred = changes - changes.mean(axis=0)
    return DynamicFactor(
        centred[1:],
        k_factors=factors,
        factor_order=1,
        exog=centred[:-1],
        error_cov_type="diagonal" if shocks == "independent" else "unstructured",
        enforce_stationarity=factors == 1,
    )


def as_parameters(system: System, shocks: str) -> Floats:
    """A system in the order of DynamicFactor's parameters."""
    noise = np.diag(system.covariance)
    if shocks == "correlated":
        noise = np.linalg.cholesky(system.covariance)[np.tril_indices(len(noise))]
    parts = system.loadings, system.contagion, noise, system.persistence
    return np.concatenate([part.ravel() for part in parts])

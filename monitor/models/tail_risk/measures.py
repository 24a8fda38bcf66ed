"""What each name's bad day means for the others. A widening is the loss: the tail is the upper."""

from dataclasses import dataclass

import numpy as np

from spillwatch.monitor.models.arrays import Floats
from spillwatch.monitor.models.quantiles.regression import regress_quantile


@dataclass(frozen=True)
class Covar:
    """By name, in the units of the changes."""

    beta: Floats
    var: Floats
    covar: Floats
    delta: Floats


def fit_covar(changes: Floats, quantile: float) -> Covar:
    """Adrian and Brunnermeier's ΔCoVaR = β (VaR − median), from days × names changes.

    β is the slope in the quantile regression of the other names' mean change on the name's.
    """
    alpha, beta = _system_on_each(changes, np.empty((len(changes), 0)), quantile).T
    median, var = np.quantile(changes, [0.5, quantile], axis=0)
    return Covar(beta, var, alpha + beta * var, beta * (var - median))


def state_covar(changes: Floats, states: Floats, quantile: float) -> tuple[Floats, Floats]:
    """β, and the in-sample days × names path of ΔCoVaR, given the previous day's `states`.

    Both inputs are on the same days, and the path starts on the second.
    """
    changes, states = changes[1:], states[:-1]
    beta = _system_on_each(changes, states, quantile)[:, 1]
    shared = np.vstack([np.ones(len(states)), states.T])
    tail, median = (regress_quantile(shared, changes.T, each) for each in (quantile, 0.5))
    return beta, beta * ((tail - median) @ shared).T


def marginal_shortfall(changes: Floats, quantile: float) -> Floats:
    """Each name's mean change on the days when the mean of all exceeds its quantile (MES)."""
    system = changes.mean(axis=1)
    bad = system > np.quantile(system, quantile)
    return changes[bad].mean(axis=0) if bad.any() else np.full(changes.shape[1], np.nan)


def absorption_ratio(changes: Floats) -> float:
    """The share of all variance in the largest fifth of the components (Kritzman et al.)."""
    variances = np.linalg.eigvalsh(np.cov(changes.T))
    return float(variances[-max((2 * len(variances) + 5) // 10, 1) :].sum() / variances.sum())


def _system_on_each(changes: Floats, states: Floats, quantile: float) -> Floats:
    days, count = changes.shape
    regressors = np.ones((count, 2 + states.shape[1], days))
    regressors[:, 1], regressors[:, 2:] = changes.T, states.T
    return regress_quantile(regressors, (changes.sum(axis=1) - changes.T) / (count - 1), quantile)

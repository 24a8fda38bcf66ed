"""The copula model's error rates on simulated samples: size, power, coverage and refusals."""

import sys
from functools import partial

import numpy as np
import pandas as pd
from scipy.signal import lfilter
from scipy.special import ndtr, stdtrit

from spillwatch.errors import EstimationError
from spillwatch.monitor.models.arrays import Floats
from spillwatch.monitor.models.copula.fit import fit_copula
from spillwatch.monitor.models.copula.shocks import flat_times, nested_times
from spillwatch.monitor.models.copula.specification import check_line, verdict

THETA = 2.0
ALPHA = np.array([0.1, 0.3, 0.5, 0.7, 0.85, 0.95])


def persistent_times(alpha: Floats, days: int, rho: float, rng: np.random.Generator) -> Floats:
    """Each day has the model's law, and the drivers behind it are stationary Gaussian AR(1)s."""
    shocks = rng.normal(size=(days, len(alpha) + 3))
    shocks[1:] *= np.sqrt(1 - rho**2)
    return flat_times(THETA, alpha, ndtr(lfilter([1], [1, -rho], shocks, axis=0)))


def wild_walks(days: int, rng: np.random.Generator) -> Floats:
    """Walks whose steps have the model's copula, t(4) margins and a lasting common volatility."""
    steps = stdtrit(4, np.exp(-persistent_times(ALPHA, days, 0, rng)))
    volatility = np.exp(lfilter([1], [1, -0.97], 0.08 * rng.normal(size=days + 100))[100:, None])
    return np.exp(np.cumsum(0.03 * steps * volatility, axis=0))


def factor_walks(days: int, rng: np.random.Generator) -> Floats:
    """Random walks with one normal factor, and no contagion."""
    loadings, steps = rng.uniform(0.4, 0.95, len(ALPHA)), rng.normal(size=(days, len(ALPHA) + 1))
    steps = loadings * steps[:, :1] + np.sqrt(1 - loadings**2) * steps[:, 1:]
    return np.exp(np.cumsum(0.06 * steps, axis=0))


def two_groups(days: int, rng: np.random.Generator) -> Floats:
    """A nested model that the flat one cannot match: three names have a θ of their own."""
    hazards = np.array([1, 3, 1.5, 0.7, 3, 1.5, 0.7])
    return nested_times(4, 1.5, hazards, np.arange(7) > 3, days, rng)


def trial(times: Floats, theta: float, of_moves: bool, seed: int) -> dict[str, float]:
    intensities = 0.02 * times**-0.3
    values = np.diff(np.log(intensities), axis=0) if of_moves else intensities
    try:
        fit = fit_copula(values, list("ABCDEF"))
    except EstimationError:
        return {"refused": 1}
    word = verdict(fit, None if of_moves else check_line(fit, intensities, seed))[0]
    return {
        "refused": 0,
        **{each: word == each for each in ("rejected", "doubtful", "consistent")},
        "covered": fit.theta_range[0] <= theta <= fit.theta_range[1],
        "error": abs(fit.theta - theta),
    }


def main() -> None:
    samples = 25 if "--quick" in sys.argv else 100
    draws = {
        **{f"rho {r}": partial(persistent_times, ALPHA, 250, r) for r in (0, 0.8, 0.98)},
        "wild walks": partial(wild_walks, 250),
        "wild walks, moves": partial(wild_walks, 250),
        "rho 0.98, moves": partial(persistent_times, ALPHA, 250, 0.98),
        "factor walks": partial(factor_walks, 250),
        "factor walks, moves": partial(factor_walks, 250),
        "equal alphas": partial(persistent_times, np.full(6, 0.5), 250, 0),
        "nested": partial(two_groups, 250),
    }
    means = {}
    for case, draw in draws.items():
        rng, theta = np.random.default_rng(0), 1 if "factor" in case else THETA
        trials = [trial(draw(rng), theta, "moves" in case, seed) for seed in range(samples)]
        means[case] = pd.DataFrame(trials, dtype=float).mean()
    print(f"Means of {samples} samples; after the first column, of those that were not refused")
    print(pd.DataFrame(means).T.round(3).to_string())


if __name__ == "__main__":
    main()

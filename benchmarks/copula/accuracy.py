"""The copula model's error rates on simulated samples: size, power, coverage and refusals."""

import sys
from collections import Counter

import numpy as np
from scipy.signal import lfilter
from scipy.special import ndtr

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


def two_groups(days: int, rng: np.random.Generator) -> Floats:
    """A nested model that the flat one cannot match: three names have a θ of their own."""
    hazards = np.array([1, 3, 1.5, 0.7, 3, 1.5, 0.7])
    return nested_times(4, 1.5, hazards, np.arange(7) > 3, days, rng)


def main() -> None:
    samples = 50 if "--quick" in sys.argv else 200
    cases = {
        "independent, 3000": lambda rng: persistent_times(ALPHA, 3000, 0, rng),
        "independent, 250": lambda rng: persistent_times(ALPHA, 250, 0, rng),
        "rho 0.9, 250": lambda rng: persistent_times(ALPHA, 250, 0.9, rng),
        "rho 0.98, 250": lambda rng: persistent_times(ALPHA, 250, 0.98, rng),
        "rho 0.998, 250": lambda rng: persistent_times(ALPHA, 250, 0.998, rng),
        "equal alphas, 250": lambda rng: persistent_times(np.full(6, 0.5), 250, 0, rng),
        "nested, 250": lambda rng: two_groups(250, rng),
    }
    print(f"{'case':20}{'refused':>9}{'rejected':>9}{'doubtful':>9}{'covered':>9}{'error':>7}  gap")
    for case, draw in cases.items():
        rng = np.random.default_rng(0)
        counts, errors, gaps = Counter[str](), [], []
        for seed in range(samples):
            intensities = 0.02 * draw(rng) ** -0.3
            try:
                fit = fit_copula(intensities, list("ABCDEF"))
            except EstimationError:
                continue
            check = check_line(fit, intensities, seed)
            counts[verdict(fit, check)[0]] += 1
            counts["covered"] += fit.theta_range[0] <= THETA <= fit.theta_range[1]
            errors.append(abs(fit.theta - THETA))
            gaps.append(check.gap)
        row = f"{case:20}{1 - len(errors) / samples:9.1%}"
        if errors:
            for name in ("rejected", "doubtful", "covered"):
                row += f"{counts[name] / len(errors):9.1%}"
            row += f"{np.median(errors):7.2f} {np.median(gaps):.2f}"
        print(row, flush=True)


if __name__ == "__main__":
    main()

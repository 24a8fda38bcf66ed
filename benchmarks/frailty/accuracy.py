"""Recovery, coverage and the size of the frailty model's tests, by simulation.

`--quick` draws a fifth of the samples.
"""

import sys

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.frailty.systems import known_system, labels, simulate
from spillwatch.monitor.models.frailty.choice import Estimator
from spillwatch.monitor.models.frailty.coordinates import Shocks
from spillwatch.monitor.models.frailty.fit import fit_frailty
from spillwatch.monitor.models.frailty.rank import LEVEL, find_rank

NAMES, ROWS = 6, 1000


def estimates(estimator: Estimator, shocks: Shocks, wild: bool, samples: int) -> None:
    correlated = shocks == "correlated"
    truth = known_system(NAMES, correlation=0.4 * correlated)
    rows = 3 * ROWS if correlated else ROWS
    absent = (truth.contagion == 0) & ~np.eye(NAMES, dtype=bool)
    found = []
    for seed in range(samples):
        changes = simulate(truth, rows, seed, wild=wild)
        fit = fit_frailty(changes, labels(NAMES), factors=1, shocks=shocks, estimator=estimator)
        covered = [
            np.mean(
                np.abs(getattr(fit.system, part) - getattr(truth, part))
                < 1.96 * getattr(fit.errors, part)
            )
            for part in ("contagion", "loadings", "persistence")
        ]
        found.append([fit.system.persistence[0, 0], fit.links.significant[absent].mean(), *covered])
    phi, false, *covered = np.mean(found, axis=0)
    print(
        f"{estimator}, {shocks} {'wild' if wild else 'normal'} shocks, {rows} rows: persistence "
        f"{phi:.3f} ± {np.std(found, axis=0)[0]:.3f}; false links {false:.1%}; 95% intervals cover "
        "C {:.1%}, B {:.1%}, Φ {:.1%}".format(*covered),
        flush=True,
    )


def factor_test(factors: int, rows: int, wild: bool, samples: int) -> None:
    truth = known_system(NAMES, (0.7,) * factors, correlation=0.4)
    tests = [find_rank(simulate(truth, rows, seed, wild=wild), seed) for seed in range(samples)]
    p_values = np.array([test.p_values[factors] for test in tests])
    print(
        f"Lag-2 test, {factors} true factors, {'wild' if wild else 'normal'} shocks, {rows} rows: "
        f"rejects {np.mean(p_values <= 0.05):.1%} at 5%, {np.mean(p_values <= LEVEL):.1%} at 1%",
        flush=True,
    )


def spreaders(
    factors: int, correlation: float, wild: bool, links: bool, fixed: bool, samples: int
) -> None:
    truth = known_system(NAMES, (0.7,) * factors, correlation=correlation, links=links)
    form = {"factors": 1, "shocks": "independent"} if fixed else {}
    draws = (simulate(truth, ROWS, seed, wild=wild) for seed in range(samples))
    fits = [fit_frailty(changes, labels(NAMES), **form) for changes in draws]
    print(
        f"{'Scheduled form' if fixed else 'Defaults'}, {factors} factors, correlation"
        f" {correlation}, {'wild' if wild else 'normal'}, {'true' if links else 'no'} links; of"
        f" {samples}: right number {sum(fit.system.factors == factors for fit in fits)},"
        f" any confirmed link {sum(fit.links.confirmed.any() for fit in fits)},"
        f" any superspreader {sum(fit.links.superspreaders.any() for fit in fits)}",
        flush=True,
    )


def main() -> None:
    """With `intervals`, `factors` or `spreaders` among the arguments, only that part runs."""
    samples = 8 if "--quick" in sys.argv else 40
    parts = {"intervals", "factors", "spreaders"}
    parts = parts & set(sys.argv) or parts
    with threadpool_limits(1):
        if "intervals" in parts:
            for estimator in ("likelihood", "als"):
                for wild in (False, True):
                    estimates(estimator, "independent", wild, samples)
        if "factors" in parts:
            for case in ((0, ROWS, False), (0, ROWS, True), (0, 72, False), (1, 3 * ROWS, False)):
                factor_test(*case, 10 * samples)
        if "spreaders" in parts:
            spreaders(1, 0.4, False, False, False, samples)
            spreaders(1, 0.4, True, False, False, samples)
            spreaders(1, 0.4, True, False, True, samples)
            spreaders(1, 0.4, False, True, True, samples)


if __name__ == "__main__":
    main()

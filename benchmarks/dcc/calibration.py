"""The size and power of the DCC and co-exceedance tests, and the coverage of the errors.

python -m benchmarks.dcc.calibration [--quick]
"""

import argparse

import numpy as np
from threadpoolctl import threadpool_limits

from spillwatch.monitor.models.coexceedance.nulls import NULLS
from spillwatch.monitor.models.coexceedance.tails import Verdict, fit_coexceedance
from spillwatch.monitor.models.dcc.constant_correlation import engle_sheppard
from spillwatch.monitor.models.dcc.fit import fit_dcc
from spillwatch.monitor.models.dcc.garch import fit_garch
from spillwatch.monitor.models.dcc.standard_errors import dcc_errors
from tests.monitor.models.dcc.twins import labels, simulate, with_joint_jumps

DAYS = 500


def constant_correlation(most: int) -> None:
    print(f"Engle-Sheppard: rejections at 5%, {DAYS} days")
    for names, a, nu, samples in (
        (2, 0, None, most),
        (5, 0, None, most),
        (5, 0, 5, most),
        (24, 0, None, most),
        (24, 0, 5, most),
        (100, 0, None, most // 4),
        (5, 0.04, None, most),
    ):
        rejected = 0
        for seed in range(samples):
            returns = simulate(seed, DAYS, names, a=a, nu=nu)
            shocks = np.column_stack([fit_garch(column).residuals for column in returns.T])
            rejected += engle_sheppard(shocks).p_value < 0.05
        print(f"  {names} names, a {a}, nu {nu}: {rejected / samples:.1%} of {samples}", flush=True)


def coverage(samples: int) -> None:
    print(f"95% intervals that cover the truth: 4 names, 2,000 days, {samples} samples")
    for nu, student in ((None, False), (6, False), (6, True)):
        covered = []
        for seed in range(samples):
            fit = fit_dcc(simulate(seed, 2000, 4, nu=nu), labels(4), student=student)
            errors, first = dcc_errors(fit, fit_mean=False), fit.margins[0]
            misses = [first.alpha - 0.1, first.beta - 0.8, fit.a - 0.04, fit.b - 0.9]
            misses += [fit.degrees_of_freedom - nu] if student else []
            covered.append(np.abs(misses) < 1.96 * np.r_[errors.margins[0, 2:], errors.correlation])
        shares = zip(("alpha", "beta", "a", "b", "nu"), np.mean(covered, axis=0), strict=False)
        shown = ", ".join(f"{name} {share:.1%}" for name, share in shares)
        print(f"  nu {nu}, fitted as {'t' if student else 'normal'}: {shown}", flush=True)


def coexceedances(samples: int) -> None:
    print(f"Co-exceedances: 4 names, {DAYS} days, {samples} samples, both tails")
    constant = {"a": 0, "alpha": 0, "rho": 0.6}
    markets = {
        "constant_normal": lambda seed: simulate(seed, DAYS, 4, **constant),
        "constant_t": lambda seed: simulate(seed, DAYS, 4, **constant, nu=4),
        "dcc_normal": lambda seed: simulate(seed, DAYS, 4, rho=0.6),
        "dcc_t": lambda seed: simulate(seed, DAYS, 4, rho=0.6, nu=4),
        "12 joint jumps each way": lambda seed: with_joint_jumps(simulate(seed, DAYS, 4), 12),
    }
    for market, draw in markets.items():
        tables = []
        for seed in range(samples):
            fit = fit_coexceedance(draw(seed), labels(4), (seed, 1), replications=200)
            tables += [fit.lower, fit.upper]
        shown = (
            f"fragility {np.mean([t.verdict == Verdict.INCREASED_FRAGILITY for t in tables]):.1%}"
        )
        if market in NULLS:
            size = np.mean([table.p_values[NULLS.index(market)] < 0.05 for table in tables])
            shown += f", own null rejected {size:.1%}"
        print(f"  {market}: {shown}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a quarter of the samples")
    samples = 50 if parser.parse_args().quick else 200
    with threadpool_limits(1):
        constant_correlation(2 * samples)
        coverage(samples)
        coexceedances(samples)


if __name__ == "__main__":
    main()

"""The size and power of the constant-correlation test, and the coverage of the errors.

python -m benchmarks.dcc.calibration [--quick]
"""

import argparse

import numpy as np
from threadpoolctl import threadpool_limits

from spillwatch.monitor.models.dcc.constant_correlation import engle_sheppard
from spillwatch.monitor.models.dcc.fit import fit_dcc
from spillwatch.monitor.models.dcc.garch import fit_garch
from spillwatch.monitor.models.dcc.standard_errors import dcc_errors
from tests.monitor.models.dcc.twins import labels, simulate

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


def coverage(samples: int, days: int) -> None:
    print(f"95% intervals that cover the truth: 4 names, {days} days, {samples} samples")
    for nu, student in ((None, False), (6, False), (6, True)):
        covered = []
        for seed in range(samples):
            fit = fit_dcc(simulate(seed, days, 4, nu=nu), labels(4), student=student)
            errors, first = dcc_errors(fit, fit_mean=False), fit.margins[0]
            misses = [first.alpha - 0.1, first.beta - 0.8, fit.a - 0.04, fit.b - 0.9]
            misses += [fit.degrees_of_freedom - nu] if student else []
            margins = 1.96 * np.r_[errors.margins[0, 2:], errors.correlation]
            covered.append(np.where(np.isnan(margins), np.nan, np.abs(misses) < margins))
        shares = zip(("alpha", "beta", "a", "b", "nu"), np.nanmean(covered, axis=0), strict=False)
        shown = ", ".join(f"{name} {share:.1%}" for name, share in shares)
        print(f"  nu {nu}, fitted as {'t' if student else 'normal'}: {shown}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a quarter of the samples")
    samples = 50 if parser.parse_args().quick else 200
    with threadpool_limits(1):
        constant_correlation(2 * samples)
        coverage(samples, DAYS)
        coverage(samples, 2000)


if __name__ == "__main__":
    main()

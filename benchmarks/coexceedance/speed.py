"""The time that the co-exceedance test takes at the size of Rahman's paper.

python -m benchmarks.coexceedance.speed
"""

import numpy as np
from scipy.stats import multivariate_normal, norm

from benchmarks.harness import report, require_agreement, timed
from spillwatch.monitor.models.coexceedance.tails import fit_coexceedance, tail_days
from tests.monitor.models.dcc.twins import labels, simulate

DAYS, NAMES, REPLICATIONS = 1009, 5, 5000


def main() -> None:
    returns = simulate(0, DAYS, NAMES, rho=0.7)
    fit = timed(lambda: fit_coexceedance(returns, labels(NAMES), 0, replications=REPLICATIONS), 2)
    edge = np.full(NAMES, norm.ppf(tail_days(DAYS, 0.05) / DAYS))
    expected = DAYS * multivariate_normal(cov=np.corrcoef(returns.T), seed=0).cdf(edge)
    found = fit.answer.upper.simulated[0, 0, -1]
    require_agreement("The all-names days and the normal integral", abs(found - expected), 0.2)
    what = f"{REPLICATIONS} replications of four nulls, {NAMES} names × {DAYS} days"
    report(what, f"{fit.seconds:.2f} s", "10 s", fit.seconds < 10)


if __name__ == "__main__":
    main()

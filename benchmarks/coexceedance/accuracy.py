"""The co-exceedance verdicts on simulated markets. `--quick` draws a quarter of the samples."""

import sys

import pandas as pd
from threadpoolctl import threadpool_limits

from spillwatch.monitor.models.coexceedance.tails import fit_coexceedance
from tests.monitor.models.dcc.twins import labels, simulate, with_joint_jumps

DAYS = 500
MARKETS = {
    "DCC, normal": lambda seed, names: simulate(seed, DAYS, names, rho=0.6),
    "DCC, t(4)": lambda seed, names: simulate(seed, DAYS, names, rho=0.6, nu=4),
    "constant, t(4)": lambda seed, names: simulate(seed, DAYS, names, a=0, alpha=0, rho=0.6, nu=4),
    "12 joint jumps": lambda seed, names: with_joint_jumps(simulate(seed, DAYS, names), 12),
}


def shares(market: str, names: int, degrees: int | None, samples: int) -> pd.Series:
    words = []
    for seed in range(samples):
        returns = MARKETS[market](seed, names)
        fit = fit_coexceedance(
            returns, labels(names), (seed, 1), replications=200, degrees_of_freedom=degrees
        )
        words += [table.verdict.name for table in fit.tails.values()]
    return pd.Series(words).value_counts(normalize=True)


def main() -> None:
    samples = 15 if "--quick" in sys.argv else 60
    cases = [(market, names, None) for names in (4, 15) for market in MARKETS]
    with threadpool_limits(1):
        found = {str(case): shares(*case, samples) for case in (*cases, ("DCC, t(4)", 15, 15))}
    print(f"Verdicts by (market, names, degrees of freedom), on both tails of {samples} samples")
    print(pd.DataFrame(found).T.fillna(0).round(3).to_string())


if __name__ == "__main__":
    main()

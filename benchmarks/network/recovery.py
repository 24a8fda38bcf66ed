"""Precision and recall of the network's edges, on simulated sparse networks.

Each bank has three edges on average, with partial correlations of about 0.2, and a sovereign
factor on top. Shocks are Student-t with five degrees of freedom, or normal.
"""

import numpy as np

from benchmarks.harness import timed
from spillwatch.monitor.models.arrays import Floats
from spillwatch.monitor.models.network.estimation import estimate_network, remove_sovereign_factor

REPLICATIONS = 40
SMALL = 0.05


def sparse_precision(rng: np.random.Generator, banks: int) -> Floats:
    while True:
        linked = np.triu(rng.random((banks, banks)) < 3 / (banks - 1), 1)
        partial = linked * rng.uniform(0.12, 0.28, linked.shape)
        precision = np.eye(banks) - partial - partial.T
        if np.linalg.eigvalsh(precision)[0] > 0.05:
            return precision


def scores(rng: np.random.Generator, banks: int, days: int, fat: bool) -> list[float]:
    precision = sparse_precision(rng, banks)
    own = rng.multivariate_normal(np.zeros(banks), np.linalg.inv(precision), days)
    if fat:
        own /= np.sqrt(rng.chisquare(5, (days, 1)) / 3)
    sovereigns = rng.normal(size=(days, banks // 5))[:, np.arange(banks) // 5]
    names = [str(bank) for bank in range(banks)]
    residuals = remove_sovereign_factor(own + sovereigns, sovereigns, names).values
    size = np.abs(estimate_network(residuals, names).partial_correlation)
    true = precision < 0
    return [
        (found & true).sum() / max(among.sum(), 1)
        for found in (size > 0, size > SMALL)
        for among in (found, true)
    ]


def table() -> None:
    print(f"Means of {REPLICATIONS} networks, for all edges and for those above {SMALL}")
    print("banks  days  shocks  precision  recall  precision  recall")
    for banks, days in ((15, 250), (15, 500), (60, 500)):
        for fat in (False, True):
            rng = np.random.default_rng([banks, days])
            means = np.mean([scores(rng, banks, days, fat) for _ in range(REPLICATIONS)], axis=0)
            cells = "{:11.2f}{:8.2f}{:11.2f}{:8.2f}".format(*means)
            print(f"{banks:5} {days:5}  {'t(5)' if fat else 'normal':6}{cells}", flush=True)


def main() -> None:
    timed(table, repeats=1)


if __name__ == "__main__":
    main()

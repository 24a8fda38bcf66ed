"""Which windows are chosen on simulated markets whose links last, and on those where they move."""

import numpy as np
import pandas as pd

import spillwatch
from benchmarks.frailty.systems import known_system, simulate

WINDOWS = (20, 40, 80, 160, 400)


def market(seed: int, regime: int | None, days: int = 1600) -> pd.DataFrame:
    """Four names with fat tails and lasting volatility. Their loadings change each `regime`."""
    shocks = simulate(known_system(5, (), links=False), days, seed, wild=True)
    loadings = np.random.default_rng(seed).uniform(-1, 3, (days, 4))
    return pd.DataFrame(
        shocks[:, 1:] + shocks[:, :1] * loadings[np.arange(days) // (regime or days)]
    )


def choice(seed: int, regime: int | None) -> int | None:
    frame = market(seed, regime)
    return spillwatch.window_choice(frame, changes=True, windows=WINDOWS, step=10).window


def main() -> None:
    for regime, samples in ((None, 40), (200, 20)):
        chosen = pd.Series([choice(seed, regime) for seed in range(samples)], dtype=float).dropna()
        print(f"Links change every {regime} days: {len(chosen)} of {samples}: {sorted(chosen)}")


if __name__ == "__main__":
    main()

"""The affine model: how well it recovers simulated intensities, and how it fits real curves.

`python -m benchmarks.network.affine FILE` also fits that file's curves, each as a bank.
"""

import sys

import pandas as pd

import spillwatch
from benchmarks.harness import report, timed
from tests.monitor.curve_markets import HOMES, affine_market


def recovery(noise_bp: float, with_sovereigns: bool) -> None:
    own, total = [], []
    for seed in range(3):
        market = affine_market(500, noise_bp, seed)
        if with_sovereigns:
            fit = spillwatch.affine_intensities(market.quotes, sovereigns=HOMES)
        else:
            fit = spillwatch.affine_intensities(market.quotes[list(HOMES)])
        own.append(fit.split["own"].diff().corrwith(market.own.diff()))
        total.append(fit.intensity.diff().corrwith(market.intensity.diff()))
    lowest_own, lowest = pd.concat(own).min(), pd.concat(total).min()
    what = f"Lowest correlation of daily changes, {noise_bp} bp of noise"
    figure = f"own factor {lowest_own:.4f}, whole intensity {lowest:.4f}"
    if with_sovereigns:
        report(what, figure, "0.99", min(lowest_own, lowest) > 0.99)
    else:
        print(f"{what}, without sovereigns: {figure}")


def real_curves(path: str) -> None:
    quotes = spillwatch.read_quotes(path, curves=True)
    fit = timed(lambda: spillwatch.affine_intensities(quotes), repeats=1)
    days, names = fit.answer.intensity.shape
    report(f"{names} names and {days} days", f"{fit.seconds:.1f} s", "120 s", fit.seconds < 120)
    squares = (fit.answer.pricing_error_bp**2).mean()
    print(f"Root mean square pricing error: {fit.answer.rms_pricing_error_bp:.1f} bp")
    for level in ("series", "tenor"):
        print((squares.groupby(level, sort=False).mean() ** 0.5).round(1).to_string())


def main() -> None:
    for noise_bp in (0.0, 0.1, 0.5):
        recovery(noise_bp, with_sovereigns=True)
    recovery(0.1, with_sovereigns=False)
    for path in sys.argv[1:]:
        real_curves(path)


if __name__ == "__main__":
    main()

"""How often a simulated shock that no name began is given an origin.

The names differ in their spread, beta and own volatility. Some close before the news and show
it a day late, and some are quoted only now and then. There are no controls.
"""

import argparse
from collections import Counter

import numpy as np

from benchmarks.alerts.episodes import history_of
from benchmarks.alerts.replay import episodes_of
from spillwatch.alerts.kinds import MARKET, NAME, STRESS

DAYS, ONSET = 320, 300
WIDTHS = (8, 20, 40, 120)


def common_shock(names: int, seed: int) -> np.ndarray:
    """Closes in bp, days × names. From ONSET the market widens by 25 to 70% in 1 to 5 days."""
    random = np.random.default_rng([names, seed])
    market = 0.012 * random.standard_t(4, DAYS)
    length = random.integers(1, 6)
    market[ONSET : ONSET + length] += random.uniform(0.22, 0.53) * random.dirichlet([2] * length)
    is_late = random.random(names) < 0.3
    felt = np.where(is_late, np.roll(market, 1)[:, None], market[:, None])
    own = random.uniform(0.005, 0.02, names) * random.standard_t(4, (DAYS, names))
    changes = felt * random.uniform(0.4, 1.8, names) + own
    closes = np.exp(random.uniform(np.log(40), np.log(600), names) + changes.cumsum(axis=0))
    staleness = np.where(random.random(names) < 0.25, random.uniform(0.3, 0.8, names), 0)
    rows = np.where(random.random((DAYS, names)) < staleness, 0, np.arange(DAYS)[:, None])
    return np.take_along_axis(closes, np.maximum.accumulate(rows), axis=0)


def outcome(names: int, seed: int) -> Counter:
    history = history_of(common_shock(names, seed), np.empty((DAYS, 0)))
    onset = history.days[ONSET].item()
    episodes = episodes_of(history, [STRESS, NAME], slice(ONSET - 10, None))
    later = [each for each in episodes if (each.closed_on or history.days[-1].item()) > onset]
    sources = {each.source for each in later if each.kind == STRESS.name}
    alerts = sum(each.kind == NAME.name and each.opened_on >= onset for each in later)
    return Counter(alarms=int(bool(sources)), origins=int(bool(sources - {MARKET})), names=alerts)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--markets", type=int, default=200, help="of each width")
    count = parser.parse_args().markets
    for names in WIDTHS:
        total = sum((outcome(names, seed) for seed in range(count)), Counter())
        print(
            f"{names} names: {total['alarms'] / count:.1%} in alarm,"
            f" {total['origins'] / count:.1%} with an origin,"
            f" {total['names'] / count:.1f} alerts on single names in each"
        )


if __name__ == "__main__":
    main()

"""Where the ridge VARX beats least squares, and how it alarms at 20 and at 200 names."""

import tracemalloc
from dataclasses import replace

import numpy as np
import pandas as pd

from benchmarks.harness import report, timed
from benchmarks.spillover.calibration import BASE, alarms, coverage, score_days, show
from benchmarks.spillover.markets import Design
from spillwatch.monitor.methods.spillover import SpilloverSettings

RIDGE = SpilloverSettings(estimator="ridge")
WIDE = Design(names=200)
CASES = {
    "20 names, no spillover": (BASE, 80),
    "20 names, planted next day": (Design(planted=1, next_day=True), 80),
    "20 names, factor and momentum": (Design(hidden=0.04, momentum=0.2), 80),
    "20 names, the same, 500 rows": (Design(hidden=0.04, momentum=0.2), 500),
    "6 names, the same, 80 rows": (Design(names=6, hidden=0.04, momentum=0.2), 80),
    "6 names, the same, 500 rows": (Design(names=6, hidden=0.04, momentum=0.2), 500),
}


def error(design: Design, settings: SpilloverSettings) -> float:
    return float(np.sqrt(score_days(design, settings, 8, 100).squared_error.mean()))


def main() -> None:
    errors = {
        case: {
            name: error(design, SpilloverSettings(estimator=name, window=window))
            for name in ("ols", "ridge")
        }
        for case, (design, window) in CASES.items()
    }
    show("Root mean squared error of a spillover", pd.DataFrame(errors).T, 3)
    rates = {"20 names": alarms(BASE, RIDGE, 8, 15), "200 names": alarms(WIDE, RIDGE, 8, 80)}
    show("Ridge: share of days flagged, %", pd.DataFrame(rates).T)
    show("Ridge at 20 names: coverage in %, and mean indices", coverage(RIDGE, 8, 80))

    tracemalloc.start()
    day = timed(lambda: score_days(replace(WIDE, days=RIDGE.closes), RIDGE, 1, 1), repeats=1)
    megabytes = tracemalloc.get_traced_memory()[1] / 1e6
    figure = f"{day.seconds:.2f} s and {megabytes:.0f} MB of arrays"
    report("One day of 200 names", figure, "5 s and 1 GB", day.seconds < 5 and megabytes < 1000)


if __name__ == "__main__":
    main()

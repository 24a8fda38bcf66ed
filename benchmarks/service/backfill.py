"""The backfill of the three daily models on two cores, against pymgarch's fits alone.

Then that of the three monthly ones, by the clock.

python -m benchmarks.service.backfill [--full]
"""

import argparse
import warnings
from collections import Counter
from dataclasses import dataclass
from datetime import date

import numpy as np
from arch import arch_model
from pymgarch import DCC

from benchmarks.harness import keep_to_cores, report, report_ratio, require_agreement, timed
from benchmarks.service.deployment import DAILY, ONLY_DAILY, Cost, Deployment, deployment
from benchmarks.service.panels import Sample, euro_or_alike
from spillwatch.db.results import one_day
from spillwatch.monitor.history import History
from spillwatch.monitor.methods import dcc
from spillwatch.monitor.methods.registry import METHODS
from spillwatch.monitor.models.arrays import Floats
from spillwatch.monitor.task import execute, prepare

CORES, ROUNDS, SAMPLE_DAYS, TIMES_FASTER = 2, 5, 20, 50
MONTHLY, MONTHLY_SECONDS = ("coexceedance", "frailty", "copula"), 20


@dataclass(frozen=True)
class Compared:
    peer_seconds: float
    difference: float
    """The mean absolute difference between the two matrices of correlations."""


def with_pymgarch(returns: Floats):
    # Our pre-sample variance, so that both maximise the same function.
    margins = [
        arch_model(column, mean="Zero", rescale=False).fit(
            disp="off", backcast=np.mean(column**2), show_warning=False
        )
        for column in returns.T
    ]
    return DCC().fit(returns, margins, compute_se=False)


def compare(site: Deployment, history: History, day: date) -> Compared:
    with site.database.snapshot() as connection:
        stored = one_day.latest_results(connection, site.panel.name, "dcc", day, ["correlation"])
    ours = stored.matrices["correlation"]
    window = dcc.prepare(history.until(day), dcc.METHOD.settings_of(site.panel))
    peer = timed(lambda: with_pymgarch(window.data.of(ours.sources).values), repeats=1)
    difference = np.abs(peer.answer.forecast().correlations[0] - ours.values)
    return Compared(peer.seconds, difference[np.triu_indices(len(ours.sources), 1)].mean())


@dataclass(frozen=True)
class Round:
    ours: Cost
    monthly: Cost
    compared: list[Compared]
    runs: Counter[str]

    @property
    def peer_seconds(self) -> float:
        return np.mean([each.peer_seconds for each in self.compared]) * self.runs["dcc"]


def one_round(sample: Sample, full: bool) -> Round:
    with deployment(sample.configuration) as site:
        site.load(sample.quotes)
        history = History.from_frame(site.panel, sample.quotes)
        # Fills Numba's cache, and stores nothing.
        for model in (each for each in METHODS if each.name in (*DAILY, *MONTHLY)):
            execute(prepare(model, history))
        ours = site.measure("estimate", *ONLY_DAILY, "--workers", CORES)
        stored = "SELECT model, day FROM runs WHERE status = 'ok' ORDER BY day"
        days = [day for model, day in site.query(stored) if model == "dcc"]
        # The middle day of each of equal stretches.
        places = ((np.arange(SAMPLE_DAYS) + 0.5) * len(days) / SAMPLE_DAYS).astype(int)
        chosen = days if full else [days[place] for place in places]
        compare(site, history, days[0])  # pymgarch compiles, too
        compared = [compare(site, history, day) for day in chosen]
        only_monthly = (f"--model={name}" for name in MONTHLY)
        monthly = site.measure("estimate", *only_monthly, "--workers", CORES)
        found = Round(ours, monthly, compared, Counter(model for model, _ in site.query(stored)))
    print(
        f"A round: {ours.seconds:.1f} s against {found.peer_seconds:.0f} s;"
        f" the month ends in {monthly.seconds:.1f} s."
    )
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--full", action="store_true", help="run pymgarch on every day, once")
    full = parser.parse_args().full
    warnings.simplefilter("ignore")
    keep_to_cores(CORES)
    sample = euro_or_alike()
    # A shared machine's speed drifts, so the two take turns and the median round counts.
    rounds = [one_round(sample, full) for _ in range(1 if full else ROUNDS)]
    middle = sorted(rounds, key=lambda each: each.peer_seconds / each.ours.seconds)[
        len(rounds) // 2
    ]
    ours, runs = middle.ours, middle.runs
    print(
        f"`spillwatch estimate` stored {sum(runs[name] for name in DAILY):,} runs of"
        f" {sample.title}, {runs['dcc']} of them DCC fits, with {ours.cpu_seconds:.0f} s of CPU"
        f" and {ours.megabytes:.0f} MB."
    )
    if not full:
        print(
            f"pymgarch ran on {SAMPLE_DAYS} evenly spaced days, and its time is scaled to all"
            f" {runs['dcc']}. --full runs them all."
        )
    # GARCH likelihoods of CDS have several maxima, and on some days arch stops at a lower one.
    differences = [each.difference for each in middle.compared]
    require_agreement("On the median day, the correlations", np.median(differences), 0.01)
    require_agreement("On the worst day, the correlations", max(differences), 0.05)
    what = f"Backfill of {sample.title}"
    report_ratio(what, ours.seconds, "pymgarch's fits", middle.peer_seconds, TIMES_FASTER)
    seconds = np.median([each.monthly.seconds for each in rounds])
    figure = f"{sum(runs[name] for name in MONTHLY)} runs in {seconds:.1f} s"
    met = seconds <= MONTHLY_SECONDS
    report(f"Month ends of {sample.title}", figure, f"{MONTHLY_SECONDS} s", met)


if __name__ == "__main__":
    main()

"""What ten times the usual history costs: a new day, a backfill, memory and queries.

python -m benchmarks.service.history [--full]
"""

import argparse
import statistics
import tomllib
from collections import defaultdict
from contextlib import ExitStack
from dataclasses import dataclass
from datetime import date

import pandas as pd
import psutil

from benchmarks.harness import report
from benchmarks.service.deployment import DAILY, Deployment, deployment, is_month_end
from benchmarks.service.panels import USUAL_DAYS, simulated, wide
from benchmarks.service.queries import report_queries
from spillwatch.config import parse_configuration
from spillwatch.db.results import storing
from spillwatch.monitor.catch_up import Request, catch_up, local_workers
from spillwatch.monitor.history import History
from spillwatch.monitor.methods.registry import METHODS
from spillwatch.monitor.task import prepare

NAMES, TIMES, BACKFILL_DAYS = 20, 10, 50
DAILY_MODELS = tuple(model for model in METHODS if model.name in DAILY)
# What counts as the same, given the noise of timings.
SAME = 1.25


@dataclass(frozen=True)
class Backfill:
    runs: int
    seconds_a_run: float
    """Of CPU, with PostgreSQL's."""


def fill(site: Deployment, past: pd.DataFrame, times: int, full: bool) -> Backfill:
    """Store `times` the usual days, the latest with `times` ticks a day, and all their results."""
    past = past[-times * USUAL_DAYS :]
    days = past.index.date
    site.store(past[:-USUAL_DAYS])
    site.store(past[-USUAL_DAYS:], ticks_a_day=times)
    with local_workers() as workers:
        catch_up(site.database, [site.panel], workers, Request(first=days[-1]))
        if not full:
            site.pad_history(days[-2 - times * BACKFILL_DAYS])
        start = site.cpu_seconds()
        outcomes = catch_up(site.database, [site.panel], workers, Request(DAILY_MODELS))
        seconds = site.cpu_seconds() - start
    site.pad_history(days[-1])
    runs = sum(outcome.statuses["ok"] for outcome in outcomes)
    return Backfill(runs, seconds / runs)


def report_backfills(usual: Backfill, long: Backfill) -> None:
    growth = long.seconds_a_run / usual.seconds_a_run
    each = " and ".join(f"{1000 * one.seconds_a_run:.1f} ms" for one in (usual, long))
    what = f"Backfills of {usual.runs:,} and {long.runs:,} runs"
    report(what, f"{each} of CPU a run, ratio {growth:.2f}", f"ratio {SAME}", growth < SAME)


def report_new_days(sites: dict[int, Deployment], last: date, new: pd.DataFrame) -> None:
    """The two services take each day in turn, so that whatever slows the machine slows both."""
    waits, megabytes = defaultdict(list), defaultdict(list)
    with ExitStack() as stack:
        services = {times: stack.enter_context(sites[times].serving(last)) for times in sites}
        for row, day in enumerate(new.index.date):
            for times, service in services.items():
                sites[times].store(new[row : row + 1], ticks_a_day=times)
                waits[times].append(sites[times].await_day(service, day))
                megabytes[times].append(psutil.Process(service.process.pid).memory_info().rss / 1e6)
    usual, long = (statistics.median(waits[times]) for times in sites)
    figure = f"{usual:.2f} s and {long:.2f} s, ratio {long / usual:.2f}"
    report("A new day, from its commit to /metrics", figure, f"ratio {SAME}", long / usual < SAME)
    # The first new day loads the models.
    usual, (_, early, *_, long) = megabytes[1][-1], megabytes[TIMES]
    figure = f"{usual:.0f} MB and {long:.0f} MB, ratio {long / usual:.2f}"
    report("The service's memory", figure, "ratio 1.1", long / usual < 1.1)
    figure = f"{long - early:+.1f} MB over {len(new) - 2} new days"
    report("Its change on the long history", figure, "5 MB", long - early < 5)


def add_wide_panel(site: Deployment) -> date:
    """One estimated day of 200 names, copied whole for a month, and its scalars for a year."""
    sample = wide(520)
    (panel,) = parse_configuration(tomllib.loads(sample.configuration)).panels
    history = History.from_frame(panel, sample.quotes)
    days = history.days.tolist()
    with local_workers() as workers:
        batches = [workers.submit([prepare(model, history)]) for model in DAILY_MODELS]
        for name, batch in zip(DAILY, batches, strict=True):
            (run,) = batch.result()
            with site.database.transaction() as connection:
                storing.store_runs(connection, panel.name, name, [run])
            site.copy_runs(panel.name, name, run.day, days[-22:-1])
            site.copy_runs(panel.name, name, run.day, days[-262:-22], ["result_scalars"])
    return run.day


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--full", action="store_true", help="estimate every day; takes minutes")
    full = parser.parse_args().full
    if not full:
        print("The results before each backfill's days are copies of one. --full estimates them.")
    sample = simulated(NAMES // 2, NAMES // 2, TIMES * USUAL_DAYS + 30, "separate_banks = true")
    quotes, days = sample.quotes, sample.quotes.index.date
    last = [day for day in days if is_month_end(day)][-2]
    # Without the month's last day, which would load three more models.
    past, new = quotes[days <= last], quotes[days > last][:-1]
    with deployment(sample.configuration) as usual, deployment(sample.configuration) as long:
        sites = {1: usual, TIMES: long}
        backfills = [fill(site, past, times, full) for times, site in sites.items()]
        for times, site in sites.items():
            ((ticks,),) = site.query("SELECT count(*) FROM ticks")
            print(f"{times * USUAL_DAYS:,} days of {NAMES} simulated names, in {ticks:,} ticks")
        report_backfills(*backfills)
        report_new_days(sites, last, new)
        report_queries(long.database, long.panel.name, last, NAMES)
        report_queries(long.database, "p200", add_wide_panel(long), 200)


if __name__ == "__main__":
    main()

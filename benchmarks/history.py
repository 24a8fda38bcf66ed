"""What ten times the usual history costs: a new day, a backfill, memory and queries.

python -m benchmarks.history [--full]
"""

import argparse
import statistics
import time
import tomllib
from dataclasses import dataclass
from datetime import date

from benchmarks.deployment import DAILY, Deployment, deployment, gauge, is_month_end
from benchmarks.harness import report
from benchmarks.panels import USUAL_DAYS, Sample, simulated, wide
from benchmarks.queries import report_queries
from db import results
from monitor.catch_up import Request, catch_up, local_workers
from monitor.history import History
from monitor.registry import MODELS
from monitor.task import prepare
from spillwatch.config import parse_configuration

NAMES, TIMES, BACKFILL_DAYS = 20, 10, 50
DAILY_MODELS = tuple(model for model in MODELS if model.name in DAILY)
# What counts as the same, given the noise of timings.
SAME = 1.25


@dataclass(frozen=True)
class Costs:
    ticks: int
    backfill_runs: int
    backfill_seconds: float
    day_seconds: float
    megabytes: list[float]
    """The service's resident memory after each new day."""


def measure(site: Deployment, sample: Sample, times: int, full: bool) -> Costs:
    days = sample.quotes.index.date
    last = [day for day in days if is_month_end(day)][-2]
    past = sample.quotes[days <= last][-times * USUAL_DAYS :]
    site.store(past[:-USUAL_DAYS])
    site.store(past[-USUAL_DAYS:], ticks_a_day=times)
    with local_workers() as workers:
        catch_up(site.database, [site.panel], workers, Request(first=last))
        first = date.min if full else past.index[-1 - times * BACKFILL_DAYS].date()
        if not full:
            site.pad_history(past.index[-2 - times * BACKFILL_DAYS].date())
        start = time.perf_counter()
        outcomes = catch_up(site.database, [site.panel], workers, Request(DAILY_MODELS, first))
        seconds = time.perf_counter() - start
    site.pad_history(last)

    waits, megabytes = [], []
    with site.serving(last) as service:
        # A month's last day would load three more models, and take as much more memory.
        for day in days[days > last][:-1]:
            site.store(sample.quotes[days == day], ticks_a_day=times)
            waits.append(site.await_day(service, day))
            resident = gauge(service.get("/metrics").text, "process_resident_memory_bytes")
            megabytes += [size / 1e6 for size in resident.values()]
    ((ticks,),) = site.query("SELECT sum(ticks_stored) FROM series")
    runs = sum(outcome.statuses["ok"] for outcome in outcomes)
    return Costs(ticks, runs, seconds, statistics.median(waits), megabytes)


def add_wide_panel(site: Deployment) -> date:
    """One estimated day of 200 names, and a month of copies."""
    sample = wide(520)
    (panel,) = parse_configuration(tomllib.loads(sample.configuration)).panels
    history = History.from_frame(panel, sample.quotes)
    with local_workers() as workers:
        batches = [workers.submit([prepare(model, history)]) for model in DAILY_MODELS]
        for name, batch in zip(DAILY, batches, strict=True):
            (run,) = batch.result()
            with site.database.transaction() as connection:
                results.store_runs(connection, panel.name, name, [run])
            site.copy_runs(panel.name, name, run.day, history.days[-22:-1].tolist())
    return run.day


def report_growth(usual: Costs, long: Costs) -> None:
    print(f"{USUAL_DAYS:,} days with {usual.ticks:,} ticks, against", end=" ")
    print(f"{TIMES * USUAL_DAYS:,} days with {long.ticks:,} ticks, for {NAMES} simulated names.")
    growth = long.day_seconds / usual.day_seconds
    figure = f"{usual.day_seconds:.2f} s and {long.day_seconds:.2f} s, ratio {growth:.2f}"
    report("A new day, from its commit to /metrics", figure, f"ratio {SAME}", growth < SAME)
    each = [1000 * costs.backfill_seconds / costs.backfill_runs for costs in (usual, long)]
    what = f"Backfills of {usual.backfill_runs:,} and {long.backfill_runs:,} runs"
    figure = f"{each[0]:.1f} ms and {each[1]:.1f} ms a run, ratio {each[1] / each[0]:.2f}"
    report(what, figure, f"ratio {SAME}", each[1] / each[0] < SAME)
    if not long.megabytes:
        print("The service's memory is only known on Linux.")
        return
    # The first new day loads the models.
    short, (_, early, *_, late) = usual.megabytes[-1], long.megabytes
    figure = f"{short:.0f} MB and {late:.0f} MB, ratio {late / short:.2f}"
    report("The service's memory", figure, "ratio 1.1", late / short < 1.1)
    figure = f"{late - early:+.1f} MB over {len(long.megabytes) - 2} new days"
    report("Its change on the long history", figure, "5 MB", late - early < 5)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--full", action="store_true", help="estimate every day; takes minutes")
    full = parser.parse_args().full
    if not full:
        print("The results before each backfill's days are copies of one. --full estimates them.")
    sample = simulated(NAMES // 2, NAMES // 2, TIMES * USUAL_DAYS + 30, "separate_banks = true")
    with deployment(sample.configuration) as site:
        usual = measure(site, sample, 1, full)
    with deployment(sample.configuration) as site:
        report_growth(usual, measure(site, sample, TIMES, full))
        wide_day = add_wide_panel(site)
        report_queries(site.database, site.panel.name, sample.quotes.index[-2].date(), NAMES)
        report_queries(site.database, "p200", wide_day, 200)


if __name__ == "__main__":
    main()

"""How soon `spillwatch --help` answers, and how soon a new day shows on /metrics.

python -m benchmarks.service.latency
"""

import os
import statistics
import subprocess
import sys
import time
import timeit
from collections.abc import Callable
from functools import partial

from benchmarks.harness import report
from benchmarks.service.deployment import Deployment, deployment, is_month_end
from benchmarks.service.panels import euro_or_alike

HELP_SECONDS, DAY_SECONDS = 0.3, 2.0


def time_help() -> None:
    command, times = [sys.executable, "-m", "spillwatch", "--help"], []
    # An installed copy has its bytecode.
    env = os.environ | {"PYTHONDONTWRITEBYTECODE": ""}
    for _ in range(9):
        start = time.perf_counter()
        subprocess.run(command, check=True, capture_output=True, env=env)
        times.append(time.perf_counter() - start)
    median = statistics.median(times)
    report("spillwatch --help", f"{median:.2f} s", f"{HELP_SECONDS} s", median < HELP_SECONDS)


def time_commands(site: Deployment) -> None:
    """Against importing pandas, which any analyst's script pays."""

    def seconds_of(run: Callable[[], object]) -> float:
        return timeit.timeit(run, number=1)

    pandas = partial(subprocess.run, [sys.executable, "-c", "import pandas"], check=True)
    site.command("estimate")  # leaves the later ones nothing to do
    for words in (["status"], ["explain"], ["sql", "SELECT 1"], ["estimate"]):
        # In turns, so that a slow spell of the machine falls on both.
        ours = partial(site.command, *words)
        ratio = statistics.median(seconds_of(ours) / seconds_of(pandas) for _ in range(9))
        report(f"spillwatch {words[0]}", f"{ratio:.2f} times importing pandas", "2", ratio <= 2)


def time_new_days() -> None:
    sample = euro_or_alike()
    quotes, days = sample.quotes, sample.quotes.index.date
    start = [day for day in days if is_month_end(day)][-3]
    times = {}
    with deployment(sample.configuration) as site:
        site.load(quotes[days <= start])
        site.command("estimate", "--from", start)
        site.pad_history(start)
        time_commands(site)
        with site.serving(start) as service:
            for day in days[days > start]:
                site.store(quotes[days == day])
                times[day] = site.await_day(service, day)

    print(
        f"{len(times)} new days of {sample.title} with every model, each timed from the commit of"
        " its ticks, which is before the waking. The results of earlier days are copies of one."
    )
    first, *usual = (seconds for day, seconds in times.items() if not is_month_end(day))
    first_end, later_end = (seconds for day, seconds in times.items() if is_month_end(day))
    for what, seconds in {
        "The median day": statistics.median(usual),
        "The slowest day": max(usual),
        "The first day after a start, which loads the daily models": first,
        "A month's last day, with the monthly models": later_end,
        "The first of those after a start, which loads them": first_end,
    }.items():
        report(what, f"{seconds:.2f} s", f"{DAY_SECONDS:g} s", seconds < DAY_SECONDS)


def main() -> None:
    time_help()
    time_new_days()


if __name__ == "__main__":
    main()

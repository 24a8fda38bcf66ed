"""A backfill on Dask workers in network namespaces of their own, one killed half-way.

It must equal a local backfill to the last bit.
"""

import os
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path

from distributed import Client

from benchmarks.harness import report, require_agreement
from benchmarks.service.deployment import ONLY_DAILY, Deployment, deployment
from benchmarks.service.namespaces import HUB, ISOLATED, machine, make_hub
from benchmarks.service.panels import euro_or_alike
from tests.monitor.backfills import results
from tests.servers.dask import DaskScheduler, DaskWorker

WORKERS = 3


def runs_stored(site: Deployment) -> int:
    return site.query("SELECT count(*) FROM runs")[0][0]


def backfill_with_a_loss(site: Deployment, due: int) -> int:
    """How many runs were stored when the worker was killed."""
    with ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory())
        scheduler = stack.enter_context(DaskScheduler(folder, HUB))
        workers = [
            stack.enter_context(DaskWorker(scheduler, *stack.enter_context(machine(number))))
            for number in range(WORKERS)
        ]
        client = stack.enter_context(Client(scheduler.address, set_as_default=False))
        spaces = {*client.run(os.readlink, "/proc/self/ns/net").values()}
        spaces.discard(str(Path("/proc/self/ns/net").readlink()))
        require_agreement("The workers and their namespaces", WORKERS - len(spaces), 0)
        command = stack.enter_context(ThreadPoolExecutor()).submit(
            site.command, "estimate", *ONLY_DAILY, "--cluster", scheduler.address
        )
        doomed = workers[0]
        while (stored := runs_stored(site)) < due / 2 or not client.processing()[doomed.address]:
            if command.done():
                command.result()
                raise SystemExit("The backfill ended before a worker could be killed.")
            time.sleep(0.2)
        doomed.kill()
        command.result()
        return stored


def main() -> None:
    if sys.argv[1:] != ["--inside"]:
        os.execvp(ISOLATED[0], [*ISOLATED, sys.executable, "-u", "-m", __spec__.name, "--inside"])
    make_hub()
    sample = euro_or_alike()
    with deployment(sample.configuration) as site:
        site.load(sample.quotes)
        site.command("estimate", *ONLY_DAILY)
        local, due = results(site.database, site.panel.name), runs_stored(site)
    with deployment(sample.configuration) as site:
        site.load(sample.quotes)
        stored = backfill_with_a_loss(site, due)
        remote = results(site.database, site.panel.name)
    differing = sum(len(local[view] ^ remote[view]) for view in local)
    print(f"One of {WORKERS} workers was killed at work, after {stored:,} of {due:,} runs.")
    figure = f"{differing:,} of {sum(map(len, local.values())):,} rows differ from a local one's"
    report(f"Dask backfill of {sample.title}", figure, "none", not differing)
    require_agreement("The two backfills", differing, 0)


if __name__ == "__main__":
    main()

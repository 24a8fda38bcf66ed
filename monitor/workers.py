"""Hands tasks to workers, and gathers their runs in order."""

import os
import time
from bisect import bisect
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from datetime import date
from functools import cache
from itertools import islice
from typing import Protocol

from spillwatch.db.results.output import Run
from spillwatch.monitor.processes import worker_processes
from spillwatch.monitor.task import Task, execute_all
from spillwatch.monitor.threads import one_blas_thread

# Runs are committed in groups: often enough to lose little to a kill, and to bound memory.
_GROUP_RUNS = 50
_GROUP_SECONDS = 2.0
_LARGEST_BATCH = 32
_BATCH_SECONDS = 0.1
PROCESSES_PAY_SECONDS = 3.0
"""A model's work ahead that repays starting processes, which load the models anew."""
LEAST_RUN_SECONDS = 0.003
"""What a run is taken to cost, with its window and storing, until some have been timed."""


class Batch(Protocol):
    """Tasks that a worker has been given."""

    def done(self) -> bool: ...
    def result(self) -> list[Run]: ...
    def cancel(self) -> object: ...


@dataclass(frozen=True)
class Workers:
    submit: Callable[[Sequence[Task]], Batch]
    count: int
    batch_seconds: float = 0.0
    """How much work to hand over at once, where handing over is slow."""
    expect: Callable[[float], None] = lambda seconds: None
    """Is told how much estimating lies ahead."""


@contextmanager
def local_workers(count: int | None = None, *, processes: bool = False) -> Iterator[Workers]:
    """Threads, one per processor by default. With `processes`, those take over a long backfill."""
    usable = os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else ()
    count = count or min(len(usable) or os.cpu_count() or 1, 8)
    threads = ThreadPoolExecutor(count, "estimate")
    started: list[Callable[[Sequence[Task]], Batch]] = []

    @cache
    def prepare_to_estimate() -> None:
        limits.enter_context(one_blas_thread())

    def submit(tasks: Sequence[Task]) -> Batch:
        if started:
            return started[0](tasks)
        prepare_to_estimate()
        return threads.submit(execute_all, tasks)

    def expect(seconds: float) -> None:
        if seconds > PROCESSES_PAY_SECONDS and not started:
            started.append(stack.enter_context(worker_processes(count)))

    with one_blas_thread(with_scipy=False), ExitStack() as limits, ExitStack() as stack:
        stack.callback(threads.shutdown, cancel_futures=True)
        yield (
            Workers(submit, count, _BATCH_SECONDS, expect)
            if processes and count > 1
            else Workers(submit, count)
        )


def runs_of(tasks: Iterator[Task], workers: Workers) -> Iterator[Run]:
    """The runs in the order of their tasks, with a bounded number of windows in memory."""
    pending: deque[Batch] = deque()
    size = 1
    try:
        while batch := list(islice(tasks, size)):
            pending.append(workers.submit(batch))
            while pending and (pending[0].done() or len(pending) > 4 * workers.count):
                runs = pending.popleft().result()
                fitting = workers.batch_seconds / max(1e-6, *(each.seconds for each in runs))
                size = max(1, min(int(fitting), 2 * size, _LARGEST_BATCH))
                yield from runs
        while pending:
            yield from pending.popleft().result()
    finally:
        for unwanted in pending:
            unwanted.cancel()


def forecasting(runs: Iterable[Run], days: Sequence[date], workers: Workers) -> Iterator[Run]:
    """Tells the workers what the rest of the ascending `days` will take, at the latest pace."""
    pace: deque[float] = deque(maxlen=workers.count + 2)
    for each in runs:
        pace.append(each.seconds)
        # Each thread's first run also loads the model, so the quickest of more than those counts.
        if len(pace) == pace.maxlen:
            workers.expect(min(pace) * (len(days) - bisect(days, each.day)))
        yield each


def in_groups(runs: Iterable[Run]) -> Iterator[list[Run]]:
    group: list[Run] = []
    since = time.monotonic()
    for each in runs:
        group.append(each)
        if len(group) >= _GROUP_RUNS or time.monotonic() - since > _GROUP_SECONDS:
            yield group
            group, since = [], time.monotonic()
    if group:
        yield group

"""Hands tasks to workers, and gathers their runs in order."""

import os
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import islice
from typing import Protocol

from spillwatch.db.results.storing import Run
from spillwatch.monitor.task import Task, execute_all
from spillwatch.monitor.threads import one_blas_thread

# Runs are committed in groups: often enough to lose little to a kill, and to bound memory.
_GROUP_RUNS = 50
_GROUP_SECONDS = 2.0
_LARGEST_BATCH = 32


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


@contextmanager
def local_workers(count: int | None = None) -> Iterator[Workers]:
    """Threads, one per processor by default: the compiled kernels release the interpreter."""
    usable = os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else ()
    count = count or min(len(usable) or os.cpu_count() or 1, 8)
    executor = ThreadPoolExecutor(count, "estimate")
    try:
        with one_blas_thread():
            yield Workers(lambda tasks: executor.submit(execute_all, tasks), count)
    finally:
        executor.shutdown(cancel_futures=True)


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

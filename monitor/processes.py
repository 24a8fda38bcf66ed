"""Worker processes for a long backfill. Threads would take turns at the models' Python."""

import atexit
import gc
import logging
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from logging.handlers import QueueHandler, QueueListener
from typing import Any

from spillwatch.db.results.output import Run
from spillwatch.errors import ServiceError
from spillwatch.monitor.task import Task, execute_all
from spillwatch.monitor.threads import one_blas_thread_for_good


@dataclass(frozen=True)
class ProcessBatch:
    future: Future[list[Run]]

    def done(self) -> bool:
        return self.future.done()

    def cancel(self) -> bool:
        return self.future.cancel()

    def result(self) -> list[Run]:
        with _explained():
            return self.future.result()


@contextmanager
def worker_processes(count: int) -> Iterator[Callable[[Sequence[Task]], ProcessBatch]]:
    """They log through this process, and end with it however it ends."""
    context = multiprocessing.get_context("spawn")
    records = context.Queue()
    listener = QueueListener(records, _Once())
    level = logging.getLogger(__name__).getEffectiveLevel()
    executor = ProcessPoolExecutor(count, context, _begin, (records, level))

    def submit(tasks: Sequence[Task]) -> ProcessBatch:
        with _explained():
            return ProcessBatch(executor.submit(execute_all, tasks))

    listener.start()
    try:
        yield submit
    finally:
        executor.shutdown(cancel_futures=True)
        listener.stop()


def _begin(records: Any, level: int) -> None:
    # A terminal interrupts the whole group of processes, and the command decides how to stop.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # Imports make many objects and no garbage, and nothing need be collected on the way out.
    gc.set_threshold(20_000)
    atexit.register(gc.freeze)
    logging.getLogger().addHandler(QueueHandler(records))
    logging.getLogger(__name__.partition(".")[0]).setLevel(level)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    one_blas_thread_for_good()


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


class _Once(logging.Handler):
    """Passes on what a worker logs, unless another has said the same."""

    def __init__(self) -> None:
        super().__init__()
        self._said: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        if (message := record.getMessage()) not in self._said:
            self._said.add(message)
            logging.getLogger(record.name).handle(record)


@contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except BrokenExecutor:
        raise ServiceError(
            "A worker process was killed, perhaps for want of memory; try fewer --workers."
            " What is stored stays, and the same command goes on from there."
        ) from None

"""Worker processes take over a long backfill."""

import multiprocessing
from dataclasses import replace

import pytest

from spillwatch.errors import ServiceError
from spillwatch.monitor import workers
from spillwatch.monitor.catch_up import Request, catch_up
from tests.monitor.backfills import LATER, estimate, load, results, run_days
from tests.monitor.methods.histories import random_spreads
from tests.monitor.test_backfill import METHODS, forget, market


def backfill(database, after_each):
    """`after_each` is given the worker processes, whenever a batch has been handed over."""
    others = set(multiprocessing.active_children())
    with workers.local_workers(2, processes=True) as pool:

        def submit(tasks):
            batch = pool.submit(tasks)
            after_each(set(multiprocessing.active_children()) - others)
            return batch

        catch_up(database, [market()], replace(pool, submit=submit), Request(METHODS, now=LATER))
    assert set(multiprocessing.active_children()) == others


def test_processes_equal_one_thread_also_after_one_is_killed(database, monkeypatch):
    load(database, random_spreads(market().series, 70))
    estimate(database, market(), models=METHODS)
    alone = results(database)
    forget(database)
    monkeypatch.setattr(workers, "PROCESSES_PAY_SECONDS", 0)

    def kill_one(processes):
        if processes and run_days(database):
            processes.pop().kill()

    with pytest.raises(ServiceError, match=r"worker process was killed.*goes on from there"):
        backfill(database, kill_one)
    assert 0 < len(run_days(database)) < len(alone["runs"])
    seen = set()
    backfill(database, seen.update)
    assert len(seen) == 2 and results(database) == alone


def test_a_short_backfill_starts_no_process(database):
    load(database, random_spreads(market().series, 30))
    seen = set()
    backfill(database, seen.update)
    assert run_days(database) and not seen

"""The catch-up routine: estimates every complete day that is missing or outdated."""

import logging
import math
import os
import threading
import time
from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from datetime import UTC, date, datetime
from itertools import islice
from typing import Any, Protocol

from spillwatch.db.database import Connection, Database
from spillwatch.db.quotes import closes
from spillwatch.db.results import checkpoints, panels, storing
from spillwatch.db.results.storing import Run
from spillwatch.monitor.methods.definition import Method
from spillwatch.monitor.methods.registry import METHODS
from spillwatch.monitor.panel import Panel
from spillwatch.monitor.plan import ONE_DAY, Plan, make_plan, series_of
from spillwatch.monitor.task import Task, execute_all, prepare
from spillwatch.monitor.threads import one_blas_thread

log = logging.getLogger(__name__)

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


@dataclass(frozen=True)
class Request:
    """Which results to bring up to date."""

    models: tuple[Method[Any, Any], ...] = METHODS
    first: date = date.min
    last: date = date.max
    retry_failed: bool = False
    wait: bool = True
    """Whether to wait for another process that is at work on a panel, or pass the panel over."""
    now: datetime | None = None
    deferred_seconds: float = math.inf
    """How long a deferred model may work on a panel before it leaves the rest for the next call."""


@dataclass(frozen=True)
class Hooks:
    progress: Callable[[str, str, int, int], None] = lambda panel, model, done, total: None
    after_panel: Callable[[Connection, Panel], None] = lambda connection, panel: None
    """Runs in a transaction of its own after a panel's models, under the panel's lock."""
    before_deferred: Callable[[], None] = lambda: None
    stop: threading.Event = field(default_factory=threading.Event)


@dataclass(frozen=True)
class Outcome:
    """What one model did on one panel."""

    panel: str
    model: str
    statuses: Counter[str] = field(default_factory=Counter)
    """How many days were stored with each status."""
    problems: dict[str, Run] = field(default_factory=dict)
    """The latest run for each status but "ok"."""
    withdrawn: int = 0
    idle: str | None = None
    """Why the model cannot start."""
    paused: bool = False
    """Whether a deferred model ran out of time with days still to do."""


def catch_up(
    database: Database,
    configured: Sequence[Panel],
    workers: Workers,
    request: Request | None = None,
    hooks: Hooks | None = None,
) -> list[Outcome]:
    """Bring the panels' results up to date. It may be killed, or run twice at once."""
    request, hooks = request or Request(), hooks or Hooks()
    outcomes: list[Outcome] = []

    def update(connection: Connection, panel: Panel, deferred: bool) -> Iterator[Outcome]:
        for model in request.models:
            due = model.deferred == deferred and model.settings_of(panel).enabled
            if due and not hooks.stop.is_set():
                yield _update(connection, panel, model, workers, request, hooks)

    with database.transaction() as connection:
        keep_closes(connection, configured)
    for panel in configured:
        with database.connect() as connection, _turn(connection, panel, request, hooks) as ours:
            if not ours:
                continue
            with connection.begin():
                panels.store(connection, panel.name, panel.definition())
            outcomes += update(connection, panel, deferred=False)
            if not hooks.stop.is_set():
                with connection.begin():
                    hooks.after_panel(connection, panel)
    hooks.before_deferred()
    for panel in configured if any(model.deferred for model in request.models) else ():
        with database.connect() as connection, _turn(connection, panel, request, hooks) as ours:
            outcomes += update(connection, panel, deferred=True) if ours else ()
    return outcomes


def keep_closes(connection: Connection, configured: Sequence[Panel]) -> None:
    """Have each series' closes kept in the time zone of every panel that reads it."""
    claimed: set[str] = set()
    for panel in configured:
        names = {name for model in METHODS for name in series_of(panel, model)}
        closes.keep_closes_in(connection, panel.timezone, sorted(names - claimed), show=True)
        if shared := names & claimed:
            closes.keep_closes_in(connection, panel.timezone, sorted(shared), show=False)
        claimed |= names


@contextmanager
def _turn(connection: Connection, panel: Panel, request: Request, hooks: Hooks) -> Iterator[bool]:
    announced = False
    while True:
        with checkpoints.panel_lock(connection, panel.name) as granted:
            if granted or not request.wait or hooks.stop.is_set():
                yield granted
                return
        if not announced:
            log.info("Waiting for another process that is estimating %s.", panel.name)
            announced = True
        hooks.stop.wait(0.2)


def _update(
    connection: Connection,
    panel: Panel,
    model: Method[Any, Any],
    workers: Workers,
    request: Request,
    hooks: Hooks,
) -> Outcome:
    key = (panel.name, model.name)
    last = min(request.last, panel.last_complete_day(request.now or datetime.now(UTC)))
    with connection.begin():
        plan = make_plan(
            connection, panel, model, request.first, last, retry_failed=request.retry_failed
        )
        if plan is None:
            checkpoint = checkpoints.read(connection, *key)
            return Outcome(*key, idle=checkpoint.idle_message if checkpoint else None)
        # Step the checkpoint back first. If the work stops half-way and the settings are then
        # restored, the old checkpoint would vouch for runs made under the other settings.
        sure = max(plan.unsure_from, date.min + ONE_DAY) - ONE_DAY
        unfinished = replace(plan.checkpoint, through_day=sure, idle_status=None, idle_message=None)
        checkpoints.write(connection, *key, unfinished)
        storing.withdraw_runs(connection, *key, plan.withdrawn)

    outcome = Outcome(*key, withdrawn=len(plan.withdrawn), idle=plan.checkpoint.idle_message)
    position = {day: index + 1 for index, day in enumerate(plan.days)}
    put_off: list[date] = []
    for runs in _groups(_execute(_outdated(plan, model, request, hooks, put_off), workers)):
        with connection.begin():
            storing.store_runs(connection, *key, runs)
        outcome.statuses.update(each.status for each in runs)
        outcome.problems.update({each.status: each for each in runs if each.status != "ok"})
        hooks.progress(*key, position[runs[-1].day], len(plan.days))
    if outcome.statuses and not put_off:
        hooks.progress(*key, len(plan.days), len(plan.days))
    if plan.covers_backlog and not hooks.stop.is_set():
        through = put_off[0] - ONE_DAY if put_off else plan.checkpoint.through_day
        with connection.begin():
            checkpoints.write(connection, *key, replace(plan.checkpoint, through_day=through))
    return replace(outcome, paused=bool(put_off))


def _outdated(
    plan: Plan, model: Method[Any, Any], request: Request, hooks: Hooks, put_off: list[date]
) -> Iterator[Task]:
    """The days that there is no time for are added to `put_off`."""
    panel = plan.history.panel
    length = model.span(model.settings_of(panel)).maximum
    announced, deadline = False, math.inf
    for done, day in enumerate(plan.days):
        if hooks.stop.is_set():
            return
        stored = plan.stored.get(day)
        retry = request.retry_failed and stored is not None and stored.status == "failed"
        if time.monotonic() > deadline and not retry:
            put_off.append(day)
            continue
        task = prepare(model, plan.history.until(day, length))
        if stored is None or stored.input_hash != task.input_hash or retry:
            if not announced:
                hooks.progress(panel.name, model.name, done, len(plan.days))
                announced = True
                if model.deferred:
                    deadline = time.monotonic() + request.deferred_seconds
            yield task


def _execute(tasks: Iterator[Task], workers: Workers) -> Iterator[Run]:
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


def _groups(runs: Iterable[Run]) -> Iterator[list[Run]]:
    group: list[Run] = []
    since = time.monotonic()
    for each in runs:
        group.append(each)
        if len(group) >= _GROUP_RUNS or time.monotonic() - since > _GROUP_SECONDS:
            yield group
            group, since = [], time.monotonic()
    if group:
        yield group

"""Wakes the catch-up routine at intervals. What is due is the database's to say."""

import logging
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import UTC, datetime

from apscheduler.events import EVENT_JOB_MAX_INSTANCES, EVENT_JOB_SUBMITTED
from apscheduler.schedulers.background import BackgroundScheduler

from spillwatch.db.database import Connection, Database
from spillwatch.db.quotes import feed
from spillwatch.db.results.checkpoints import Holder
from spillwatch.errors import InputError, ServiceError
from spillwatch.monitor.catch_up import Hooks, Request, Workers, catch_up, local_workers
from spillwatch.monitor.outcomes import describe
from spillwatch.monitor.panel import Panel

log = logging.getLogger(__name__)

# While a backlog of ticks drains, some series are days ahead of others, and a result would be
# first published on half of its data. The wait is bounded in case the backlog never drains.
BACKLOG_MESSAGES = 1_000
BACKLOG_PATIENCE_SECONDS = 600.0
FIRST_PAUSE_SECONDS = 0.25
LONGEST_PAUSE_SECONDS = 10.0
# A deferred model's backfill goes in turns this long, so that it holds up no new day's alerts.
DEFERRED_SECONDS = 5.0
_LATE_SECONDS = 3.0
_WATCH_SECONDS = 0.25


def has_backlog(connection: Connection) -> bool:
    return sum(feed.lags(connection).values()) > BACKLOG_MESSAGES


class Scheduler:
    """`granted` gives those of the panels that this process may estimate at the moment."""

    def __init__(
        self,
        database: Database,
        panels: Sequence[Panel],
        interval: float,
        hooks: Hooks,
        granted: Callable[[], Sequence[Panel]] | None = None,
    ) -> None:
        self._database = database
        self._granted = granted or (lambda: panels)
        self._interval = interval
        self._hooks = replace(hooks, locked_out=self._note_lock)
        # A restart is how an operator asks for failed runs to be tried again.
        self._retry_failed = True
        self._last_finished = self._last_beat = time.monotonic()
        self._is_wanted = False
        self._failure: str | None = None
        # For each panel that the last waking passed over, who had its lock, and since when.
        self._locks: dict[str, tuple[Holder, float]] = {}
        self._locks_met: set[str] = set()
        self.is_busy = False

    @property
    def heartbeat_age(self) -> float:
        """The seconds since APScheduler last came to wake the catch-up, at work or not."""
        return time.monotonic() - self._last_beat

    @property
    def stall_seconds(self) -> float:
        """A longer silence, of the scheduler or of a lock's holder, is a problem."""
        return 3 * self._interval + 10

    @property
    def problem(self) -> str | None:
        """Why days are not being estimated, or None if they are."""
        if self.heartbeat_age > self.stall_seconds:
            return f"no heartbeat for {self.heartbeat_age:.0f} s"
        for panel, (holder, since) in self._locks.copy().items():
            idle = min(time.monotonic() - since, holder.idle_seconds or 0)
            if idle > self.stall_seconds:
                return f"the panel {panel} is locked by {holder}, idle for {idle:.0f} s"
        return self._failure

    def wake(self) -> None:
        """Look for work within a second, and not only at the next interval."""
        self._is_wanted = True

    def run(self) -> None:
        """Wake at once and then at each interval, until the hooks' `stop` is set."""
        # It warns of every waking that a long backfill makes it pass over.
        logging.getLogger("apscheduler").setLevel(logging.ERROR)
        with local_workers() as workers:
            scheduler = BackgroundScheduler(timezone=UTC)
            scheduler.add_listener(self._beat, EVENT_JOB_SUBMITTED | EVENT_JOB_MAX_INSTANCES)
            job = scheduler.add_job(
                self._wake,
                "interval",
                [workers],
                seconds=self._interval,
                next_run_time=datetime.now(UTC),
                coalesce=True,
                misfire_grace_time=None,
            )
            self._beat()
            scheduler.start()
            while not self._hooks.stop.is_set():
                time.sleep(_WATCH_SECONDS)
                # APScheduler plans by the wall clock, and the heartbeat's age does not follow it.
                if is_late := self.heartbeat_age > self._interval + _LATE_SECONDS:
                    log.warning("The scheduler is late, as when the clock is put back. Waking it.")
                if is_late or self._is_wanted:
                    self._is_wanted = False
                    job.modify(next_run_time=datetime.now(UTC))
            scheduler.shutdown()

    def _beat(self, event: object = None) -> None:
        self._last_beat = time.monotonic()

    def _note_lock(self, panel: Panel, holder: Holder) -> None:
        before, since = self._locks.get(panel.name, (None, 0.0))
        if before is None or before.session != holder.session:
            log.info("Passing over the panel %s, which is locked by %s.", panel.name, holder)
            since = time.monotonic()
        self._locks[panel.name] = holder, since
        self._locks_met.add(panel.name)

    def _wake(self, workers: Workers) -> None:
        """Catch up. An outage is waited out here, as the next waking may be a day away."""
        pause = FIRST_PAUSE_SECONDS
        while self._meets_outage(workers) and not self._hooks.stop.wait(pause):
            pause = min(2 * pause, LONGEST_PAUSE_SECONDS)

    def _meets_outage(self, workers: Workers) -> bool:
        self.is_busy = True
        try:
            while not self._behind_a_backlog() and self._catch_up(workers):
                pass
        except Exception as error:
            expected = isinstance(error, ServiceError | InputError)
            problem = str(error) if expected else f"the catch-up failed with {type(error).__name__}"
            if problem != self._failure:
                log.warning("Not estimating, will retry: %s", problem, exc_info=not expected)
            self._failure = problem
            return isinstance(error, ServiceError)
        finally:
            self.is_busy = False
        if self._failure:
            log.info("Estimating again")
        self._failure = None
        return False

    def _behind_a_backlog(self) -> bool:
        if time.monotonic() - self._last_finished > BACKLOG_PATIENCE_SECONDS:
            return False
        with self._database.transaction() as connection:
            return has_backlog(connection)

    def _catch_up(self, workers: Workers) -> bool:
        """Whether there is more to do."""
        request = Request(
            retry_failed=self._retry_failed, wait=False, deferred_seconds=DEFERRED_SECONDS
        )
        self._locks_met.clear()
        outcomes = catch_up(self._database, self._granted(), workers, request, self._hooks)
        self._locks = {name: self._locks[name] for name in self._locks_met}
        for outcome in outcomes:
            if outcome.statuses or outcome.withdrawn or self._retry_failed:
                level = logging.WARNING if "failed" in outcome.problems else logging.INFO
                log.log(level, "%s", describe(outcome))
        self._retry_failed, self._last_finished = False, time.monotonic()
        return any(outcome.paused for outcome in outcomes) and not self._hooks.stop.is_set()

"""Wakes the catch-up routine at intervals. What is due is the database's to say."""

import logging
import time
from collections.abc import Sequence
from datetime import UTC, datetime

from apscheduler.schedulers.background import BackgroundScheduler

from spillwatch.db.database import Database
from spillwatch.db.quotes import feed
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


class Scheduler:
    """`problem` says why the last waking did not finish, and is None if it did."""

    def __init__(
        self, database: Database, panels: Sequence[Panel], interval: float, hooks: Hooks
    ) -> None:
        self._database = database
        self._panels = panels
        self._interval = interval
        self._hooks = hooks
        # A restart is how an operator asks for failed runs to be tried again.
        self._retry_failed = True
        self._last_finished = time.monotonic()
        self.problem: str | None = None

    def run(self) -> None:
        """Wake at once and then at each interval, until the hooks' `stop` is set."""
        # It warns of every waking that a long backfill makes it pass over.
        logging.getLogger("apscheduler").setLevel(logging.ERROR)
        with local_workers() as workers:
            scheduler = BackgroundScheduler(timezone=UTC)
            scheduler.add_job(
                self._wake,
                "interval",
                [workers],
                seconds=self._interval,
                next_run_time=datetime.now(UTC),
                coalesce=True,
                misfire_grace_time=None,
            )
            scheduler.start()
            self._hooks.stop.wait()
            scheduler.shutdown()

    def _wake(self, workers: Workers) -> None:
        """Catch up. An outage is waited out here, as the next waking may be a day away."""
        pause = FIRST_PAUSE_SECONDS
        while self._meets_outage(workers) and not self._hooks.stop.wait(pause):
            pause = min(2 * pause, LONGEST_PAUSE_SECONDS)

    def _meets_outage(self, workers: Workers) -> bool:
        try:
            while not self._behind_a_backlog() and self._catch_up(workers):
                pass
        except Exception as error:
            expected = isinstance(error, ServiceError | InputError)
            problem = str(error) if expected else f"the catch-up failed with {type(error).__name__}"
            if problem != self.problem:
                log.warning("Not estimating, will retry: %s", problem, exc_info=not expected)
            self.problem = problem
            return isinstance(error, ServiceError)
        if self.problem:
            log.info("Estimating again")
        self.problem = None
        return False

    def _behind_a_backlog(self) -> bool:
        if time.monotonic() - self._last_finished > BACKLOG_PATIENCE_SECONDS:
            return False
        with self._database.transaction() as connection:
            return sum(feed.lags(connection).values()) > BACKLOG_MESSAGES

    def _catch_up(self, workers: Workers) -> bool:
        """Whether there is more to do."""
        request = Request(
            retry_failed=self._retry_failed, wait=False, deferred_seconds=DEFERRED_SECONDS
        )
        outcomes = catch_up(self._database, self._panels, workers, request, self._hooks)
        for outcome in outcomes:
            if outcome.statuses or outcome.withdrawn or self._retry_failed:
                level = logging.WARNING if "failed" in outcome.problems else logging.INFO
                log.log(level, "%s", describe(outcome))
        self._retry_failed, self._last_finished = False, time.monotonic()
        return any(outcome.paused for outcome in outcomes) and not self._hooks.stop.is_set()

"""A service's small recurring jobs. They keep time by a clock that cannot be put back."""

import logging
import threading
from collections.abc import Callable

from spillwatch.errors import SpillwatchError

log = logging.getLogger(__name__)


class Rounds:
    """`problem` says why the last round failed, and is None if it did not."""

    def __init__(
        self, activity: str, job: Callable[[], object], seconds: float, stop: threading.Event
    ) -> None:
        """`activity` completes the log's sentence "Not ..., will retry"."""
        self._activity = activity
        self._job = job
        self._seconds = seconds
        self._stop = stop
        self.problem: str | None = None

    def run(self) -> None:
        while not self._stop.wait(self._seconds):
            try:
                self._job()
                self.problem = None
            except Exception as error:
                expected = isinstance(error, SpillwatchError)
                problem = str(error) if expected else f"it failed with {type(error).__name__}"
                if problem != self.problem:
                    level, said = logging.WARNING if expected else logging.ERROR, self._activity
                    log.log(level, "Not %s, will retry: %s", said, problem, exc_info=not expected)
                self.problem = problem

"""The routes for machines: /metrics, /healthz and /readyz."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from queue import Empty, SimpleQueue
from threading import Thread

from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, PROCESS_COLLECTOR, generate_latest
from prometheus_client.core import Metric

from spillwatch.db.database import Connection, Database
from spillwatch.errors import ServiceError
from spillwatch.monitor.metrics import Sample, families
from spillwatch.web.server import Request, Response, Route

ANSWER_SECONDS = 5.0


@dataclass(frozen=True)
class Health:
    database: Database
    problems: Callable[[], Mapping[str, str | None]]
    """For each part of the service, why it is not working, or None."""
    samples: Callable[[Connection], Iterable[Sample]]

    def routes(self) -> dict[str, Route]:
        return {
            "/healthz": lambda _: Response("ok\n"),
            "/readyz": self._ready,
            "/metrics": lambda _: Response(generate_latest(self), 200, CONTENT_TYPE_PLAIN_0_0_4),
        }

    def collect(self) -> Iterable[Metric]:
        """Prometheus' collector interface."""
        samples, problems = self._read(self.samples)
        meaning = "1 while this part of the service works."
        for part, problem in problems.items():
            samples.append(Sample("component_up", meaning, {"component": part}, not problem))
        return (*families(samples), *PROCESS_COLLECTOR.collect())

    def _ready(self, request: Request) -> Response:
        # A query to a server that hangs cannot be interrupted, so it is left behind.
        answers: SimpleQueue[Mapping[str, str | None]] = SimpleQueue()
        Thread(target=lambda: answers.put(self._read(lambda _: ())[1]), daemon=True).start()
        try:
            problems = answers.get(timeout=ANSWER_SECONDS)
        except Empty:
            problems = {**self.problems(), "database": f"no answer in {ANSWER_SECONDS:g} s"}
        if not request.trusted:
            # A reason may name servers and users.
            problems = {part: why and "not working" for part, why in problems.items()}
        lines = "".join(f"{part}: {problem or 'ok'}\n" for part, problem in problems.items())
        return Response(lines, 503 if any(problems.values()) else 200)

    def _read(
        self, read: Callable[[Connection], Iterable[Sample]]
    ) -> tuple[list[Sample], Mapping[str, str | None]]:
        problems = self.problems()
        if problems["database"]:
            return [], problems
        try:
            with self.database.snapshot() as connection:
                return list(read(connection)), problems
        except ServiceError as error:
            return [], {**problems, "database": str(error)}

"""A Dask scheduler and its workers, each a process of its own, by default on 127.0.0.1."""

import os
import sys

from tests.servers.process import Server
from tests.shared import ROOT

# Even without a dashboard, Dask serves HTTP on all interfaces unless it is told otherwise.
PRIVATE = ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


class DaskProcess(Server):
    def __init__(self, home, host="127.0.0.1"):
        super().__init__(home)
        self.host = host
        self.address = f"tcp://{host}:{self.port}"
        self.env = {key: text for key, text in os.environ.items() if "SPILLWATCH_" not in key}
        self.env["PYTHONPATH"] = str(ROOT)
        self.env["OMP_NUM_THREADS"] = "2"

    def stop(self):
        self.kill()


class DaskScheduler(DaskProcess):
    def command(self):
        program = [sys.executable, "-m", "distributed.cli.dask_scheduler"]
        return [*program, *PRIVATE, "--host", self.host, "--port", self.port]

    def ready(self):
        return "Scheduler at" in self.log()


class DaskWorker(DaskProcess):
    """Without a nanny, which would start it again after a kill."""

    def __init__(self, scheduler, host="127.0.0.1", inside=()):
        super().__init__(scheduler.home, host)
        self.inside = inside
        self.scheduler = scheduler

    def command(self):
        program = [sys.executable, "-m", "distributed.cli.dask_worker", self.scheduler.address]
        own = ["--host", self.host, "--worker-port", self.port, "--local-directory", self.home]
        return [*self.inside, *program, *PRIVATE, *own, "--no-nanny", "--nthreads", 1]

    def ready(self):
        return "Registered to" in self.log()

"""The real TimescaleDB extension, on PostgreSQL compiled to WebAssembly."""

import shutil
from pathlib import Path

from tests.servers.installed import TIMESCALE, require
from tests.servers.process import Server

SCRIPT = Path(__file__).with_suffix(".mjs")
# Optimising the WebAssembly in the background costs more than a short test gains from it.
NODE = ["node", "--liftoff-only"]


class Timescale(Server):
    """An empty database in memory at `.url`; the extension is available but not created.

    All connections share one session, and a transaction blocks the others: use one at a time.
    Connect with `prepare_threshold=None`. `COPY FROM STDIN` crashes it.
    """

    def __init__(self, home):
        require(
            TIMESCALE.is_dir() and shutil.which("node"),
            "TimescaleDB",
            "install Node.js and npm, then run `make servers`",
        )
        super().__init__(home)
        self.url = f"postgresql://postgres:postgres@127.0.0.1:{self.port}/postgres?sslmode=disable"

    def command(self):
        return [*NODE, SCRIPT, TIMESCALE, self.port]

    def ready(self):
        return "Accepting connections" in self.log()

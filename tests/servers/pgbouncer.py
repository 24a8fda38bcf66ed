"""PgBouncer in transaction mode, in front of an embedded server."""

import os

from tests.servers.installed import DEBIAN, find_program, require
from tests.servers.process import Server


class PgBouncer(Server):
    """Every database of `postgres`, as its superuser. Each new transaction gets the session that
    was used last, whoever used it."""

    def __init__(self, home, postgres):
        self.program = require(find_program("pgbouncer"), "PgBouncer", "run `make servers`")
        super().__init__(home)
        # It refuses to run as root, and has to reach the server's private socket.
        runner = postgres.runner()
        self.prefix = runner.prefix
        self.user = ["--user", runner.account.pw_name] if runner.account else []
        libraries = os.pathsep.join(map(str, DEBIAN.glob("usr/lib/*-linux-*")))
        self.env = os.environ | {"LD_LIBRARY_PATH": libraries}
        (self.home / "pgbouncer.ini").write_text(
            f"[databases]\n* = host={postgres.sockets} port=5432 user=postgres\n"
            f"[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {self.port}\n"
            "unix_socket_dir =\nauth_type = any\npool_mode = transaction\n"
        )

    def url(self, database):
        return f"postgresql://postgres@127.0.0.1:{self.port}/{database}"

    def command(self):
        return [*self.prefix, self.program, *self.user, "pgbouncer.ini"]

    def ready(self):
        return "process up" in self.log()

import stat
import subprocess
import sys
from pathlib import Path

import pytest

from spillwatch.db.admin.embedded import EmbeddedServer
from spillwatch.db.database import Database
from spillwatch.errors import InputError
from tests.db.rows import column, write
from tests.servers.product import scratch_home

START = """
import pathlib, sys
from spillwatch.db.admin.embedded import EmbeddedServer
EmbeddedServer(pathlib.Path(sys.argv[1])).start()
"""


@pytest.fixture
def server(request):
    with scratch_home() as home:
        server = EmbeddedServer(Path(home) / request.param)
        yield server
        server.stop()


@pytest.mark.parametrize("server", ["Application Support/it's, é"], indirect=True)
def test_it_starts_on_demand_in_an_awkward_folder_and_keeps_its_rows_over_a_stop(server):
    assert not server.stop()
    with Database(server.url(), wake=server.start) as database:
        database.require_schema()
        write(database, ("IT", "2012-06-21", 1))
        assert column(database, "SHOW listen_addresses") == [""]
        assert stat.S_IMODE(server.sockets.stat().st_mode) == 0o700
        assert server.stop()
        assert not server.stop()
        assert not server.sockets.exists()
        assert column(database, "SELECT value FROM closes") == [1]


@pytest.mark.parametrize("server", ["long" * 50], indirect=True, ids=["long"])
def test_two_processes_at_once_start_one_server_under_a_long_path(server):
    command = [sys.executable, "-c", START, server.home]
    with subprocess.Popen(command) as first, subprocess.Popen(command) as second:
        assert (first.wait(120), second.wait(120)) == (0, 0)
    assert server.log.read_text().count("ready to accept connections") == 1
    with Database(server.url()) as database:
        assert column(database, "SELECT current_database()") == ["spillwatch"]


def test_a_home_that_cannot_be_a_folder_is_explained(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="Set SPILLWATCH_HOME"):
        EmbeddedServer(tmp_path / "file").start()

"""The embedded database on a small file system, which only the test's own processes see."""

import shutil
import subprocess
from contextlib import closing
from pathlib import Path

import pytest

from spillwatch.db.admin.embedded import EmbeddedServer
from spillwatch.db.database import Database
from tests.ingest.rows import message
from tests.ingest.running import query, send
from tests.servers.product import COMMAND, TRACEBACK, Spillwatch, scratch_home, wait_until

TICKS = 3000


@pytest.fixture
def small_disk():
    """A folder, and the words that run a command where that folder is a disk of 128 MB."""
    if not (shutil.which("unshare") and shutil.which("nsenter")):
        pytest.skip("A small disk needs util-linux's unshare and nsenter")
    script = 'mount -t tmpfs -o size=128m tmpfs "$0" && echo mounted && read -r line'
    with scratch_home() as parent:
        # With a space in its path, the server keeps its socket outside, where the test sees it.
        folder = Path(parent) / "small disk"
        (folder / "postgres").mkdir(parents=True)
        command = ["unshare", "--map-root-user", "--mount", "sh", "-c", script, folder]
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
            if not holder.stdout.readline():
                pytest.skip("This system does not let a user mount a tmpfs in a namespace")
            enter = ["--target", str(holder.pid), "--user", "--mount", "--preserve-credentials"]
            yield folder, ["nsenter", *enter]


def test_a_full_disk_is_reported_and_nothing_is_lost(
    small_disk, tmp_path, settings, kafka_environment
):
    home, inside = small_disk
    spillwatch = Spillwatch(tmp_path, home, program=[*inside, f"--wd={tmp_path}", *COMMAND])
    rows = "".join(f"2012-06-21,F{number},{number + 1}\n" for number in range(TICKS))
    (tmp_path / "quotes.csv").write_text(f"date,series,value\n{rows}")
    counts = "SELECT left(series, 1), count(*), sum(value) FROM closes GROUP BY 1 ORDER BY 1"
    total = TICKS * (TICKS + 1) / 2
    try:
        with (
            spillwatch.serve(env=kafka_environment) as service,
            closing(Database(EmbeddedServer(home).url())) as database,
        ):
            wait_until(lambda: service.get("/readyz").status == 200)
            fill = [*inside, "sh", "-c", 'cat /dev/zero > "$0"', home / "ballast"]
            assert b"No space" in subprocess.run(fill, capture_output=True).stderr

            send(settings, *(message(series=f"K{n}", value=n + 1) for n in range(TICKS)))
            wait_until(lambda: "No space left" in service.get("/readyz").text)
            assert service.get("/readyz").status == 503
            assert 'component_up{component="consumer"} 0.0' in service.get("/metrics").text
            assert "No space left" in spillwatch("load", "quotes.csv", code=1).stderr
            assert "No space left" in spillwatch("db", "backup", home / "dump", code=1).stderr

            subprocess.run([*inside, "rm", home / "ballast"], check=True)
            wait_until(lambda: service.get("/readyz").status == 200)
            wait_until(lambda: query(database, counts) == [("K", TICKS, total)])
            spillwatch("load", "quotes.csv")
            assert query(database, counts) == [("F", TICKS, total), ("K", TICKS, total)]
            assert TRACEBACK not in service.log()
    finally:
        spillwatch("db", "stop")

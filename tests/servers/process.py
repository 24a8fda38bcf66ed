"""What the test servers share: a port, a child process with a log, and waiting."""

import atexit
import socket
import subprocess
import time
import urllib.error
import urllib.request
from dataclasses import dataclass
from pathlib import Path

# A proxy named in the environment must not come between a test and its own servers.
_DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))
_ports_given = set()


def free_port():
    """A port of 127.0.0.1 that nothing listens on, and that no earlier call returned."""
    while True:
        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            port = probe.getsockname()[1]
        if port not in _ports_given:
            _ports_given.add(port)
            return port


def wait_until(condition, timeout=60, what="the condition"):
    """The first true value of `condition()`. Fails the test after `timeout` seconds."""
    deadline = time.monotonic() + timeout
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise AssertionError(f"Waited {timeout} s in vain for {what}")
        time.sleep(0.1)
    return value


@dataclass(frozen=True)
class Response:
    status: int
    text: str
    headers: object


def http_get(url):
    """The response, whatever its status. Raises OSError where there is none."""
    try:
        reply = _DIRECT.open(url, timeout=30)
    except urllib.error.HTTPError as error:
        reply = error
    with reply:
        return Response(reply.status, reply.read().decode(), reply.headers)


def answers(url):
    try:
        return http_get(url).status == 200
    except OSError:
        return False


class Server:
    """A child process that logs to `home`. A subclass gives `command` and `ready`."""

    env = None

    def __init__(self, home):
        self.home = Path(home)
        self.home.mkdir(parents=True, exist_ok=True)
        self.port = free_port()
        self.process = None
        self._log_path = self.home / f"{type(self).__name__.lower()}-{self.port}.log"
        self._log_start = 0

    def command(self):
        raise NotImplementedError

    def ready(self):
        raise NotImplementedError

    @property
    def running(self):
        return self.process is not None and self.process.poll() is None

    def log(self):
        """Standard output and error since the latest start."""
        return self._log_path.read_bytes()[self._log_start :].decode(errors="replace")

    def start(self):
        if self.running:
            return self
        with self._log_path.open("ab") as log:
            self._log_start = log.tell()
            self.process = subprocess.Popen(
                [str(part) for part in self.command()],
                cwd=self.home,
                env=self.env,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=subprocess.STDOUT,
            )
        atexit.register(self.kill)
        name = type(self).__name__
        try:
            wait_until(lambda: not self.running or self.ready(), 120, f"{name} to start")
            assert self.running, f"{name} exited with code {self.process.returncode}"
        except BaseException as error:
            self.kill()
            error.add_note(self.log()[-4000:])
            raise
        return self

    def stop(self):
        """SIGTERM, and SIGKILL if that has not worked in 30 seconds."""
        try:
            if self.running:
                self.process.terminate()
                self.process.wait(30)
        except subprocess.TimeoutExpired:
            pass
        finally:
            self.kill()

    def kill(self):
        """SIGKILL, as in a crash."""
        if self.process is not None:
            self.process.kill()
            self.process.wait()
        atexit.unregister(self.kill)

    def restart(self):
        """Start again on the same port, with the same data."""
        self.stop()
        return self.start()

    def __enter__(self):
        return self.start()

    def __exit__(self, *error):
        self.stop()

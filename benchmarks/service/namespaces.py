"""Machines in miniature: network namespaces on one bridge, with no way out of this computer."""

import subprocess
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

ISOLATED = ("unshare", "--net")
"""Runs a command in a new namespace, which has no link to any other."""
HUB = "10.0.0.1"


def _ip(*words: object, inside: tuple[str, ...] = ()) -> None:
    subprocess.run([*inside, "ip", *map(str, words)], check=True)


def make_hub() -> None:
    """Give this process's namespace the bridge. It refuses any but an empty one."""
    links = subprocess.run(["ip", "-o", "link", "show", "up"], capture_output=True, check=True)
    if links.stdout:
        raise SystemExit(f"This must run under `{' '.join(ISOLATED)}`.")
    _ip("link", "set", "lo", "up")
    _ip("link", "add", "hub", "type", "bridge")
    _ip("address", "add", f"{HUB}/24", "dev", "hub")
    _ip("link", "set", "hub", "up")


@contextmanager
def machine(number: int) -> Iterator[tuple[str, tuple[str, ...]]]:
    """Its address, and the words that run a command on it."""
    address, link = f"10.0.0.{10 + number}", f"to{number}"
    # The namespace lasts as long as a process is in it, and `cat` ends with its input.
    with subprocess.Popen([*ISOLATED, "cat"], stdin=subprocess.PIPE) as holder:
        own = Path(f"/proc/{holder.pid}/ns/net")
        while own.readlink() == Path("/proc/self/ns/net").readlink():
            time.sleep(0.01)
        inside = ("nsenter", f"--net={own}")
        _ip("link", "add", link, "type", "veth", "peer", "name", "eth0", "netns", holder.pid)
        _ip("link", "set", link, "master", "hub", "up")
        _ip("address", "add", f"{address}/24", "dev", "eth0", inside=inside)
        for name in ("lo", "eth0"):
            _ip("link", "set", name, "up", inside=inside)
        yield address, inside

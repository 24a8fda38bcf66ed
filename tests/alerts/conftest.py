import socket

import pytest

from tests.alerts.sinks import Mailbox, Webhook


@pytest.fixture(autouse=True)
def only_this_machine(monkeypatch):
    """A message must reach the test's own sinks, and nothing else."""
    resolve = socket.getaddrinfo

    def guarded(host, *rest, **options):
        assert host in ("127.0.0.1", "localhost", None), f"a test looked up {host}"
        return resolve(host, *rest, **options)

    monkeypatch.setattr(socket, "getaddrinfo", guarded)
    for name in ("http_proxy", "https_proxy", "all_proxy"):
        monkeypatch.delenv(name, raising=False)
        monkeypatch.delenv(name.upper(), raising=False)


@pytest.fixture
def mailbox():
    with Mailbox() as sink:
        yield sink


@pytest.fixture
def webhook():
    with Webhook() as sink:
        yield sink

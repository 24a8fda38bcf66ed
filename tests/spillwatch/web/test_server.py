"""The HTTP server: whom it answers, and its limits."""

import base64
import http.client
import select
import socket
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager

import pytest

from spillwatch.errors import InputError
from spillwatch.web import connections, server
from spillwatch.web.access import Access
from spillwatch.web.server import Response, WebServer
from tests.servers.process import free_port, wait_until

ROUTES = dict.fromkeys(("/", "/healthz"), lambda _: Response("ok"))


@contextmanager
def serving(routes=ROUTES, access=None, host="127.0.0.1"):
    with WebServer(host, 0, routes, access) as web:
        web.start()
        yield int(web.url.rpartition(":")[2])


def get(port, path="/", method="GET", login=None, **headers):
    if login is not None:
        headers["Authorization"] = b"Basic " + base64.b64encode(login.encode())
    with closing(http.client.HTTPConnection("127.0.0.1", port, timeout=30)) as connection:
        connection.request(method, path, headers=headers)
        answer = connection.getresponse()
        answer.text = answer.read().decode()
        return answer


def connect(port):
    return socket.create_connection(("127.0.0.1", port), timeout=30)


def exchange(port, request):
    with connect(port) as client, client.makefile("rb") as answer:
        client.sendall(request)
        return answer.read()


def test_on_loopback_only_local_names_and_the_public_one_are_answered():
    known = ["localhost:8400", "LOCALHOST.", "127.0.0.1", "[::1]:80", "risk.bank.example:443"]
    unknown = [
        "other.example",
        "localhost.example",
        "127.0.0.1.example",
        "[x",
        "",
        "10.0.0.1",
    ]
    with serving(access=Access(public_url="https://Risk.bank.example/spillwatch")) as port:
        assert {get(port, Host=name).status for name in known} == {200}
        assert {get(port, Host=name).status for name in unknown} == {421}
        assert exchange(port, b"GET /healthz HTTP/1.0\r\n\r\n").startswith(b"HTTP/1.0 200")


@pytest.mark.parametrize("password", [None, "secret"])
def test_an_open_port_answers_to_any_name_and_warns_without_a_login(password, caplog, monkeypatch):
    # The test itself stays on loopback.
    monkeypatch.setattr(server, "is_loopback", lambda _: False)
    with serving(access=Access(password)) as port:
        assert get(port, login="spillwatch:secret", Host="monitor:8400").status == 200
    assert ("SPILLWATCH_WEB_PASSWORD_FILE" in caplog.text) == (password is None)


def test_bad_requests_are_refused_without_a_traceback(caplog):
    with serving() as port:
        for request, status in {
            b"GET http://[x/ HTTP/1.1\r\n\r\n": b"400",
            b"\x16\x03\x01\xff\r\n\r\n": b"400",
            b"GET /%ff?a=%ff HTTP/1.1\r\n\r\n": b"404",
            b"DELETE / HTTP/1.1\r\n\r\n": b"405",
            b"POST / HTTP/1.1\r\nContent-Length: 100000\r\n\r\n": b"413",
        }.items():
            assert exchange(port, request).split()[1] == status
        assert exchange(port, b"HEAD / HTTP/1.1\r\n\r\n").endswith(b"\r\n\r\n")
    assert not [record for record in caplog.records if record.exc_info]


def test_slow_clients_get_no_thread_and_are_dropped(monkeypatch):
    monkeypatch.setattr(connections, "CLIENT_SECONDS", 1)
    monkeypatch.setattr(connections, "MAX_CONNECTIONS", 10)
    routes = ROUTES | {"/large": lambda _: Response(bytes(20_000_000))}
    with serving(routes) as port, ExitStack() as clients:
        threads = threading.active_count()
        deaf, dripping, *silent = (clients.enter_context(connect(port)) for _ in range(12))
        deaf.sendall(b"GET /large HTTP/1.1\r\n\r\n")
        dripping.sendall(b"GET /")

        def dropped():
            return select.select([dripping], [], [], 0)[0] or not dripping.send(b"a")

        wait_until(dropped, 20)
        assert threading.active_count() <= threads
        assert {client.recv(1) for client in silent} == {b""}
        assert get(port).status == 200
        time.sleep(1.5)
        with deaf.makefile("rb") as answer:
            assert len(answer.read()) < 20_000_000


def test_probes_are_answered_while_every_page_hangs(monkeypatch):
    monkeypatch.setattr(server, "WAIT_SECONDS", 0.1)
    released = threading.Event()
    routes = ROUTES | {"/": lambda _: Response(str(released.wait(30)))}
    with serving(routes) as port, ThreadPoolExecutor(40) as pool:
        asked = [pool.submit(get, port) for _ in range(40)]
        wait_until(lambda: sum(each.done() for each in asked) == 40 - server.MAX_AT_WORK, 20)
        assert get(port, "/healthz").status == 200
        released.set()
    assert [each.result().status for each in asked].count(200) == server.MAX_AT_WORK


def test_the_login_guards_all_but_the_probes(spillwatch, tmp_path):
    (tmp_path / "password").write_text("sé:same\n", encoding="utf-8")
    brokers = f"127.0.0.1:{free_port()}"
    env = {"SPILLWATCH_WEB_PASSWORD_FILE": "password", "SPILLWATCH_LOG_LEVEL": "debug"}
    with spillwatch.serve(env=env | {"SPILLWATCH_KAFKA_BROKERS": brokers}) as service:
        port, right = service.port, "spillwatch:sé:same"
        for path in ("/", "/metrics", "/api/panels.json"):
            for wrong in (None, "", "spillwatch:", "spillwatch:sé", "other:sé:same"):
                refused = get(port, path, login=wrong)
                assert refused.status == 401
                assert refused.headers["WWW-Authenticate"].startswith("Basic")
            assert get(port, path, login=right).status == 200
        assert get(port, Authorization="Basic \xff").status == 401
        probed = get(port, "/readyz")
        assert (probed.status, probed.text) == (503, "database: ok\nconsumer: not working\n")
        assert brokers in get(port, "/readyz", login=right).text
    assert "same" not in service.log()


@pytest.mark.parametrize(("text", "said"), [(None, "cannot read"), (" \n", "is empty")])
def test_a_missing_password_does_not_open_the_page(tmp_path, monkeypatch, text, said):
    if text:
        (tmp_path / "password").write_text(text)
    monkeypatch.setenv("SPILLWATCH_WEB_PASSWORD_FILE", str(tmp_path / "password"))
    with pytest.raises(InputError, match=f"SPILLWATCH_WEB_PASSWORD_FILE.*{said}"):
        Access.from_environment()

"""A small read-only HTTP server."""

import logging
import socket
import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from socketserver import TCPServer
from typing import Any
from urllib.parse import parse_qsl, urlsplit

from spillwatch.errors import InputError, ServiceError

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Request:
    path: str
    query: Mapping[str, str]
    headers: Mapping[str, str] = field(default_factory=dict)
    """With names in lower case."""


@dataclass(frozen=True)
class Response:
    body: str | bytes
    status: int = 200
    content_type: str = "text/plain; charset=utf-8"
    headers: Mapping[str, str] = field(default_factory=dict)


Route = Callable[[Request], Response]


class WebServer(ThreadingHTTPServer):
    """Binds when it is made, so that a port in use is reported before any work starts."""

    request_queue_size = 64

    def __init__(self, host: str, port: int, routes: Mapping[str, Route]) -> None:
        self.routes = routes
        self.address_family = socket.AF_INET6 if ":" in host else socket.AF_INET
        try:
            super().__init__((host, port), _Handler)
        except OSError as error:
            raise ServiceError(
                f"Cannot listen on {host}:{port}: {error.strerror}."
                " Choose another --host or --port."
            ) from None
        self.url = f"http://{f'[{host}]' if ':' in host else host}:{self.server_address[1]}"

    def server_bind(self) -> None:
        # HTTPServer's own would look up the host's name, which can hang.
        TCPServer.server_bind(self)

    def handle_error(self, request: Any, client_address: Any) -> None:
        if not isinstance(sys.exception(), OSError):
            log.exception("A request failed")

    def answer(self, request: Request) -> Response:
        route = self.routes.get(request.path)
        if route is None:
            return Response("Not found\n", 404)
        try:
            return route(request)
        except InputError as error:
            return Response(f"{error}\n", 400)
        except ServiceError as error:
            return Response(f"{error}\n", 503)
        except Exception:
            log.exception("Could not answer %r", request.path)
            return Response("Internal error; see the service's log\n", 500)


class _Handler(BaseHTTPRequestHandler):
    server: WebServer
    server_version, sys_version = "spillwatch", ""
    timeout = 30

    def do_GET(self) -> None:
        url = urlsplit(self.path)
        headers = {name.lower(): value for name, value in self.headers.items()}
        response = self.server.answer(Request(url.path, dict(parse_qsl(url.query)), headers))
        body = response.body.encode() if isinstance(response.body, str) else response.body
        self.send_response(response.status)
        for name, value in {
            "Content-Type": response.content_type,
            "Content-Length": str(len(body)),
            "Cache-Control": "no-store",
            "X-Content-Type-Options": "nosniff",
            **response.headers,
        }.items():
            self.send_header(name, value)
        self.end_headers()
        if self.command != "HEAD":
            self.wfile.write(body)

    do_HEAD = do_GET

    def log_message(self, format: str, *args: Any) -> None:
        log.debug(format, *args)

"""A mail server and an HTTP endpoint on 127.0.0.1 that keep what they get."""

import email
import email.policy
import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from aiosmtpd.controller import Controller

from tests.servers.process import free_port


class Mailbox:
    def __init__(self):
        self.messages = []
        # For an address, the answer in place of accepting it.
        self.refusals = {}
        self.address = f"127.0.0.1:{(port := free_port())}"
        self.url = f"mailto://{self.address}?from=spillwatch@example.com&to=risk@example.com"
        self._server = Controller(self, "127.0.0.1", port, server_hostname="localhost")

    async def handle_RCPT(self, server, session, envelope, address, options):
        if address not in self.refusals:
            envelope.rcpt_tos.append(address)
        return self.refusals.get(address, "250 OK")

    async def handle_DATA(self, server, session, envelope):
        self.messages.append(
            email.message_from_bytes(envelope.content, policy=email.policy.default)
        )
        return "250 OK"

    def __enter__(self):
        self._server.start()
        return self

    def __exit__(self, *error):
        self._server.stop()


def part(message, kind):
    return message.get_body((kind,)).get_content()


class Webhook:
    """Answers each POST with `status`, and keeps the JSON of those that it accepts."""

    def __init__(self):
        self.messages, self.status, self.calls = [], 200, 0
        sink = self

        class Handler(BaseHTTPRequestHandler):
            def do_POST(self):
                body = self.rfile.read(int(self.headers["Content-Length"]))
                status, sink.calls = sink.status, sink.calls + 1
                if status == 200:
                    sink.messages.append(json.loads(body))
                self.send_response(status)
                self.send_header("Content-Length", "2")
                self.end_headers()
                self.wfile.write(b"ok")

            def log_message(self, *arguments):
                pass

        self._server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self.address = f"127.0.0.1:{self._server.server_port}"
        self.url = f"json://me:s3cret@{self.address}/hook"

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, args=(0.05,), daemon=True).start()
        return self

    def __exit__(self, *error):
        self._server.shutdown()
        self._server.server_close()

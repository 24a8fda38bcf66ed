"""A TCP proxy on 127.0.0.1 in front of a test server, whose connections can be made to fail."""

import socket
import threading
from contextlib import suppress

from tests.servers.process import free_port


class Proxy:
    """Forwards `.port` to `target`: a port of 127.0.0.1, or the path of a Unix socket."""

    def __init__(self, target):
        self.port = free_port()
        self.address = f"127.0.0.1:{self.port}"
        self.refusing = False
        self.flowing = threading.Event()
        """While it is clear, connections stay open and carry nothing."""
        self.flowing.set()
        self._target = target
        self._listener = socket.create_server(("127.0.0.1", self.port), backlog=64)
        self._sockets = set()
        self._trap = None
        self._lock = threading.Lock()

    def __enter__(self):
        threading.Thread(target=self._accept, daemon=True).start()
        return self

    def __exit__(self, *error):
        _shut(self._listener)
        self._listener.close()
        self.cut()
        self.flowing.set()

    def cut(self):
        """End every connection. Returns whether there was one."""
        ends = self._sockets.copy()
        _shut(*ends)
        return bool(ends)

    def lose_reply(self, *markers):
        """Cut the first connection that sends these bytes in turn, once the server has answered.

        Returns an event that is set when that has happened.
        """
        sprung = threading.Event()
        self._trap = (markers, {}, sprung)
        return sprung

    def _accept(self):
        with suppress(OSError):
            while True:
                client, _ = self._listener.accept()
                threading.Thread(target=self._serve, args=(client,), daemon=True).start()

    def _serve(self, client):
        is_port = isinstance(self._target, int)
        family = socket.AF_INET if is_port else socket.AF_UNIX
        with client, socket.socket(family) as server, suppress(OSError):
            if self.refusing:
                return
            server.connect(("127.0.0.1", self._target) if is_port else str(self._target))
            for end in (client, server) if is_port else (client,):
                end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            self._sockets.add(client)
            doomed = []
            replies = threading.Thread(
                target=self._pump, args=(server, client, lambda _: not doomed), daemon=True
            )
            replies.start()
            self._pump(client, server, lambda data: self._watch(client, data, doomed))
            replies.join()
            self._sockets.discard(client)
            for sprung in doomed:
                sprung.set()

    def _pump(self, source, sink, passes):
        with suppress(OSError):
            while (data := source.recv(1 << 16)) and passes(data):
                self.flowing.wait()
                sink.sendall(data)
        _shut(source, sink)

    def _watch(self, client, data, doomed):
        with self._lock:
            if self._trap:
                markers, seen, sprung = self._trap
                count = seen.get(client, 0)
                seen[client] = count + (markers[count] in data)
                if seen[client] == len(markers):
                    doomed.append(sprung)
                    self._trap = None
        return True


def _shut(*ends):
    for end in ends:
        with suppress(OSError):
            end.shutdown(socket.SHUT_RDWR)

"""Loopback servers that stand where a client expects a daemon."""

import contextlib
import http.server
import socket
import threading

# A FleetUpdate with the cursor "1", `reset`, and no node.
EMPTY_FLEET = b"\x0a\x011\x10\x01"


class CannedServer(http.server.ThreadingHTTPServer):
    """Gives every request one reply, and keeps each request's path and headers."""

    def __init__(self, status=200, body=EMPTY_FLEET, headers=None, tls=None):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.status = status
        self.body = body
        self.headers = {"Content-Length": len(body), **(headers or {})}
        self.requests = []
        if tls:
            self.socket = tls.wrap_socket(self.socket, server_side=True)
        self.url = f"{'https' if tls else 'http'}://127.0.0.1:{self.server_port}"

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *error):
        self.shutdown()
        self.server_close()


class _Handler(http.server.BaseHTTPRequestHandler):
    def do_GET(self):
        self.rfile.read(int(self.headers.get("Content-Length", 0)))
        self.server.requests.append((self.path, self.headers))
        self.send_response(self.server.status)
        for name, value in self.server.headers.items():
            self.send_header(name, value)
        self.end_headers()
        with contextlib.suppress(ConnectionError):
            self.wfile.write(self.server.body)

    do_POST = do_GET

    def log_message(self, *message):
        pass


@contextlib.contextmanager
def dead_address(hangs=False):
    """The URL of a port of ours that refuses connections, or takes them and never answers."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        if hangs:
            held.listen(64)
        yield f"http://127.0.0.1:{held.getsockname()[1]}"

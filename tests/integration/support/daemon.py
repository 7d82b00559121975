"""Runs gpucapd on a free loopback port, and talks to it over HTTP."""

import http.client
import json
import os
import re
import signal
import subprocess
import tempfile
import time
import urllib.parse
from dataclasses import dataclass
from pathlib import Path

from support import paths

PROTOBUF = "application/x-protobuf"
DEADLINE = 90


def wait_until(condition, what="the condition", timeout=DEADLINE):
    """Polls until `condition()` is true, and returns its value."""
    deadline = time.monotonic() + timeout
    pause = 0.005
    while not (value := condition()):
        assert time.monotonic() < deadline, f"waited {timeout} s for {what}"
        time.sleep(pause)
        pause = min(pause * 1.5, 0.1)
    return value


@dataclass
class Response:
    status: int
    headers: http.client.HTTPMessage
    body: bytes

    @property
    def text(self):
        return self.body.decode()

    def json(self):
        return json.loads(self.body)


class Daemon:
    """A gpucapd with a database of its own, for a `with` block.

        with Daemon("--driver", paths.LAVAPIPE, "--node", "alpha") as daemon:
            nodes = daemon.get("/v1/nodes", state="ok")["nodes"]

    Without `--driver` or `--no-probe` it probes the host's drivers. `token` is sent
    with every request, and `tls` is the ssl.SSLContext for a daemon that serves HTTPS.
    `program` is the command line of another gpucapd than this build's.
    Leaving the block checks that the daemon stops cleanly, which also fails on a
    sanitizer's report.
    """

    def __init__(
        self, *flags, env=None, token=None, tls=None, wait_ready=True, popen=None, program=None
    ):
        self.program = program or [paths.BIN / "gpucapd"]
        self.flags = [str(flag) for flag in flags]
        # Tests probe far more often than an operator would.
        env = {"GPUCAP_PROBE_RATE": 6000, **(env or {})}
        self.env = {name: str(value) for name, value in env.items()}
        self.token = token
        self.tls = tls
        self.wait_ready = wait_ready
        self.popen = popen or {}
        self._folder = tempfile.TemporaryDirectory(prefix="gpucapd-")
        self.folder = Path(self._folder.name)
        self.db = Path(self._flag("--db") or self.folder / "gpucap.db")
        self.process = None
        self.port = 0
        self.url = None
        self._log_path = self.folder / "log"

    def _flag(self, name):
        return self.flags[self.flags.index(name) + 1] if name in self.flags else None

    def __enter__(self):
        try:
            return self.start()
        except BaseException:
            self.kill()
            self._folder.cleanup()
            raise

    def __exit__(self, error_type, error, traceback):
        try:
            if error_type:
                print(self.log)
                self.kill()
            else:
                self.stop()
        finally:
            self._folder.cleanup()

    @property
    def log(self):
        """Everything that the daemon has printed, over all its starts."""
        return self._log_path.read_text(errors="replace")

    def start(self):
        """Starts the daemon; after a stop or a kill, on the same port and database."""
        command = [*self.program, *self.flags]
        if not self._flag("--listen"):
            command += ["--listen", f"127.0.0.1:{self.port}"]
        if not self._flag("--db"):
            command += ["--db", self.db]
        with self._log_path.open("ab") as log:
            earlier = len(self.log)
            self.process = subprocess.Popen(
                command,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                env={**os.environ, **self.env},
                **self.popen,
            )
        listening = self._wait(
            lambda: re.search(r"listening on (https?://\S+:(\d+))\s", self.log[earlier:]),
            "the daemon to listen",
        )
        self.url, self.port = listening[1], int(listening[2])
        if self.wait_ready:
            self._wait(lambda: self.request("GET", "/readyz").status == 200, "readiness")
        return self

    def _wait(self, condition, what):
        def alive_and_true():
            assert self.process.poll() is None, f"gpucapd exited:\n{self.log}"
            return condition()

        return wait_until(alive_and_true, what)

    def wait_for_log(self, text):
        self._wait(lambda: text in self.log, f"'{text}' in the log")

    def stop(self):
        """Sends SIGTERM and checks for a clean exit."""
        if not self.process:
            return
        try:
            self.process.send_signal(signal.SIGTERM)
            assert self.process.wait(DEADLINE) == 0, self.log
        finally:
            self.kill()

    def kill(self):
        if self.process:
            self.process.kill()
            self.process.wait()
            self.process = None

    def restart(self, *flags):
        """Stops the daemon if it runs, and starts it; with `flags` in place of the old, if any."""
        self.stop()
        self.flags = [str(flag) for flag in flags] or self.flags
        return self.start()

    def connect(self):
        if self.tls:
            return http.client.HTTPSConnection(
                "127.0.0.1", self.port, timeout=DEADLINE, context=self.tls
            )
        return http.client.HTTPConnection("127.0.0.1", self.port, timeout=DEADLINE)

    def request(self, method, path, body=None, headers=None, **query):
        """Any request, whatever its status. A body other than bytes is sent as JSON.

        A list in `query` repeats its parameter, and `from_` stands for `from`.
        """
        sent = {"Authorization": f"Bearer {self.token}"} if self.token else {}
        if body is not None and not isinstance(body, bytes):
            body = json.dumps(body).encode()
            sent["Content-Type"] = "application/json"
        if query:
            named = {name.rstrip("_"): value for name, value in query.items()}
            path += ("&" if "?" in path else "?") + urllib.parse.urlencode(named, doseq=True)
        connection = self.connect()
        try:
            connection.request(method, path, body, {**sent, **(headers or {})})
            reply = connection.getresponse()
            return Response(reply.status, reply.headers, reply.read())
        finally:
            connection.close()

    def call(self, method, path, body=None, **query):
        """A request that must succeed. Returns its JSON document, or None if it has none."""
        response = self.request(method, path, body, **query)
        assert 200 <= response.status < 300, f"{method} {path}: {response.text}"
        return response.json() if response.body else None

    def get(self, path, **query):
        return self.call("GET", path, **query)

    def post(self, path, body=None, **query):
        return self.call("POST", path, body, **query)

    def put(self, path, body=None, **query):
        return self.call("PUT", path, body, **query)

    def delete(self, path, **query):
        return self.call("DELETE", path, **query)

    def get_protobuf(self, path, **query):
        response = self.request("GET", path, headers={"Accept": PROTOBUF}, **query)
        assert response.status == 200, response.text
        return response.body

"""Drives the public C API through tests/programs/fleet/fleet_console.c."""

import os
import subprocess

from support import paths

STATES = {"1": "ok", "2": "degraded", "3": "failed", "4": "stale"}


class FleetConsole:
    """An open fleet, for a `with` block. `failure` holds the message if it did not open."""

    def __init__(self, *sources, program=None, env=None, **params):
        settings = [f"--{name}={value}" for name, value in params.items()]
        self.process = subprocess.Popen(
            [program or paths.TEST_BIN / "fleet_console", *settings, *map(str, sources)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            env={**os.environ, **(env or {})},
        )
        opening = self.receive()
        self.failure = opening[0][2] if opening else None

    def __enter__(self):
        return self

    def __exit__(self, error_type, error, traceback):
        if error_type:
            self.process.kill()
        printed = self.process.communicate(timeout=60)
        assert error_type or (self.process.returncode, *printed) == (0, "", "")

    def send(self, command):
        print(command, file=self.process.stdin, flush=True)

    def receive(self):
        rows = []
        while line := self.process.stdout.readline().rstrip("\n"):
            rows.append(line.split("\t"))
        return rows

    def ask(self, command):
        self.send(command)
        return self.receive()

    def outcome(self, command):
        """What `refresh` or `wait MILLISECONDS` returned."""
        word = self.ask(command)[0][0]
        return -1 if word == "error" else int(word)

    def states(self):
        return {row[1]: STATES[row[2]] for row in self.ask("list") if row[0] == "node"}

    def problems(self):
        return [row[1] for row in self.ask("list") if row[0] == "problem"]

    def match(self, expression="apiVersion >= 1.0"):
        return sorted(row[0] for row in self.ask(f"match {expression}"))

"""The example programs, against a real daemon on lavapipe."""

import contextlib
import os
import signal
import subprocess
import sys

import pytest

from support import paths
from support.canned_server import dead_address
from support.daemon import DEADLINE, Daemon
from support.small_reports import write_fleet

SCHEDULER = paths.BUILD / "examples" / "scheduler"
CLIENT = paths.ROOT / "examples" / "client.py"


@pytest.fixture(scope="module")
def daemon():
    with Daemon("--driver", paths.LAVAPIPE, "--node", "alpha") as running:
        yield running


@pytest.fixture(scope="module")
def placement(daemon):
    [device] = daemon.get("/v1/devices")["devices"]
    assert device["health"] == "passed"
    return f"alpha\t{device['id']}\t{device['name']}\n"


def run(*command):
    return subprocess.run(command, capture_output=True, text=True, timeout=120)


@contextlib.contextmanager
def scheduler(*sources):
    """Gives a function that sends a command, if any, and reads a line."""
    command = ["timeout", "--foreground", str(DEADLINE), SCHEDULER, *sources]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:

        def say(line=None):
            if line:
                os.write(process.stdin.fileno(), f"{line}\n".encode())
            return process.stdout.readline().decode().split()

        yield say
        process.send_signal(signal.SIGTERM)
        assert process.wait() == 0


def test_the_scheduler_places_queues_and_releases_while_it_follows_the_fleet(tmp_path):
    large = "1 maxComputeSharedMemorySize >= 64KiB"
    with Daemon("--no-probe", "--import", write_fleet(tmp_path / "fleet")) as hub:
        with scheduler(hub.url) as say:
            assert say(f"submit a {large}")[:3] == ["started", "a", "big"]
            assert say(f"submit b {large}") == ["queued", "b"]
            assert say("submit c 2 true")[:2] == ["rejected", "c:"]
            assert "'shaderFloat64'?" in say("submit c 1 shaderFlot64")
            assert say("done a") == ["released", "a"]
            assert say()[:3] == ["started", "b", "big"]

        hub.post("/v1/nodes/small/cordon")
        with scheduler(hub.url) as say:
            assert say("submit a 1 true")[:3] == ["started", "a", "big"]
            assert say("submit b 1 true") == ["queued", "b"]
            hub.delete("/v1/nodes/small/cordon")
            assert say()[:3] == ["started", "b", "small"]


def test_the_scheduler_gets_a_proven_device_or_says_why_it_has_no_fleet(daemon, placement):
    with scheduler("--allow-cpu", daemon.url) as say:
        assert say("submit a 1 verified(fp32)") == ["started", "a", *placement.split("\t")[:2]]
    with dead_address() as dead:
        result = run(SCHEDULER, dead)
    assert result.returncode == 2 and "is gpucapd running there?" in result.stderr


def test_the_python_client_places_a_job_or_says_why_not(daemon, placement):
    client = [sys.executable, CLIENT, "--url", daemon.url]
    result = run(*client, "--allow-cpu", "maxComputeSharedMemorySize >= 16KiB")
    assert (result.returncode, result.stdout) == (0, placement)
    result = run(*client, "--allow-cpu", "--count", "2", "apiVersion >= 1.0")
    assert (result.returncode, result.stdout) == (1, "")
    result = run(*client, "maxComputeSharedMemory >= 16KiB")
    assert result.returncode == 2 and "maxComputeSharedMemorySize" in result.stderr

"""The example programs, against a real daemon on lavapipe."""

import contextlib
import json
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
            assert say(f"submit c {2**32 + 1} true")[0] == "say"
            assert "'shaderFloat64'?" in say("submit c 1 shaderFlot64")
            assert say("done a") == ["released", "a"]
            assert say()[:3] == ["started", "b", "big"]

        hub.post("/v1/nodes/small/cordon")
        with scheduler(hub.url) as say:
            assert say("submit a 1 true")[:3] == ["started", "a", "big"]
            assert say("submit b 1 true") == ["queued", "b"]
            hub.delete("/v1/nodes/small/cordon")
            assert say()[:3] == ["started", "b", "small"]


def test_the_scheduler_queues_a_job_whose_node_is_only_stale(gpucap, tmp_path):
    fleet = write_fleet(tmp_path / "fleet")
    snapshot = json.loads(gpucap("snapshot", "--from", fleet, "--format", "json").stdout)
    for node in snapshot["nodes"]:
        node["state"] = "stale"
    (tmp_path / "stale.json").write_text(json.dumps(snapshot))
    with scheduler(tmp_path / "stale.json") as say:
        assert say("submit a 1 true") == ["queued", "a"]
        assert say("submit b 2 true")[:2] == ["rejected", "b:"]


def test_the_scheduler_starts_nothing_from_a_line_that_a_signal_cut_off(tmp_path):
    command = [SCHEDULER, write_fleet(tmp_path / "fleet")]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        os.write(process.stdin.fileno(), b"done nothing\nsubmit a 1 true")
        assert process.stdout.readline().startswith(b"say")
        process.send_signal(signal.SIGTERM)
        assert (process.stdout.read(), process.wait()) == (b"", 0)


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

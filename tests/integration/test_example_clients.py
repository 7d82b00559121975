"""The example programs, against a real daemon on lavapipe."""

import subprocess
import sys

import pytest

from support import paths
from support.canned_server import dead_address
from support.daemon import Daemon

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


def test_the_scheduler_gets_the_device_that_meets_its_minima(daemon, placement):
    with dead_address() as dead:
        result = run(SCHEDULER, "--allow-cpu", dead, daemon.url)
    assert (result.returncode, result.stdout, result.stderr) == (0, placement, "")


def test_the_scheduler_says_why_it_gets_nothing(daemon):
    result = run(SCHEDULER, daemon.url)
    assert (result.returncode, result.stdout) == (1, "")
    assert "software renderers left out: 1" in result.stderr
    with dead_address() as dead:
        result = run(SCHEDULER, dead)
    assert result.returncode == 2 and "is gpucapd running there?" in result.stderr


def test_the_scheduler_is_under_80_lines():
    assert len((paths.ROOT / "examples" / "scheduler.c").read_text().splitlines()) < 80


def test_the_python_client_places_a_job_or_says_why_not(daemon, placement):
    client = [sys.executable, CLIENT, "--url", daemon.url]
    result = run(*client, "--allow-cpu", "maxComputeSharedMemorySize >= 16KiB")
    assert (result.returncode, result.stdout) == (0, placement)
    result = run(*client, "--allow-cpu", "--count", "2", "apiVersion >= 1.0")
    assert (result.returncode, result.stdout) == (1, "")
    result = run(*client, "maxComputeSharedMemory >= 16KiB")
    assert result.returncode == 2 and "maxComputeSharedMemorySize" in result.stderr

"""How the kernels share a card: their queues, their measurements, and its free memory."""

import json
import os
import subprocess
from pathlib import Path

import pytest

from support import paths
from support.driver import AMD, INTEL, Driver, Gpu
from support.validation import validate

GRAPHICS, COMPUTE = 0, 2
FAMILIES = [
    {"queueFlags": "GRAPHICS|COMPUTE|TRANSFER", "timestampValidBits": 64},
    {"queueFlags": "TRANSFER"},
    {"queueFlags": "COMPUTE|TRANSFER", "timestampValidBits": 64},
]
CAP_SYS_ADMIN, CAP_PERFMON = 21, 38


def card(name, place=None, action=None, **fault):
    """A card with a queue family that only computes. A CPU's type keeps its kernels short."""
    faults = {place: {"action": action, **fault}} if place else {}
    return Gpu(name=name, type="cpu", faults=faults, settings={"queue_families": FAMILIES})


CARDS = [
    card("sound"),
    card("loses compute", "kernels", "lose", family=COMPUTE),
    card("stalls compute", "kernels", "stall", family=COMPUTE),
    card("refuses compute", "device", "error", family=COMPUTE),
    card("loses graphics", "kernels", "lose", family=GRAPHICS),
    card("stalls graphics", "kernels", "stall", family=GRAPHICS),
    card("refuses graphics", "device", "error", family=GRAPHICS),
    card("loses both", "kernels", "lose"),
    card("miscounts", "int32", "corrupt", family=COMPUTE),
]


@pytest.fixture(scope="module")
def queues(gpucap, tmp_path_factory):
    return validate(gpucap, tmp_path_factory, CARDS)


def families_used(validation, name):
    """By kernel, the queue families that it ran on."""
    used = {}
    for line in validation.driver.reported("queue", [gpu.name for gpu in CARDS].index(name)):
        kernel, family = line.split()
        used.setdefault(kernel, set()).add(int(family))
    return used


def test_only_drawing_takes_the_graphics_queue(queues):
    used = families_used(queues, "sound")
    assert queues["sound"].health == "passed"
    assert used.pop("triangle") == {GRAPHICS}
    assert set().union(*used.values()) == {COMPUTE}


@pytest.mark.parametrize("name", ["loses compute", "stalls compute", "refuses compute"])
def test_a_card_passes_on_another_family_and_stays_there(queues, name):
    assert queues[name].health == "passed"
    assert queues[name].detail("memory").startswith("on queue family 0; on family 2: ")
    assert families_used(queues, name)["bandwidth"] == {GRAPHICS}


@pytest.mark.parametrize("name", ["loses graphics", "stalls graphics", "refuses graphics"])
def test_a_graphics_queue_that_does_not_work_costs_only_drawing(queues, name):
    assert queues[name].having("failed") == {"triangle"}
    assert not queues[name].having("inconclusive")
    assert name in queues.matching("verified(fp16_throughput) and not queue(GRAPHICS)")


def test_a_card_fails_once_every_family_has(queues):
    assert queues["loses both"].health == "failed"
    assert families_used(queues, "loses both") == {"memory": {GRAPHICS, COMPUTE}}


def test_another_family_does_not_excuse_a_wrong_value(queues):
    assert queues["miscounts"].health == "failed"
    assert families_used(queues, "miscounts")["int32"] == {COMPUTE}


@pytest.fixture(scope="module")
def timed(gpucap, tmp_path_factory):
    queued = {"fp32_throughput": {"action": "delay", "seconds": 0.15}}
    unstamped = {"queue_families": [{"queueFlags": "COMPUTE", "timestampValidBits": 0}]}
    slow_clock = {"timestampPeriod": 0.001}
    gpus = [
        Gpu(name="queued", type="cpu", faults=queued),
        Gpu(name="queued, no clock", type="cpu", faults=queued, settings=unstamped),
        Gpu(name="slow clock", type="cpu", values=slow_clock),
        Gpu(name="failed clock", type="cpu", values=slow_clock, faults={"timestamps": "corrupt"}),
    ]
    return validate(gpucap, tmp_path_factory, gpus)


@pytest.mark.parametrize("name", ["queued", "queued, no clock"])
def test_work_that_mostly_waited_is_proved_and_not_measured(timed, name):
    assert timed[name].health == "passed"
    assert "fp32Throughput" not in timed[name].measurements
    assert "fp16Throughput" in timed[name].measurements


def test_a_device_clock_that_runs_slow_does_not_inflate_a_measurement(timed):
    assert timed["slow clock"].health == "passed"
    assert set(timed["slow clock"].measurements) == {"subgroupWidth"}


def test_the_host_times_a_card_whose_clock_failed(timed):
    assert timed["failed clock"].having("failed") == {"timestamps"}
    assert "fp32Throughput" in timed["failed clock"].measurements


def may_monitor():
    status = dict(line.split(":", 1) for line in Path("/proc/self/status").read_text().splitlines())
    capable = int(status["CapEff"], 16) & (1 << CAP_SYS_ADMIN | 1 << CAP_PERFMON)
    return bool(capable) and os.readlink("/proc/self/ns/user") == "user:[4026531837]"


def test_intels_free_memory_is_unknown_without_the_right_to_see_it(gpucap, tmp_path):
    gpus = [Gpu(name=str(vendor), vendor_id=vendor, budget=1 << 30) for vendor in (AMD, INTEL)]
    driver = Driver(tmp_path, gpus)

    def with_room(*prefix):
        command = [paths.BIN / "gpucap", "probe", "--no-validate", "--format", "json"]
        snapshot = tmp_path / "snapshot.json"
        snapshot.write_bytes(
            subprocess.check_output([*prefix, *command, "--driver", driver.manifest])
        )
        found = gpucap("match", "--from", snapshot, "--format", "json", "memory.budget >= 1GiB")
        return {int(device["name"]) for device in json.loads(found.stdout)["matches"][0]["devices"]}

    assert with_room() == ({AMD, INTEL} if may_monitor() else {AMD})
    if may_monitor():
        dropped = f"-cap_{CAP_SYS_ADMIN},-cap_{CAP_PERFMON}"
        assert with_room("setpriv", "--bounding-set", dropped, "--inh-caps", dropped) == {AMD}

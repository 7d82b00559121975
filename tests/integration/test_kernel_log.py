"""What Linux logs about a card is an event on it and starts a validation, and fails nothing."""

import time

import pytest

from support.daemon import Daemon, wait_until
from support.driver import AMD, INTEL, NVIDIA, Driver, Gpu
from support.host import Host
from support.hub import quick_node

CARDS = {
    "geforce": ("0000:01:00.0", NVIDIA, "nvidia"),
    "radeon": ("0000:03:00.0", AMD, "amdgpu"),
    "other radeon": ("0000:04:00.0", AMD, "amdgpu"),
    "arc": ("0000:a1:00.0", INTEL, "i915"),
}
XID = "NVRM: Xid (PCI:0000:01:00): 13, pid=4242, name=job, Graphics Exception"
TIMEOUT = "amdgpu 0000:04:00.0: amdgpu: ring comp_1.0.0 timeout, signaled seq=7, emitted seq=9"


def device_id(name):
    return "pci-" + CARDS[name][0].replace(":", "-")


class Machine:
    def __init__(self, folder, names):
        self.host = Host(folder / "host")
        self.names = names
        for name in names:
            address, vendor, kernel_driver = CARDS[name]
            self.host.add_card(address, vendor, 0x1234, kernel_driver)
        self.log_file = self.host.write("dev/kmsg", f"3,1,1,-;{XID} before the daemon started")
        self.driver = Driver(folder / "driver", self.gpus())

    def gpus(self):
        return [Gpu(name=name, vendor_id=CARDS[name][1], pci=CARDS[name][0]) for name in self.names]

    def log(self, *lines, priority=3):
        with self.log_file.open("ab") as file:
            for line in lines:
                record = f"{priority},77,123456,-;{line}\n SUBSYSTEM=pci\n"
                file.write(record.encode(errors="surrogateescape"))

    def validations(self):
        return [self.driver.reported("kernel", at).count("int32") for at in range(len(self.names))]


def events(daemon):
    return list(reversed(daemon.get("/v1/history", kind="kernel_log")["events"]))


def wait_for_line(daemon, line):
    def found():
        return [event for event in events(daemon) if event["summary"].endswith(line)]

    return wait_until(found, f"an event for {line}")[0]


@pytest.fixture
def four_cards(tmp_path):
    machine = Machine(tmp_path, list(CARDS))
    with quick_node("alpha", machine.driver, env=machine.host.env) as daemon:
        yield machine, daemon


def test_each_vendors_lines_are_events_on_their_own_card(four_cards):
    machine, daemon = four_cards
    expected = {
        XID: ("geforce", "xid"),
        "NVRM: GPU 0000:01:00.0: GPU has fallen off the bus.": ("geforce", "hang"),
        TIMEOUT: ("other radeon", "ring_timeout"),
        "amdgpu 0000:03:00.0: amdgpu: GPU reset begin!": ("radeon", "reset"),
        "amdgpu 0000:03:00.0: [drm] device wedged, but recovered through reset": ("radeon", "hang"),
        "i915 0000:a1:00.0: [drm] Resetting rcs0 for preemption time out": ("arc", "reset"),
        "i915: GPU HANG: ecode 12:1:85dffffb, in job [17]": ("arc", "hang"),
        "[drm:amdgpu_job_timedout [amdgpu]] *ERROR* ring gfx timeout": (None, "ring_timeout"),
    }
    machine.log("mlx5_core 0000:41:00.0: ring 3 tx timeout", "amdgpu 0000:03:00.0: SMU is resumed")
    machine.log("x" * 40_000, "")
    machine.log("amdgpu 0000:04:00.0: GPU reset begin, says a program", priority=11)
    machine.log(*expected)
    for line, (card, kind) in expected.items():
        event = wait_for_line(daemon, line)
        assert (event.get("device"), event["after"]) == (card and device_id(card), kind)
    assert len(events(daemon)) == len(expected)
    assert daemon.get("/v1/nodes")["nodes"][0]["state"] == "ok"


def test_a_flood_of_lines_is_summed_up_and_its_text_is_cleaned(four_cards):
    machine, daemon = four_cards
    machine.log(*[XID] * 5000, XID + " \x1b[2J \udcff last")
    wait_for_line(daemon, " last")
    (entry,) = daemon.get("/v1/nodes/alpha")["kernelLog"]
    assert entry["count"] == 5001 and "\x1b" not in entry["line"]
    assert len(events(daemon)) < 10


def test_a_line_does_not_make_the_last_probe_look_newer(four_cards):
    machine, daemon = four_cards
    start = time.monotonic()
    time.sleep(1)
    # It names no card, and so calls for no probe.
    line = "[drm:amdgpu_job_timedout [amdgpu]] *ERROR* ring gfx timeout"
    machine.log(line)
    wait_for_line(daemon, line)
    waited_ms = (time.monotonic() - start) * 1000
    (age,) = daemon.get("/v1/fleet")["ages"]
    assert age["probeAgeMs"] > waited_ms - 300


def test_a_line_validates_its_card_once_and_the_kernels_decide(tmp_path):
    machine = Machine(tmp_path, ["geforce", "other radeon"])
    # Both are busy, so that only a probe that is meant for one of them runs kernels there.
    busy = machine.gpus()
    for gpu in busy:
        gpu.memory, gpu.budget = 8 << 30, 1 << 30
    machine.driver.write(busy)

    def healths():
        return [device["health"] for device in daemon.get("/v1/nodes/alpha")["devices"]]

    flags = ["--node", "alpha", "--driver", machine.driver.manifest]
    with Daemon(*flags, env=machine.host.env) as daemon:
        assert machine.validations() == [1, 1]
        machine.log(XID)
        daemon.wait_for_log("probed after the kernel logged trouble")
        assert (machine.validations(), healths()) == ([2, 1], ["passed", "passed"])

        busy[1].faults = {"int32": "corrupt"}
        machine.driver.write(busy)
        machine.log(XID + " again", TIMEOUT)
        wait_until(lambda: healths() == ["passed", "failed"], "the second card to fail")
        wait_for_line(daemon, " again")
        assert machine.validations() == [2, 2]


def test_a_daemon_that_cannot_read_the_log_says_so_and_goes_on(tmp_path):
    machine = Machine(tmp_path, ["geforce"])
    machine.log_file.unlink()
    with quick_node("alpha", machine.driver, env=machine.host.env) as daemon:
        assert "not following the kernel log" in daemon.log
        assert daemon.get("/v1/nodes")["nodes"][0]["state"] == "ok"

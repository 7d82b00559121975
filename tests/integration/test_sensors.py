"""What sysfs says of a card becomes facts, metrics and events, and changes nothing else."""

import contextlib
import json
import os
import shutil
import sqlite3

import pytest

from support.daemon import Daemon, wait_until
from support.driver import AMD, INTEL, NVIDIA, Driver, Gpu
from support.host import Host
from support.hub import quick_node

BUS = "sys/bus/pci/devices"
FIRST, SECOND = "0000:03:00.0", "0000:04:00.0"


def device_id(address):
    return "pci-" + address.replace(":", "-")


def put(host, address, **files):
    """Writes files of a PCI device. In a name, two underscores stand for a slash."""
    for name, text in files.items():
        host.write(f"{BUS}/{address}/{name.replace('__', '/')}", text)


def link(width, most=16):
    return {"current_link_width": width, "max_link_width": most}


def pcie_errors(correctable=0, nonfatal=0, fatal=0):
    return {
        "aer_dev_correctable": f"RxErr {correctable}\nBadTLP 0\nTOTAL_ERR_COR {correctable}",
        "aer_dev_nonfatal": f"Undefined 0\nDLP {nonfatal}\nTOTAL_ERR_NONFATAL {nonfatal}",
        "aer_dev_fatal": f"Undefined 0\nDLP {fatal}\nTOTAL_ERR_FATAL {fatal}",
    }


def put_behind(host, address, ports):
    """Moves a card behind ports, given from the root down as their files, as sysfs nests them."""
    folder = "sys/devices/pci0000:00"
    for number, files in enumerate(ports):
        folder += f"/1{address[5:7]}{number}:00:01.0"
        for name, text in files.items():
            host.write(f"{folder}/{name}", text)
    listed = host.root / BUS / address
    os.symlink(shutil.move(listed, host.root / folder), listed)


@pytest.fixture(scope="module")
def mixed(gpucap, tmp_path_factory):
    """The sensors of several cards by name, and the file of their snapshot."""
    folder = tmp_path_factory.mktemp("sensors")
    host = Host(folder / "host")
    gpus = []

    def card(name, vendor, ports=(), **files):
        address = f"0000:{len(gpus) + 1:02x}:00.0"
        gpus.append(Gpu(name=name, vendor_id=vendor, pci=address))
        host.add_card(address, vendor, 0x1234)
        put(host, address, **files)
        if ports:
            put_behind(host, address, ports)

    amd, intel = {"vendor": hex(AMD)}, {"vendor": hex(INTEL)}
    card(
        "radeon",
        AMD,
        [link(8) | pcie_errors(30, 0, 1), amd | link(8) | pcie_errors(4), amd | link(16)],
        **link(16),
        **pcie_errors(100),
        ras__umc_err_count="ue: 2\nce: 17",
        ras__gfx_err_count="ue: 1\nce: 0\nde: 9",
        hwmon__hwmon3__temp1_input=61000,
        hwmon__hwmon3__temp1_crit=100000,
        hwmon__hwmon3__temp2_input=78500,
        hwmon__hwmon3__temp2_crit=110000,
        hwmon__hwmon3__temp3_input=511000,
    )
    card("arc", INTEL, [intel | link(16), intel | link(16), intel | link(1, 1)], **link(1, 1))
    card("small slot", NVIDIA, [pcie_errors(0, 5), link(16), link(8, 8)], **link(8))
    card("idle", AMD, **link(1), pp_dpm_pcie="0: 2.5GT/s, x1 310Mhz *\n1: 16.0GT/s, x16 619Mhz")
    card("no link", INTEL, **link(0, 255), hwmon__hwmon0__temp1_input="", aer_dev_fatal="junk")

    driver = Driver(folder / "driver", gpus)
    options = ["--no-validate", "--driver", driver.manifest, "--format", "json"]
    snapshot = folder / "snapshot.json"
    snapshot.write_text(gpucap("probe", *options, env=host.env).stdout)
    devices = json.loads(snapshot.read_text())["nodes"][0]["devices"]
    return {device["name"]: sensors_of(device) for device in devices}, snapshot


def sensors_of(device):
    return {sensor["name"]: sensor["value"] for sensor in device["sensors"]}


def test_each_card_has_the_sensors_that_sysfs_gives_for_its_slot(mixed):
    assert mixed[0] == {
        "radeon": {
            "pcie.width": 8,
            "pcie.maxWidth": 16,
            "pcie.correctableErrors": 134,
            "pcie.nonfatalErrors": 0,
            "pcie.fatalErrors": 1,
            "ecc.correctableErrors": 17,
            "ecc.uncorrectableErrors": 3,
            "temperature": 78.5,
            "temperature.critical": 110,
        },
        "arc": {"pcie.width": 16, "pcie.maxWidth": 16},
        "small slot": {"pcie.width": 8, "pcie.maxWidth": 8},
        "idle": {"pcie.maxWidth": 16},
        "no link": {},
    }


@pytest.mark.parametrize(
    "expression, cards",
    [
        ("pcie.width >= 8", {"radeon", "arc", "small slot"}),
        ("pcie.maxWidth == 8", {"small slot"}),
        ("not pcie.narrowed", {"arc", "small slot"}),
        ("pcie.correctableErrors == 134 and pcie.nonfatalErrors == 0", {"radeon"}),
        ("pcie.fatalErrors == 1 and ecc.correctableErrors == 17", {"radeon"}),
        ("ecc.uncorrectableErrors <= 3", {"radeon"}),
        ("ecc.uncorrectableErrors == 0", set()),
        ("temperature > 78.4 and temperature < 78.6 and temperature.critical == 110", {"radeon"}),
        ("not temperature > 70", set()),
    ],
)
def test_sensors_can_be_required_and_an_absent_one_is_unknown(gpucap, mixed, expression, cards):
    result = gpucap("match", "--from", mixed[1], "--format", "json", expression, status=None)
    matches = json.loads(result.stdout)["matches"]
    assert {device["name"] for match in matches for device in match["devices"]} == cards


def test_the_sheet_of_a_device_shows_its_sensors(gpucap, mixed):
    sheet = gpucap("show", "--from", mixed[1], device_id("0000:01:00.0")).stdout
    assert ["temperature", "78.5"] in [line.split() for line in sheet.splitlines()]


class Watched:
    """A daemon on two identical cards."""

    def __init__(self, folder):
        self.host = Host(folder / "host")
        for number, address in enumerate((FIRST, SECOND)):
            self.host.add_card(address, AMD, 0x744C)
            put(self.host, address, **link(16), **pcie_errors(), ras__umc_err_count="ue: 0\nce: 0")
            put(self.host, address, hwmon__hwmon0__temp1_input=40000 + number * 1000)
        driver = Driver(folder / "driver", [Gpu(vendor_id=AMD, pci=at) for at in (FIRST, SECOND)])
        self.daemon = quick_node("alpha", driver, env=self.host.env)

    def events_after(self, address, **files):
        last = self.daemon.get("/v1/history")["events"][0]["id"]
        put(self.host, address, **files)
        self.daemon.post("/v1/probe")
        events = self.daemon.get("/v1/history")["events"]
        return [(e["kind"], e["device"], e["summary"]) for e in events if e["id"] > last]

    def description_count(self):
        with contextlib.closing(sqlite3.connect(self.daemon.db)) as database:
            return database.execute("SELECT count(*) FROM descriptions").fetchone()[0]


@pytest.fixture
def watched(tmp_path):
    watched = Watched(tmp_path)
    with watched.daemon:
        yield watched


def test_temperature_and_corrected_errors_are_no_event_and_no_new_description(watched):
    descriptions = watched.description_count()
    corrected = {"ras__umc_err_count": "ue: 0\nce: 5", **pcie_errors(correctable=900)}
    assert watched.events_after(FIRST, hwmon__hwmon0__temp1_input=93250, **corrected) == []
    assert watched.events_after(SECOND, hwmon__hwmon0__temp1_input="") == []
    assert watched.description_count() == descriptions

    lines = watched.daemon.request("GET", "/metrics").text.splitlines()
    labels = f'node="alpha",device="{device_id(FIRST)}"'
    assert [line for line in lines if line.startswith("gpucap_device_temperature")] == [
        f"gpucap_device_temperature_celsius{{{labels}}} 93.25"
    ]
    assert f'gpucap_device_pcie_errors_total{{{labels},severity="correctable"}} 900' in lines
    assert f'gpucap_device_ecc_errors_total{{{labels},severity="correctable"}} 5' in lines


def test_a_narrowed_link_is_one_event_until_it_changes_and_fails_nothing(watched):
    card = device_id(SECOND)
    narrowed = [("link_narrowed", card, "the PCIe link has 4 of 16 lanes")]
    assert watched.events_after(SECOND, **link(4)) == narrowed
    assert watched.events_after(SECOND, **link(4)) == []
    assert watched.daemon.get("/v1/nodes")["nodes"][0]["state"] == "ok"
    restored = [("link_restored", card, "the PCIe link has 16 lanes again")]
    assert watched.events_after(SECOND, **link(16)) == restored


def test_each_new_uncorrectable_error_is_an_event_also_across_restarts(watched):
    def ecc_events(count):
        events = watched.events_after(FIRST, ras__umc_err_count=f"ue: {count}\nce: 0")
        assert {event[:2] for event in events} <= {("uncorrectable_error", device_id(FIRST))}
        return [event[2] for event in events]

    assert ecc_events(3) == ["3 new uncorrectable ECC errors, 3 in all"]
    watched.daemon.restart()
    assert len(watched.daemon.get("/v1/history", kind="uncorrectable_error")["events"]) == 1
    assert ecc_events(4) == ["1 new uncorrectable ECC error, 4 in all"]
    # A reboot starts the count again.
    assert ecc_events(1) == ["1 new uncorrectable ECC error, 1 in all"]
    assert ecc_events(0) == []
    ((kind, _, summary),) = watched.events_after(SECOND, **pcie_errors(fatal=1))
    assert kind == "uncorrectable_error" and "fatal PCIe" in summary


def test_a_hub_has_the_sensors_and_their_events(watched, tmp_path):
    peers = tmp_path / "peers"
    peers.write_text(f"{watched.daemon.url}\n")
    with Daemon("--peers", peers, "--no-probe", "--interval", "100ms") as hub:
        wait_until(lambda: hub.get("/v1/nodes")["nodes"], "the node")
        watched.events_after(FIRST, **link(2))
        wait_until(lambda: hub.get("/v1/history", kind="link_narrowed")["events"], "the event")
        devices = hub.get("/v1/nodes/alpha")["devices"]
        assert [sensors_of(device)["pcie.width"] for device in devices] == [2, 16]

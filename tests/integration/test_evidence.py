"""A daemon's cards are busy and fail now and then: what it says of them, and what it runs."""

import contextlib
import os
import sqlite3

import pytest

from support import paths
from support.daemon import Daemon, wait_until
from support.driver import AMD, NVIDIA, Driver, Gpu
from support.host import Host

MEMORY = 128 << 20
A, B = "pci-0000-01-00.0", "pci-0000-02-00.0"
FULL = {"kernels": "out_of_memory"}


def card(name, budget=MEMORY, **more):
    slot = "AB".index(name) + 1
    more.setdefault("uuid", f"{slot}{slot}" * 8 + "f0" * 8)
    return Gpu(name=name, pci=f"0000:0{slot}:00.0", memory=MEMORY, budget=budget, **more)


class Node:
    """A daemon on a made-up host, whose cards can be changed before each probe."""

    def __init__(self, folder, gpus, *flags):
        self.host = Host(folder / "host")
        self.driver = Driver(folder / "driver", gpus)
        flags = ("--node", "alpha", "--driver", self.driver.manifest, *flags)
        self.daemon = Daemon(*flags, env={"GPUCAP_SYSROOT": self.host.root})

    def __enter__(self):
        self.daemon.__enter__()
        return self

    def __exit__(self, *error):
        self.daemon.__exit__(*error)

    def probe(self, *gpus, **query):
        self.driver.write(list(gpus))
        return self.daemon.post("/v1/probe", **query)["node"]

    def now(self):
        return self.daemon.get("/v1/nodes/alpha")

    def matching(self, expression="apiVersion >= 1.0"):
        matches = self.daemon.get("/v1/match", q=expression)["matches"]
        return sorted(device["name"] for match in matches for device in match["devices"])

    def kernel(self, device, name):
        view = self.daemon.get(f"/v1/nodes/alpha/devices/{device}")["device"]["views"][0]
        return next(kernel for kernel in view["kernels"] if kernel["name"] == name)

    def runs(self, gpu, kernel="int32"):
        return self.driver.reported("kernel", gpu).count(kernel)

    def events(self, **query):
        return self.daemon.get("/v1/history", **query)["events"]

    def descriptions(self):
        with contextlib.closing(sqlite3.connect(self.daemon.db)) as database:
            return database.execute("SELECT count(*) FROM descriptions").fetchone()[0]


def test_a_full_card_keeps_its_proofs_and_their_age_until_the_driver_changes(tmp_path):
    wanted = "verified(fp16) and measured.deviceBandwidth > 0"
    with Node(tmp_path, [card("A")]) as node:
        proved_at = node.now()["probedAt"]
        events, descriptions = node.events(), node.descriptions()
        node.driver.write([card("A", faults=FULL)])
        node.daemon.restart()
        later = node.probe(card("A", faults=FULL))
        assert node.matching(wanted) == ["A"] and later["state"] == "ok"
        assert node.kernel(A, "fp16")["ranAt"] == proved_at != later["probedAt"]
        assert node.daemon.get("/v1/devices")["devices"][0]["validatedAt"] == proved_at
        assert node.daemon.get("/v1/devices", at="now")["devices"][0]["validatedAt"] == proved_at
        assert (node.events(), node.descriptions()) == (events, descriptions)
        series = node.daemon.get(f"/v1/nodes/alpha/devices/{A}/measurements")["series"]
        assert {len(one["points"]) for one in series} == {1}

        node.probe(card("A", faults=FULL, driver_version=7))
        assert node.matching("verified(fp16)") == [] and node.matching("shaderFloat16") == ["A"]


def test_bad_memory_stands_until_it_is_cleared_and_costs_the_neighbours_nothing(tmp_path, gpucap):
    with Node(tmp_path, [card("A"), card("B")]) as node:
        bad = card("A", faults={"deep_memory": "corrupt"})
        node.probe(bad, card("B"), level="deep", device="0000:01:00.0")
        assert node.matching() == ["B"]
        assert node.probe(card("A"), card("B"))["state"] == "degraded"
        assert (node.runs(0, "deep_memory"), node.runs(1, "deep_memory")) == (1, 0)

        node.daemon.kill()
        node.daemon.start()
        node.probe(card("A", driver_version=7), card("B"), level="deep", device=A)
        assert node.matching() == ["B"]
        assert node.kernel(A, "deep_memory")["fault"] == "wrong_value"
        sheet = gpucap("show", "--from", node.daemon.url, f"alpha/{A}").stdout
        assert "stands until another card, or 'gpucap clear'" in sheet

        said = gpucap("clear", "--from", node.daemon.url, f"alpha/{A}", "--reason", "reseated")
        assert "passed" in said.stdout and node.matching() == ["A", "B"]
        (event,) = node.events(kind="evidence_cleared")
        assert event["device"] == A and "reseated" in event["summary"]


def test_the_command_alone_can_test_one_card_deeply(tmp_path, gpucap):
    driver = Driver(tmp_path / "driver", [card("A"), card("B")])
    probe = ("probe", "--driver", driver.manifest, "--level", "deep", "--device")
    gpucap(*probe, "02:00.0")
    assert driver.reported("kernel", 0) == [] and "deep_memory" in driver.reported("kernel", 1)
    assert f"it has {A}, {B}" in gpucap(*probe, "03:00.0", status=2).stderr


def test_a_card_that_fails_again_after_clear_says_so(tmp_path, gpucap):
    with Node(tmp_path, [card("A", faults={"int32": "corrupt"})]) as node:
        said = gpucap("clear", "--from", node.daemon.url, "alpha/0000:01:00.0", status=1)
        assert "int32 failed" in said.stdout and node.matching() == []


def test_a_wrong_value_follows_the_card_and_not_the_slot(tmp_path):
    faulty = "ab" * 16
    with Node(tmp_path, [card("A", uuid=faulty, faults={"int32": "corrupt"})]) as node:
        after = node.probe(card("A", faults=FULL), card("B", uuid=faulty, faults=FULL))
        assert node.matching() == ["A"] and after["missingDevices"] == []


def test_a_card_is_lost_although_its_neighbour_has_moved_to_its_address(tmp_path):
    with Node(tmp_path, [card("A"), card("B")], "--level", "none") as node:
        (lost,) = node.probe(card("A", uuid=card("B").uuid))["missingDevices"]
        assert (lost["id"], lost["name"]) == (B, "A")


def test_a_deep_test_that_finds_no_room_leaves_the_card_passed(tmp_path):
    with Node(tmp_path, [card("A")]) as node:
        node.probe(card("A", faults=FULL), level="deep")
        assert node.kernel(A, "deep_memory")["status"] == "inconclusive"
        assert node.matching("health == passed") == ["A"]


def test_a_wrong_value_under_one_driver_fails_the_card_under_the_other(tmp_path):
    other = Driver(tmp_path / "other", [card("A")])
    with Node(
        tmp_path, [card("A", faults={"int32": "corrupt"})], "--driver", other.manifest
    ) as node:
        assert [view["health"] for view in node.now()["devices"][0]["views"]] == ["failed"] * 2


def test_a_new_amd_card_is_told_from_the_old_by_its_serial_number(tmp_path):
    node = Node(tmp_path, [card("A", vendor_id=AMD, faults={"int32": "corrupt"})])
    node.host.add_card("0000:01:00.0", AMD, 0x2204)
    serial = node.host.write("sys/bus/pci/devices/0000:01:00.0/unique_id", "1111")
    with node:
        serial.write_text("2222\n")
        node.probe(card("A", vendor_id=AMD, faults=FULL))
        assert node.matching() == ["A"]


def test_a_wrong_optional_value_stands_until_the_driver_changes(tmp_path):
    with Node(tmp_path, [card("A", faults={"fp16": "corrupt"})]) as node:
        node.probe(card("A"))
        assert node.matching("shaderFloat16") == [] and node.matching() == ["A"]
        node.probe(card("A", driver_version=7))
        assert node.matching("verified(fp16)") == ["A"]


@pytest.mark.parametrize("fault", ["lose", "crash"])
def test_a_lost_device_or_a_crash_takes_three_passes_in_a_row(tmp_path, fault):
    with Node(tmp_path, [card("A", faults={"int32": fault})]) as node:
        for faults in ({}, FULL, {}):
            node.probe(card("A", faults=faults))
            assert node.matching() == []
        assert node.kernel(A, "int32")["standsUntil"].startswith("1 more pass")
        assert node.probe(card("A"))["state"] == "ok" and node.matching() == ["A"]


def test_a_card_that_leaves_the_bus_is_lost_until_it_returns_or_is_cleared(tmp_path, gpucap):
    with Node(tmp_path, [card("A"), card("B")], "--level", "none") as node:
        node.probe(card("A"))
        node.daemon.restart()
        (lost,) = node.now()["missingDevices"]
        assert (lost["id"], lost["name"], node.now()["state"]) == (B, "B", "degraded")
        assert [event["device"] for event in node.events(kind="device_missing")] == [B]
        assert f'gpucap_device_lost{{node="alpha",device="{B}"}} 1' in metrics(node.daemon)
        assert node.daemon.get("/v1/summary")["lostDevices"] == 1

        assert node.probe(card("A"), card("B"))["state"] == "ok"
        assert node.probe(card("B"))["state"] == "degraded"
        gpucap("clear", "--from", node.daemon.url, f"alpha/{A}")
        assert node.now()["state"] == "ok"


def metrics(daemon):
    return daemon.request("GET", "/metrics").text


def test_a_card_that_refuses_a_logical_device_matches_only_if_it_has_passed(tmp_path):
    refusing = {"device": "error"}
    with Node(tmp_path, [card("A", faults=refusing), card("B")]) as node:
        assert node.matching() == ["B"]
        assert "refuses a logical device" in node.now()["reason"]
        assert f'device="{A}",health="failed"}} 1' in metrics(node.daemon)
        node.probe(card("A", faults={"device": "out_of_memory"}), card("B", faults=refusing))
        assert node.matching() == node.matching("verified(fp16)") == ["B"]
        assert node.probe(card("A"), card("B", faults=refusing))["state"] == "ok"


def test_a_card_that_proves_nothing_for_too_long_is_overdue_and_still_matches(tmp_path):
    with Node(tmp_path, [card("A")], "--overdue-after", "1ms") as node:
        assert node.now()["state"] == "ok"
        assert "no conclusive run" in node.probe(card("A", faults=FULL))["reason"]
        assert node.matching("verified(fp16)") == ["A"]
        assert len(node.events(kind="validation_overdue")) == 1
        assert f'gpucap_device_overdue{{node="alpha",device="{A}"}} 1' in metrics(node.daemon)
        assert [item["kind"] for item in node.daemon.get("/v1/summary")["attention"]] == ["overdue"]


def test_a_software_renderer_neither_saves_nor_spoils_a_node_with_a_gpu(tmp_path):
    def software(**faults):
        return Gpu(name="Software", type="cpu", faults=faults)

    with Node(tmp_path, [card("A", faults=FULL), software(memory="corrupt")]) as node:
        assert node.now()["state"] == "ok"
    with Node(tmp_path / "2", [card("A", faults={"memory": "corrupt"}), software()]) as node:
        assert node.now()["state"] == "failed"
        assert node.probe(software(**FULL))["state"] == "failed"


def show_job(host, sign):
    if sign == "open":
        descriptors = host.write("proc/77/comm", "trainer").parent / "fd"
        descriptors.mkdir()
        os.symlink("/dev/dri/renderD128", descriptors / "5")
    elif sign == "load":
        host.write("sys/bus/pci/devices/0000:01:00.0/gpu_busy_percent", 97)


@pytest.mark.parametrize("sign", ["memory", "open", "load"])
def test_a_probe_that_nobody_asked_for_runs_no_kernel_on_a_card_in_use(tmp_path, sign):
    node = Node(tmp_path, [card("A")])
    node.host.add_card("0000:01:00.0", NVIDIA, 0x2204)
    with node:
        show_job(node.host, sign)
        node.driver.write([card("A", budget=MEMORY // 2 if sign == "memory" else MEMORY)])
        node.daemon.restart()
        assert node.runs(0) == 1 and node.matching("verified(fp16)") == ["A"]


def test_a_busy_card_is_validated_on_request_under_a_new_driver_and_when_its_time_is_up(tmp_path):
    def busy(**more):
        return card("A", budget=MEMORY * 3 // 4, **more)

    with Node(tmp_path, [busy(), card("B", faults=FULL)]) as node:
        node.probe(busy(), card("B", faults=FULL), device=B)
        assert (node.runs(0), node.runs(1)) == (1, 2)
        node.probe(busy())
        assert node.runs(0) == 2

        node.driver.write([busy(driver_version=7)])
        node.daemon.restart()
        assert node.runs(0) == 3
        node.daemon.restart(*node.daemon.flags, "--spare-busy-for", "1ms", "--interval", "0.1")
        wait_until(lambda: node.runs(0) >= 5)


def test_a_hub_shows_the_evidence_and_says_which_node_to_ask_to_clear_it(tmp_path, gpucap):
    with Node(tmp_path, [card("A", faults={"int32": "corrupt"})]) as node:
        node.probe(card("A", faults=FULL))
        (tmp_path / "peers").write_text(node.daemon.url)
        with Daemon("--no-probe", "--peers", tmp_path / "peers", "--interval", 0.1) as hub:
            wait_until(lambda: hub.get("/v1/nodes")["nodes"])
            assert hub.get("/v1/nodes/alpha")["devices"] == node.now()["devices"]
            said = gpucap("clear", "--from", hub.url, f"alpha/{A}", status=2)
            assert node.daemon.url in said.stderr
            node.daemon.post(f"/v1/nodes/alpha/devices/{A}/clear", {"reason": "new riser"})
            events = wait_until(lambda: hub.get("/v1/history", kind="cleared")["events"])
            assert "new riser" in events[0]["summary"]


def test_a_failure_that_was_stored_without_evidence_still_stands(tmp_path):
    with Node(tmp_path, [card("A", faults={"int32": "corrupt"})]) as node:
        node.daemon.stop()
        with contextlib.closing(sqlite3.connect(node.daemon.db)) as database, database:
            database.execute("DELETE FROM evidence")
        node.driver.write([card("A")])
        node.daemon.start()
        assert node.matching() == []


def test_mistakes_in_naming_a_card_change_nothing_and_say_why(tmp_path, gpucap):
    with Node(tmp_path, [card("A")], "--level", "none") as node:
        source = ("--from", node.daemon.url)
        assert "NODE/DEVICE" in gpucap("clear", *source, "alpha", status=2).stderr
        for command in ("clear", "cordon", "uncordon"):
            assert A in gpucap(command, *source, "alpha/gpu9", status=2).stderr
            assert "NODE/DEVICE" in gpucap(command, *source, "alpha/", status=2).stderr
        assert (
            "one line" in gpucap("clear", *source, f"alpha/{A}", "--reason=a\nb", status=2).stderr
        )
        assert node.daemon.request("POST", "/v1/probe", device="gpu9").status == 404
        assert node.matching() == ["A"] and not node.events(kind="evidence_cleared")


def test_cards_that_are_expected_to_have_no_vulkan_are_neither_missing_nor_lost(tmp_path):
    node = Node(tmp_path, [card("A"), card("B")], "--level", "none")
    for slot, model in ((1, 0x2204), (2, 0x2204), (3, 0x20B0)):
        node.host.add_card(f"0000:0{slot}:00.0", NVIDIA, model, driver="nvidia")
    node.host.write("dev/nvidiactl", "")
    with node:
        missing = node.probe(card("A"))["missingDevices"]
        assert len(missing) == 2 and all("MIG" in one["cause"] for one in missing)
        node.daemon.restart(*node.daemon.flags, "--without-vulkan", "00000000:02:00.0, 10DE:20B0")
        assert node.now()["state"] == "ok"
    with pytest.raises(AssertionError, match="--without-vulkan: 'gpu1' names no card"):
        with Daemon("--driver", paths.LAVAPIPE, "--without-vulkan", "gpu1"):
            pass

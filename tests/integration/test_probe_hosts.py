"""Device ids, driver views and missing GPUs, on hosts of odd shapes."""

import json
import os
import subprocess

import pytest

from support import paths
from support.daemon import Daemon
from support.driver import AMD, INTEL, NVIDIA, Driver, Gpu, library_of
from support.host import COMPUTE_CLASS, Host
from support.probing import Probed

UUID = "8f3c2a90d1e54b7fa6c08812f4e9b7d3"
OTHER_UUID = "11c9e07ab2f3489d9e5b66d0c3a1f8e2"
NEARLY_ZERO = "00000000030000000000000000000000"
MODEL = Gpu().device_id
ADDRESS = "0000:65:00.0"
ASPEED, QEMU = 0x1A03, 0x1234


@pytest.fixture
def host(tmp_path):
    host = Host(tmp_path / "host [1]")
    host.install("lvp.json", library_of(paths.LAVAPIPE))
    return host


def test_one_gpu_under_two_drivers_is_counted_once_and_matched_per_view(gpucap, host, tmp_path):
    old = Driver(tmp_path / "old", [Gpu(pci=ADDRESS, values={"shaderFloat64": False})])
    new = Driver(tmp_path / "new", [Gpu(pci=ADDRESS, values={"shaderInt16": False})])
    probed = Probed(gpucap, old.manifest, new.manifest, env=host.env)
    assert len(probed.device()["views"]) == 2
    snapshot = tmp_path / "snapshot.json"
    snapshot.write_text(probed.text)

    def match(*arguments, status):
        return gpucap("match", "--from", snapshot, "--format", "json", *arguments, status=status)

    assert str(new.manifest) in match("shaderFloat64", status=0).stdout
    assert str(old.manifest) in match("shaderInt16", status=0).stdout
    match("shaderFloat64 and shaderInt16", status=1)
    match("true", "--count", 2, status=1)


def test_the_healthiest_view_speaks_for_the_device(gpucap, host, tmp_path):
    broken = Driver(tmp_path / "a", [Gpu(name="broken", pci=ADDRESS, faults={"memory": "unplug"})])
    busy = Gpu(name="busy", pci=ADDRESS, faults={"kernels": "out_of_memory"})
    manifests = [broken.manifest, Driver(tmp_path / "b", [busy]).manifest]
    probed = Probed(gpucap, *manifests, validate=True, env=host.env)
    assert [view["health"] for view in probed.device("busy")["views"]] == ["inconclusive", "failed"]
    assert probed.node["state"] == "degraded"


@pytest.mark.parametrize(
    ("first", "second", "views"),
    [
        ([Gpu(uuid=UUID, pci=ADDRESS)], [Gpu(uuid=UUID)], [2]),
        ([Gpu(uuid=UUID)], [Gpu(uuid=UUID)], [2]),
        ([Gpu(uuid=UUID)], [Gpu(uuid=OTHER_UUID)], [1, 1]),
        ([Gpu(uuid=UUID, pci=ADDRESS)], [Gpu(uuid=UUID, pci="0000:66:00.0")], [1, 1]),
        ([Gpu(uuid=NEARLY_ZERO)], [Gpu(uuid=NEARLY_ZERO, vendor_id=AMD)], [1, 1]),
        ([Gpu(uuid=UUID)] * 2, [Gpu(uuid=UUID)] * 2, [2, 2]),
    ],
)
def test_two_drivers_show_one_gpu_only_where_it_is_one(
    gpucap, host, tmp_path, first, second, views
):
    manifests = [Driver(tmp_path / "a", first).manifest, Driver(tmp_path / "b", second).manifest]
    probed = Probed(gpucap, *manifests, env=host.env)
    assert [len(device["views"]) for device in probed.devices] == views


def test_ids_stay_through_reordering_and_upgrades_and_twins_stay_two(gpucap, host, tmp_path):
    def gpus(release, mesa):
        common = {"driver_version": release, "driver_uuid": f"{release:032x}"}
        return [
            Gpu(name="shared 1", uuid=UUID, pci="0000:01:00.0", **common),
            Gpu(name="shared 2", uuid=UUID, pci="0001:c1:1f.7", **common),
            Gpu(name="zeros 1", uuid=NEARLY_ZERO, device_id=1, drm=(0, 128), **common),
            Gpu(name="zeros 2", uuid=NEARLY_ZERO, device_id=1, drm=(1, 129), **common),
            Gpu(name="no address", uuid=OTHER_UUID, device_id=2, **common),
            Gpu(name="versioned uuid", uuid=mesa.ljust(16, b"\0").hex(), device_id=3, **common),
        ]

    driver = Driver(tmp_path / "driver", gpus(1, b"mesa22.3.6"))
    before = Probed(gpucap, driver.manifest, env=host.env).ids
    driver.write(gpus(2, b"mesa24.0.1")[::-1])
    assert Probed(gpucap, driver.manifest, env=host.env).ids == before
    assert len(set(before.values())) == 6
    assert (before["shared 2"], before["zeros 2"]) == ("pci-0001-c1-1f.7", "gpu-10de-0001-2")


def test_a_driver_that_states_no_address_gets_it_from_sysfs(gpucap, host, tmp_path):
    host.add_card("0000:01:00.0", AMD, 1)
    host.add_card("0000:02:00.0", AMD, 1)
    host.add_card("0000:03:00.0", AMD, 2)
    old = [
        Gpu(name="by node", vendor_id=AMD, device_id=1, drm=(1, 129)),
        Gpu(name="only one", vendor_id=AMD, device_id=2),
    ]
    assert Probed(gpucap, Driver(tmp_path / "old", old).manifest, env=host.env).ids == {
        "by node": "pci-0000-02-00.0",
        "only one": "pci-0000-03-00.0",
    }


def test_identical_cards_share_a_set_and_keep_their_places_and_group(gpucap, host, tmp_path):
    host.add_card("0000:17:00.0", NVIDIA, MODEL, numa=0)
    host.add_card(ADDRESS, NVIDIA, MODEL, numa=1, pci_class=COMPUTE_CLASS)
    gpus = [Gpu(pci=ADDRESS), Gpu(pci="0000:17:00.0")]
    driver = Driver(tmp_path / "pair", gpus, groups=[{"gpus": [0, 1], "subset_allocation": True}])
    probed = Probed(gpucap, driver.manifest, env=host.env)
    assert len(probed.snapshot["capabilitySets"]) == 1
    keys = ("pciAddress", "numaNode", "primaryNode", "renderNode")
    assert [[device[key] for key in keys] for device in probed.devices] == [
        ["0000:17:00.0", 0, "/dev/dri/card0", "/dev/dri/renderD128"],
        [ADDRESS, 1, "/dev/dri/card1", "/dev/dri/renderD129"],
    ]
    (group,) = probed.node["deviceGroups"]
    assert group["devices"] == ["pci-0000-17-00.0", "pci-0000-65-00.0"]
    assert group["subsetAllocation"]
    assert (probed.node["state"], probed.node["missingDevices"]) == ("ok", [])


def test_a_few_pages_of_host_memory_do_not_make_another_kind_of_card(gpucap, tmp_path):
    local = {"size": (8 << 30) - 4096, "flags": "DEVICE_LOCAL"}
    gpus = [
        Gpu(memory=1, settings={"heaps": [local, {"size": size, "flags": 0}]})
        for size in (50_512_330_752, 50_512_318_464)
    ]
    probed = Probed(gpucap, Driver(tmp_path, gpus).manifest)
    (shared,) = probed.snapshot["capabilitySets"]
    sizes = [heap["size"] for heap in shared["capabilities"]["memoryHeaps"]]
    assert sizes == [local["size"], 47 << 30]


def causes(node):
    return {missing["pciAddress"]: missing["cause"] for missing in node["missingDevices"]}


def test_a_gpu_that_vulkan_does_not_show_is_missing_with_its_likely_cause(gpucap, host, tmp_path):
    host.install("radeon_icd.json", Driver(tmp_path / "idle", []).library)
    host.install("nvidia_icd.json", "libGLX_nvidia.so.404")
    host.add_card("0000:01:00.0", INTEL, 1, driver="i915")
    host.add_card("0000:02:00.0", NVIDIA, 2, driver="nvidia", pci_class=COMPUTE_CLASS)
    host.add_card("0000:03:00.0", AMD, 3).unlink()
    host.add_card("0000:04:00.0", AMD, 4, driver=None)
    host.add_card("0000:05:00.0", AMD, 5, driver="vfio-pci")
    host.add_card("0000:06:00.0", AMD, 6)
    probed = Probed(gpucap, env=host.env)
    assert probed.device()["name"].startswith("llvmpipe")
    assert probed.node["state"] == "failed"
    expected = [
        "there is no manifest",
        "libGLX_nvidia.so.404: cannot open",
        "/dev/dri/renderD130 does not exist",
        "no kernel driver",
        "reserves it for a virtual machine",
        "radeon_icd.json does not show it",
    ]
    for part, cause in zip(expected, causes(probed.node).values(), strict=True):
        assert part in cause


def test_a_render_node_without_access_is_named(host, tmp_path):
    host.install("radeon_icd.json", Driver(tmp_path / "idle", []).library)
    host.add_card(ADDRESS, AMD, 1).chmod(0)
    command = [paths.BIN / "gpucap", "probe", "--no-validate", "--format", "json"]
    if os.geteuid() == 0:
        command = ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-all", *command]
    result = subprocess.run(
        command, env={**os.environ, **host.env}, capture_output=True, check=True
    )
    (node,) = json.loads(result.stdout)["nodes"]
    assert "no access to /dev/dri/renderD128" in causes(node)[ADDRESS]


def test_gpus_that_a_container_was_not_given_are_not_missing(gpucap, host, tmp_path):
    driver = Driver(tmp_path / "nvidia", [Gpu(pci="0000:01:00.0")])
    host.install("nvidia_icd.json", driver.library)
    host.add_card("0000:00:02.0", INTEL, 1, driver="i915").unlink()
    for bus in "1234":
        host.add_card(f"0000:0{bus}:00.0", NVIDIA, MODEL, driver="nvidia").unlink()
    for bus in "123":
        information = f"Model: \t\t Test GPU\nDevice Minor: \t 1{bus}\nGPU Excluded:\t No"
        host.write(f"proc/driver/nvidia/gpus/0000:0{bus}:00.0/information", information)
    for node in ("nvidiactl", "nvidia11", "nvidia12"):
        host.write(f"dev/{node}", "")

    def missing(*mounts):
        host.write("proc/self/mounts", "\n".join(f"none /dev {kind} rw 0 0" for kind in mounts))
        return causes(Probed(gpucap, env=host.env).node)

    on_the_host = missing("devtmpfs")
    assert len(on_the_host) == 4
    assert "/dev/nvidia13 does not exist" in on_the_host["0000:03:00.0"]
    assert list(missing("devtmpfs", "tmpfs")) == ["0000:02:00.0"]
    host.env["NVIDIA_VISIBLE_DEVICES"] = "all"
    asked_for_all = missing("tmpfs")
    assert list(asked_for_all) == ["0000:02:00.0", "0000:03:00.0", "0000:04:00.0"]
    assert "runtime left it out" in asked_for_all["0000:04:00.0"]
    del host.env["NVIDIA_VISIBLE_DEVICES"]
    driver.write([])
    assert len(missing("tmpfs")) == 5


def test_a_gpu_is_missing_whatever_its_pci_class(gpucap, host):
    host.add_card("0000:01:00.0", AMD, 0x74A1, pci_class=0x120000)
    host.add_card("0000:02:00.0", AMD, 0x74A1, driver=None, pci_class=0x120000)
    host.add_card("0000:03:00.0", INTEL, 0x0BD5, driver="i915", pci_class=0x0B4000)
    host.add_card("0000:04:00.0", INTEL, 0x7D1D, driver="intel_vpu", pci_class=0x120000)
    host.add_card("0000:05:00.0", NVIDIA, 0x22A3, driver="nvidia-nvswitch", pci_class=0x068000)
    node = Probed(gpucap, env=host.env).node
    assert list(causes(node)) == ["0000:01:00.0", "0000:02:00.0", "0000:03:00.0"]


def test_consoles_and_other_devices_are_not_missing_gpus(gpucap, host):
    host.add_card("0000:01:00.0", ASPEED, 0x2000, driver="ast")
    host.add_card("0000:02:00.0", QEMU, 0x1111, driver="bochs")
    host.add_card("0000:03:00.0", AMD, 0x515E, driver="radeon")
    host.add_card("0000:04:00.1", NVIDIA, 0x1AEF, driver=None, pci_class=0x040300)
    host.add_card("0000:05:00.4", NVIDIA, MODEL, driver=None, pci_class=COMPUTE_CLASS)
    (host.root / "sys/bus/pci/devices/0000:05:00.4/physfn").symlink_to("../0000:05:00.0")
    node = Probed(gpucap, env=host.env).node
    assert (node["state"], node["missingDevices"]) == ("ok", [])


def test_named_drivers_answer_only_for_their_vendor_s_cards(gpucap, host, tmp_path):
    host.add_card("0000:00:02.0", INTEL, 1, driver="i915")
    for bus in "123":
        host.add_card(f"0000:0{bus}:00.0", NVIDIA, MODEL)
    driver = Driver(tmp_path / "two", [Gpu(pci="0000:01:00.0"), Gpu()])
    assert list(causes(Probed(gpucap, driver.manifest, env=host.env).node)) == ["0000:03:00.0"]
    hidden = Probed(gpucap, env={**host.env, "VK_DRIVER_FILES": str(driver.manifest)})
    assert "VK_DRIVER_FILES hides" in causes(hidden.node)["0000:00:02.0"]


def test_a_gpu_that_vanishes_is_an_event_and_the_other_keeps_its_id(host, tmp_path):
    host.add_card("0000:01:00.0", NVIDIA, MODEL)
    host.add_card("0000:02:00.0", NVIDIA, MODEL)
    quick = {"kernels": "out_of_memory"}
    gpus = [Gpu(uuid=UUID, pci=f"0000:0{bus}:00.0", faults=quick) for bus in "12"]
    driver = Driver(tmp_path / "driver", gpus)
    with Daemon("--driver", driver.manifest, env=host.env) as daemon:
        driver.write(gpus[1:])
        daemon.post("/v1/probe")
        (node,) = daemon.get("/v1/snapshot")["nodes"]
        (event,) = daemon.get("/v1/history", kind="device_gone")["events"]
    assert event["device"] == "pci-0000-01-00.0"
    assert [device["id"] for device in node["devices"]] == ["pci-0000-02-00.0"]
    assert "pci-0000-01-00.0 (Test GPU) is lost" in node["reason"]

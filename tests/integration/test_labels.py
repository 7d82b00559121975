"""The feature file for Node Feature Discovery, from `gpucap labels` and from the daemon."""

import dataclasses
import json
import time

import pytest

from support import paths
from support.daemon import Daemon, wait_until
from support.driver import AMD, Driver, Gpu
from support.host import Host
from support.hub import quick_node
from support.labels import read_feature_file

RTX = Gpu(name="NVIDIA GeForce RTX 3090", memory=24 << 30, api_version="1.3")
RADEON = Gpu(name="AMD Radeon RX 6800 (RADV NAVI21)", vendor_id=AMD, api_version="1.2")
LARGE = "memory.deviceLocal >= 16GiB"


@pytest.fixture(scope="module")
def snapshot_of(gpucap, tmp_path_factory):
    def probe(*gpus):
        driver = Driver(tmp_path_factory.mktemp("driver"), list(gpus))
        path = driver.folder / "snapshot.pb"
        options = ["--no-validate", "--format", "protobuf", "--output", path]
        gpucap("probe", "--driver", driver.manifest, *options)
        return path

    return probe


@pytest.fixture(scope="module")
def mixed(snapshot_of):
    return snapshot_of(RTX, RADEON, RTX)


@pytest.fixture
def labels(gpucap):
    """Gives a snapshot's labels, and the command's warnings."""

    def run(snapshot, *options):
        result = gpucap("labels", "--from", snapshot, *options)
        return read_feature_file(result.stdout)[1], result.stderr

    return run


def workloads_in(labels):
    return {name.partition("/")[2] for name in labels if name.startswith("workload/")}


def profile(features):
    return json.dumps(
        {
            "capabilities": {"needs": {"features": {"VkPhysicalDeviceFeatures": features}}},
            "profiles": {"VP_TEST_needs": {"api-version": "1.0.0", "capabilities": ["needs"]}},
        }
    )


def test_a_mixed_node_goes_by_its_commonest_model_and_its_lowest_version(labels, mixed):
    assert labels(mixed)[0] == {
        "state": "ok",
        "count": "3",
        "health": "unvalidated",
        "vendor": "nvidia",
        "model": "NVIDIA-GeForce-RTX-3090",
        "mixed": "true",
        "model/AMD-Radeon-RX-6800": "1",
        "model/NVIDIA-GeForce-RTX-3090": "2",
        "vulkan": "1.2",
        "vulkan.major": "1",
        "vulkan.minor": "2",
    }


def test_labels_depend_on_neither_device_order_nor_the_drivers_part_of_a_name(labels, snapshot_of):
    upgraded = Gpu(name="AMD Radeon RX 6800 (navi21, LLVM 17)", vendor_id=AMD, api_version="1.2")
    before = labels(snapshot_of(RTX, RADEON))[0]
    assert (before["vendor"], before["model"]) == ("amd", "AMD-Radeon-RX-6800")
    assert list(labels(snapshot_of(upgraded, RTX))[0].items()) == list(before.items())


def test_any_device_name_gives_a_valid_label(labels, snapshot_of):
    names = ["-Intel(R) Arc™ A770\n=x/", "x" * 62 + " y", "x" * 62 + " z", "w" * 200, "(™)"]
    found = labels(snapshot_of(*(Gpu(name=name, vendor_id=0x1234) for name in names)))[0]
    assert {name: count for name, count in found.items() if name.startswith("model/")} == {
        "model/Intel-Arc-A770-x": "1",
        "model/" + "x" * 62: "2",
        "model/" + "w" * 63: "1",
        "model/unknown": "1",
    }
    assert found["vendor"] == "0x1234"


def test_a_software_renderer_is_no_gpu_unless_asked(labels, snapshot_of, tmp_path):
    (tmp_path / "any.expr").write_text("maxImageDimension2D >= 1")
    snapshot = snapshot_of(Gpu(type="cpu"))
    assert labels(snapshot, "--workloads", tmp_path)[0] == {"state": "ok", "count": "0"}
    allowed = labels(snapshot, "--workloads", tmp_path, "--allow-cpu")[0]
    assert (allowed["count"], allowed["mixed"], allowed["workload/any"]) == ("1", "false", "true")


def test_only_the_workloads_that_the_node_meets_get_a_label(labels, snapshot_of, tmp_path):
    files = {
        "large.expr": LARGE,
        "huge.expr": "memory.deviceLocal >= 80GiB",
        "unproved.expr": "verified(fp16)",
        "robust.json": profile({"robustBufferAccess": True}),
        "both.expr": LARGE,
        "both.json": profile({"robustBufferAccess": True}),
        "half.expr": LARGE,
        "half.json": profile({"shaderFloat64": True}),
        "README.md": "Not a workload.",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    (tmp_path / "windows.EXPR").write_text(LARGE + "\r\n", encoding="utf-16")
    snapshot = snapshot_of(Gpu(memory=24 << 30, values={"shaderFloat64": False}))
    found, warnings = labels(snapshot, "--workloads", tmp_path)
    assert (workloads_in(found), warnings) == ({"large", "robust", "both", "windows"}, "")


@pytest.mark.parametrize(
    "files, complaint",
    [
        ({"typo.expr": "shaderFloat61"}, "shaderFloat61"),
        ({"empty.expr": "\n"}, "is empty"),
        ({"comment.expr": "# To be written.\n"}, "comment"),
        ({"half.expr": LARGE, "half.json": "{"}, "half.json"),
        ({"my job.expr": LARGE}, "rename it"),
        ({"x" * 64 + ".expr": LARGE}, "rename it"),
    ],
)
def test_a_bad_workload_is_named_and_costs_only_its_label(
    labels, mixed, tmp_path, files, complaint
):
    for name, text in {"good.expr": LARGE, **files}.items():
        (tmp_path / name).write_text(text)
    found, warnings = labels(mixed, "--workloads", tmp_path, "--not-offered", "amd")
    assert workloads_in(found) == {"good"}
    assert complaint in warnings


def test_the_file_stays_under_its_limit_however_many_workloads_there_are(labels, mixed, tmp_path):
    for number in range(700):
        (tmp_path / f"{number:063}.expr").write_text("apiVersion >= 1.0")
    found, warnings = labels(mixed, "--workloads", tmp_path)
    assert found["count"] == "3" and len(workloads_in(found)) > 500
    assert warnings.count("64 KiB") == 700 - len(workloads_in(found))


def test_the_file_is_replaced_whole_and_says_when_it_lapses(gpucap, mixed, tmp_path):
    path = tmp_path / "gpucap"
    path.write_text("old")
    started = time.time()
    with path.open() as reader:
        gpucap("labels", "--from", mixed, "--output", path, "--expires-after", "1h")
        assert reader.read() == "old"
    assert started + 3599 <= read_feature_file(path.read_text())[0] <= time.time() + 3600
    assert list(tmp_path.iterdir()) == [path]
    assert path.stat().st_mode & 0o044 == 0o044


def test_the_daemon_takes_a_label_back_when_the_gpu_fails(tmp_path):
    driver = Driver(tmp_path / "driver", [RTX])
    path = tmp_path / "gpucap"

    def written():
        return read_feature_file(path.read_text())[1] if path.exists() else {}

    with Daemon("--driver", driver.manifest, "--feature-file", path) as daemon:
        daemon.put("/v1/workloads/any", q="maxImageDimension2D >= 1")
        wait_until(lambda: "workload/any" in written(), "the workload's label")
        assert written()["health"] == "passed"
        assert read_feature_file(path.read_text())[0] > time.time()

        driver.write([Gpu(name=RTX.name, faults={"int32": "corrupt"})])
        daemon.post("/v1/probe")
        wait_until(lambda: written()["health"] == "failed", "the failure")
        assert (written()["count"], workloads_in(written())) == ("1", set())


def test_a_label_promises_every_gpu_that_a_pod_can_be_given(labels, snapshot_of, tmp_path):
    (tmp_path / "large.expr").write_text(LARGE)
    uuid = "11112222-3333-4444-5555-666677778888"
    small = Gpu(vendor_id=AMD, type="integrated", pci="0000:0a:00.0", uuid=uuid.replace("-", ""))
    snapshot = snapshot_of(RTX, dataclasses.replace(small, memory=2 << 30))
    assert workloads_in(labels(snapshot, "--workloads", tmp_path)[0]) == set()

    names = ["integrated", "AMD", "0a:00.0", "00000000:0A:00.0", "pci-0000-0a-00.0", f"GPU-{uuid}"]
    for name in [*names, f"intel, {uuid}"]:
        found, warnings = labels(snapshot, "--workloads", tmp_path, "--not-offered", name)
        assert (workloads_in(found), found["count"], warnings) == ({"large"}, "1", ""), name

    found, warnings = labels(snapshot, "--workloads", tmp_path, "--not-offered", "0b:00.0")
    assert workloads_in(found) == set() and "'0b:00.0', which is no card" in warnings
    found, _ = labels(snapshot, "--workloads", tmp_path, "--not-offered", "amd,nvidia")
    assert (workloads_in(found), found["count"]) == (set(), "0")


def test_a_missing_card_takes_the_labels_unless_it_is_not_offered(tmp_path):
    host = Host(tmp_path / "host")
    for address in ("0000:01:00.0", "0000:02:00.0"):
        host.add_card(address, AMD, 0x744C)
    driver = Driver(tmp_path / "driver", [Gpu(vendor_id=AMD, pci="0000:01:00.0")])
    (tmp_path / "any.expr").write_text("apiVersion >= 1.0")
    path = tmp_path / "gpucap"
    flags = ["--driver", driver.manifest, "--level", "none", "--workloads", tmp_path / "any.expr"]
    for more, expected in [([], set()), (["--not-offered", "02:00.0"], {"any"})]:
        with Daemon(*flags, "--feature-file", path, *more, env=host.env):
            assert workloads_in(read_feature_file(path.read_text())[1]) == expected


def test_a_workload_that_is_saved_on_a_hub_becomes_a_label(gpucap, mixed, tmp_path):
    driver = Driver(tmp_path / "driver", [RTX])
    path = tmp_path / "gpucap"

    def written():
        return workloads_in(read_feature_file(path.read_text())[1])

    with Daemon("--no-probe", "--import", mixed) as hub:
        flags = ["--feature-file", path, "--feature-hub", hub.url, "--interval", "0.5"]
        with quick_node("alpha", driver, *flags) as node:
            hub.put("/v1/workloads/any", q="apiVersion >= 1.0")
            hub.put("/v1/workloads/pair", q="apiVersion >= 1.0", count=2)
            hub.put("/v1/workloads/ours", q="apiVersion >= 1.0")
            wait_until(lambda: written() == {"any", "ours"}, "the hub's workloads")
            printed = read_feature_file(gpucap("labels", "--from", hub.url).stdout)[1]
            assert workloads_in(printed) == {"any", "pair", "ours"}

            node.put("/v1/workloads/ours", q="vendor == intel")
            hub.put("/v1/workloads/large", q=LARGE)
            hub.delete("/v1/workloads/any")
            wait_until(lambda: written() == {"large"}, "the changes")

            hub.stop()
            node.wait_for_log("its workloads stay")
            node.post("/v1/probe")
            assert written() == {"large"}


@pytest.mark.parametrize("cordoned", ["alpha", "alpha/0000:02:00.0"])
def test_a_cordon_that_is_set_on_the_hub_withdraws_the_label(gpucap, tmp_path, cordoned):
    cards = [dataclasses.replace(RTX, pci=f"0000:0{bus}:00.0") for bus in (1, 2)]
    driver = Driver(tmp_path / "driver", cards)
    path, snapshot = tmp_path / "gpucap", tmp_path / "alpha.pb"
    options = ["--no-validate", "--node", "alpha", "--format", "protobuf", "--output", snapshot]
    gpucap("probe", "--driver", driver.manifest, *options)

    def written():
        return workloads_in(read_feature_file(path.read_text())[1])

    with Daemon("--no-probe", "--import", snapshot) as hub:
        flags = ["--feature-file", path, "--feature-hub", hub.url, "--interval", "0.3"]
        with quick_node("alpha", driver, *flags) as node:
            hub.put("/v1/workloads/theirs", q=LARGE)
            node.put("/v1/workloads/ours", q=LARGE)
            wait_until(lambda: written() == {"ours", "theirs"}, "the labels")
            gpucap("cordon", "--from", hub.url, cordoned)
            wait_until(lambda: written() == set(), "the labels to go")
            gpucap("uncordon", "--from", hub.url, cordoned)
            wait_until(lambda: written() == {"ours", "theirs"}, "the labels to return")

            gpucap("cordon", "--from", hub.url, cordoned)
            wait_until(lambda: written() == set(), "the labels to go again")
            hub.stop()
            node.wait_for_log("its cordons stay")
            node.post("/v1/probe")
            assert written() == set()
            node.restart()
            node.post("/v1/probe")
            assert node.get("/v1/workloads")["workloads"] and written() == set()


def test_the_shipped_workloads_can_all_be_labels(labels, mixed):
    assert labels(mixed, "--workloads", paths.ROOT / "examples/workloads")[1] == ""

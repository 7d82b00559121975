"""Fleets for the tests of the dashboard, the metrics and the API's description."""

import contextlib
import copy
import json

from support.daemon import Daemon
from support.driver import Driver, Gpu, version
from support.video import h264

MARKUP = '<img src=x onerror="alert(1)">\\</td>'
LARGEST = 2**64 - 1
LARGE_FLEET_SIZE = 10_000
FIRST_PCI, SECOND_PCI = "0000:17:00.0", "0000:65:00.0"

# A mock vendor whose driver versions are packed as Vulkan's own are.
VENDOR = 0x1234


def gpus(driver_version, shared_memory):
    """A healthy GPU, and one whose name is markup and whose fp16 is broken."""
    common = {"vendor_id": VENDOR, "driver_version": version(driver_version), "memory": 8 << 30}
    healthy = {
        "maxComputeSharedMemorySize": shared_memory,
        "maxTimelineSemaphoreValueDifference": LARGEST,
    }
    handle = {"handle_type": 1, "features": 6, "compatible": 1, "export_from_imported": 1}
    return [
        Gpu("Test GPU", pci=FIRST_PCI, values=healthy, **common),
        Gpu(
            MARKUP,
            pci=SECOND_PCI,
            values={"maxImageDimension1D": 1024},
            faults={"fp16": "corrupt"},
            settings={"external_buffers": [handle]},
            **common,
        ),
    ]


@contextlib.contextmanager
def upgraded_node(folder, *flags, **options):
    """The daemon of node `alpha`, after a driver upgrade that halved a GPU's shared memory."""
    driver = Driver(folder / "driver", gpus("1.0.0", 32768))
    with Daemon("--node", "alpha", "--driver", driver.manifest, *flags, **options) as daemon:
        daemon.put("/v1/workloads/tiles", q="maxComputeSharedMemorySize >= 32KiB", count=2)
        driver.write(gpus("2.0.0", 16384))
        daemon.post("/v1/probe")
        yield daemon


@contextlib.contextmanager
def worn_node(folder):
    """The daemon of node `worn`. One card once gave a wrong value, and has the rarer tables. One
    is full, overdue and cordoned, and the third is lost.
    """
    full = {"kernels": "out_of_memory"}
    extensions = ["VK_EXT_sample_locations", "VK_KHR_cooperative_matrix", "VK_KHR_maintenance7"]
    extensions += ["VK_KHR_video_queue", "VK_KHR_video_decode_queue", "VK_KHR_video_decode_h264"]
    types = {"a_type": 1, "b_type": 1, "c_type": 2, "result_type": 2}
    tables = {
        "cooperative_matrices": [{"m": 16, "n": 8, "k": 4, **types, "scope": 3}],
        "multisample_grids": [{"samples": 4, "width": 2, "height": 2}],
        "video_profiles": [h264("HIGH", maxLevelIdc="5_1")],
        "layered_apis": [{"api": 1, "name": MARKUP}],
        "formats": [{"format": "R8G8B8A8_UNORM", "sparse": {"width": 128, "height": 64}}],
    }
    rich = {
        "extensions": extensions,
        "settings": tables,
        "values": {"sparseResidencyImage2D": True},
    }
    cards = [
        Gpu("Faulty", pci="0000:01:00.0", faults={"int32": "corrupt"}, **rich),
        Gpu("Full", pci="0000:02:00.0", faults=full),
        Gpu("Vanished", pci="0000:03:00.0", faults=full),
    ]
    driver = Driver(folder, cards)
    flags = ("--node", "worn", "--driver", driver.manifest, "--overdue-after", "1ms")
    with Daemon(*flags, env={"GPUCAP_SYSROOT": folder}) as daemon:
        cards[0].faults = full
        driver.write(cards[:2])
        daemon.post("/v1/probe")
        daemon.post("/v1/nodes/worn/devices/0000:02:00.0/cordon", {"reason": MARKUP})
        yield daemon


def copy_of(node, name, **changes):
    """A node with only the first device of `node`."""
    devices = copy.deepcopy(node["devices"][:1])
    sound = {"name": name, "instance": name, "state": "ok", "reason": "", "devices": devices}
    return node | sound | changes


def write_troubled_fleet(snapshot, path):
    """Writes copies of the snapshot's node: one with each kind of trouble, and six sound ones.

    Two drivers show the device of sound-5.
    """
    node = snapshot["nodes"][0]
    missing = {"pciAddress": "0000:b3:00.0", "vendorId": VENDOR, "cause": MARKUP}
    crash = {"manifest": "/etc/vulkan/icd.d/broken.json", "status": "crashed", "signal": 11}
    failed = copy_of(node, "failed", state="failed", reason="no device passed")
    failed["devices"][0]["health"] = failed["devices"][0]["views"][0]["health"] = "failed"
    slow = copy_of(node, "slow")
    for measurement in slow["devices"][0]["views"][0]["measurements"]:
        measurement["value"] /= 100
    sound = [copy_of(node, f"sound-{number}") for number in range(6)]
    views = sound[-1]["devices"][0]["views"]
    second = {"manifest": "/etc/second.json", "driverName": "second", "health": "unvalidated"}
    views.append(views[0] | second | {"kernels": [], "measurements": []})
    nodes = [
        *sound,
        copy_of(node, "stale", state="stale", reason="no answer"),
        copy_of(node, "missing", state="degraded", missingDevices=[missing], labels={"x": MARKUP}),
        copy_of(node, "crashed", state="degraded", drivers=[crash]),
        failed,
        slow,
    ]
    path.write_text(json.dumps({**snapshot, "nodes": nodes}))
    return path


def write_large_fleet(snapshot, path):
    """Writes node-00000 to node-09999, of 500 models. Only the last node has failed."""
    view = snapshot["nodes"][0]["devices"][0]["views"][0]
    nodes = []
    for number in range(LARGE_FLEET_SIZE):
        failed = number == LARGE_FLEET_SIZE - 1
        own_view = {
            "capabilityHash": view["capabilityHash"],
            "deviceName": f"Model {number % 500}",
            "health": "failed" if failed else "passed",
        }
        state = "failed" if failed else "ok"
        devices = [{"id": "0", "views": [own_view]}]
        nodes.append({"name": f"node-{number:05}", "state": state, "devices": devices})
    path.write_text(json.dumps({**snapshot, "nodes": nodes}))
    return path


def write_report(path):
    """Writes a Vulkan Profiles report, which like any has no memory, images or handles."""
    properties = {
        "deviceName": "Reported GPU",
        "deviceType": "VK_PHYSICAL_DEVICE_TYPE_DISCRETE_GPU",
        "apiVersion": version("1.2"),
        "limits": {"maxComputeSharedMemorySize": 65536},
    }
    report = {
        "capabilities": {"device": {"properties": {"VkPhysicalDeviceProperties": properties}}},
        "profiles": {"VP_TEST_report": {"api-version": "1.2.0", "capabilities": ["device"]}},
    }
    path.write_text(json.dumps(report))
    return path

"""The probe asks everything that a device provides, nothing else, and keeps values exact."""

import json
import re
import struct
import subprocess
from xml.etree import ElementTree

import pytest

from support import paths
from support.daemon import Daemon
from support.driver import AMD, Driver, Gpu, junk, raw, version
from support.probing import Probed, image_rows

LARGEST = 2**64 - 1
AWKWARD_FLOAT = struct.unpack("f", struct.pack("I", 0x3EAAAAAB))[0]
OPAQUE_FD, SYNC_FD, FENCE_SYNC_FD, DMA_BUF, ANDROID_BUFFER = 0x1, 0x10, 0x8, 0x200, 0x400
IMPORTABLE = 4
AMD_MODIFIER = 0x0200000018801B03
CUBIC_TYPE, GATHER_TYPE, ANDROID_TYPE, YCBCR_TYPE = 1000170001, 1000041000, 1000129000, 1000156005
FIRST_MEMBER = 16

EXACT = Gpu(
    name="exact",
    hidden_extensions=["VK_EXT_memory_budget"],
    values={
        "sparseAddressSpaceSize": LARGEST,
        "maxTimelineSemaphoreValueDifference": 2**53 + 1,
        "minTexelOffset": -(2**31),
        "timestampPeriod": AWKWARD_FLOAT,
        "viewportBoundsRange": [-32768.5, 1e-40],
        "framebufferColorSampleCounts": 1 | 1 << 30,
        "driverID": 4242,
    },
    settings={"formats": [{"format": "R8_UNORM", "optimal": 1 | 1 << 32 | 1 << 63}]},
)

MATRIX = {"m": 16, "n": 8, "k": 32, "a_type": 3, "b_type": 7, "c_type": 5, "result_type": 9}
BROAD = Gpu(
    name="broad",
    api_version="1.4",
    driver_version=535 << 22 | 86 << 14 | 5 << 6,
    extensions=[
        "VK_AMD_texture_gather_bias_lod",
        "VK_ANDROID_external_memory_android_hardware_buffer",
        "VK_EXT_external_memory_dma_buf",
        "VK_EXT_filter_cubic",
        "VK_EXT_image_drm_format_modifier",
        "VK_EXT_sample_locations",
        "VK_KHR_calibrated_timestamps",
        "VK_KHR_cooperative_matrix",
        "VK_KHR_maintenance7",
        "VK_NV_cooperative_matrix",
        "VK_NOBODY_knows_this",
    ],
    hidden_extensions=["VK_EXT_calibrated_timestamps"],
    values={
        "driverID": "NVIDIA_PROPRIETARY",
        "maxDescriptorSetTotalBuffersDynamic": 23,
        "pCopySrcLayouts": ["GENERAL", "TRANSFER_SRC_OPTIMAL"],
        "pCopyDstLayouts": ["TRANSFER_DST_OPTIMAL"],
        "sparseResidencyImage2D": True,
    },
    settings={
        "raw": [
            raw(CUBIC_TYPE, FIRST_MEMBER, struct.pack("II", 1, 0)),
            raw(GATHER_TYPE, FIRST_MEMBER, struct.pack("I", 1)),
            raw(YCBCR_TYPE, FIRST_MEMBER, struct.pack("I", 3)),
            raw(ANDROID_TYPE, FIRST_MEMBER, struct.pack("Q", 1 << 40)),
        ],
        "queue_families": [
            {"queueFlags": "COMPUTE", "queueCount": 8},
            {"queueFlags": "TRANSFER", "timestampValidBits": 36},
        ],
        "formats": [
            {
                "format": "R8G8B8A8_UNORM",
                "modifiers": [{"modifier": AMD_MODIFIER, "planes": 2, "features": 1}],
                "sparse": {"width": 128, "height": 64, "flags": 1},
            }
        ],
        "external_buffers": [{"handle_type": DMA_BUF, "features": 6, "compatible": DMA_BUF}],
        "external_images": [
            {"handle_type": DMA_BUF, "features": IMPORTABLE, "export_from_imported": OPAQUE_FD},
            {"handle_type": ANDROID_BUFFER, "features": IMPORTABLE},
        ],
        "nv_external_images": [{"handle_type": 2, "features": IMPORTABLE}],
        "external_semaphores": [{"handle_type": SYNC_FD, "features": 2}],
        "external_timeline_semaphores": [{"handle_type": OPAQUE_FD, "features": 1}],
        "external_fences": [{"handle_type": FENCE_SYNC_FD, "features": 1}],
        "cooperative_matrices": [{**MATRIX, "saturating": 1, "scope": 3}],
        "nv_cooperative_matrices": [{**MATRIX, "m": 8, "scope": 3}],
        "multisample_grids": [{"samples": 4, "width": 2, "height": 1}],
        "time_domains": [0, 2],
        "layered_apis": [
            {"api": 0, "vendor_id": AMD, "name": "host", "values": {"driverName": "radv"}},
            {"api": 1, "name": "D3D12"},
        ],
    },
)

VERSIONS = ["1.0", "1.1", "1.2", "1.3", "1.4"]
GPUS = [
    EXACT,
    BROAD,
    *(Gpu(name=text, api_version=text, hidden_extensions=["*"]) for text in VERSIONS),
    Gpu(name="extended 1.0", api_version="1.0"),
    Gpu(name="integrated", type="integrated", memory=4 << 30, budget=9 << 30),
    Gpu(name="discrete", memory=8 << 30, budget=5 << 30),
]


@pytest.fixture(scope="module")
def driver(tmp_path_factory):
    return Driver(
        tmp_path_factory.mktemp("coverage"),
        GPUS,
        instance_extensions=["VK_NV_external_memory_capabilities"],
    )


@pytest.fixture(scope="module")
def probed(gpucap, driver):
    return Probed(gpucap, driver.manifest)


@pytest.fixture(scope="module")
def broad(probed):
    return probed.capabilities("broad")


def test_nothing_is_chained_or_called_that_a_device_does_not_provide(probed, driver):
    assert len(probed.devices) == len(GPUS)
    assert driver.violations() == []


@pytest.mark.parametrize(
    ("name", "has", "lacks"),
    [
        ("1.0", "Features", "MultiviewFeatures"),
        ("extended 1.0", "MultiviewFeatures", "ProtectedMemoryFeatures"),
        ("1.1", "ProtectedMemoryFeatures", "Vulkan11Features"),
        ("1.2", "Vulkan11Features", "Vulkan13Features"),
        ("1.3", "Vulkan13Features", "Vulkan14Features"),
        ("1.4", "Vulkan14Features", "Maintenance7FeaturesKHR"),
    ],
)
def test_a_device_s_version_and_extensions_choose_its_structures(probed, name, has, lacks):
    features = probed.capabilities(name)["features"]
    assert f"VkPhysicalDevice{has}" in features
    assert f"VkPhysicalDevice{lacks}" not in features


def test_what_a_1_0_driver_cannot_be_asked_stays_unknown(gpucap, tmp_path):
    hidden = ["get_physical_device_properties2", "device_group_creation"]
    hidden += [f"external_{kind}_capabilities" for kind in ("memory", "semaphore", "fence")]
    driver = Driver(
        tmp_path,
        [
            Gpu(name="bare", api_version="1.0", hidden_extensions=["*"]),
            Gpu(name="extended", api_version="1.0"),
        ],
        instance_version=version("1.0"),
        hidden_instance_extensions=[f"VK_KHR_{name}" for name in hidden],
    )
    probed = Probed(gpucap, driver.manifest)
    assert driver.violations() == []
    assert "structures" in probed.capabilities("bare")["recorded"]
    assert "structures" not in probed.capabilities("extended")["recorded"]
    (row,) = image_rows(probed.capabilities("bare")["images"], "R8_UNORM", "SAMPLED")
    assert row["supported"]


def test_lists_and_layered_apis_are_recorded(broad):
    properties = broad["properties"]
    maintenance = properties["VkPhysicalDeviceMaintenance7PropertiesKHR"]
    assert maintenance["maxDescriptorSetTotalBuffersDynamic"] == 23
    for name in ("VkPhysicalDeviceVulkan14Properties", "VkPhysicalDeviceHostImageCopyProperties"):
        assert properties[name]["pCopySrcLayouts"] == [
            "VK_IMAGE_LAYOUT_GENERAL",
            "VK_IMAGE_LAYOUT_TRANSFER_SRC_OPTIMAL",
        ]
        assert properties[name]["pCopyDstLayouts"] == ["VK_IMAGE_LAYOUT_TRANSFER_DST_OPTIMAL"]
    vulkan, direct3d = broad["layeredApis"]
    assert (vulkan["vendorId"], vulkan["deviceName"]) == (AMD, "host")
    assert vulkan["properties"]["VkPhysicalDeviceDriverProperties"]["driverName"] == "radv"
    assert direct3d["api"] == "VK_PHYSICAL_DEVICE_LAYERED_API_D3D12_KHR"
    assert direct3d["properties"] == {}


def test_queue_families_unknown_extensions_and_the_vendor_s_version_are_recorded(probed, broad):
    compute, transfer = broad["queueFamilies"]
    assert (compute["flags"], compute["count"]) == (["VK_QUEUE_COMPUTE_BIT"], 8)
    assert transfer["timestampValidBits"] == 36
    assert "VkQueueFamilyGlobalPriorityProperties" in transfer["properties"]
    assert broad["unknownExtensions"] == ["VK_NOBODY_knows_this"]
    assert probed.view("broad")["driverVersion"].startswith("535.86.")


def test_the_extensions_of_an_image_answer_are_recorded(broad):
    def limits(rows="images", **more):
        (row,) = image_rows(broad[rows], "R8G8B8A8_UNORM", "SAMPLED", **more)
        return row["limits"]

    plain = limits()
    assert (plain["filterCubic"], plain["filterCubicMinmax"]) == (True, False)
    assert (plain["gatherLodBias"], plain["ycbcrDescriptorCount"]) == (True, 3)

    prefix = "VK_EXTERNAL_MEMORY_HANDLE_TYPE_"
    importable = ["VK_EXTERNAL_MEMORY_FEATURE_IMPORTABLE_BIT"]
    shared = limits(
        handleType=[f"{prefix}DMA_BUF_BIT_EXT"],
        tiling="DRM_FORMAT_MODIFIER_EXT",
        drmModifier=AMD_MODIFIER,
    )
    assert shared["external"]["features"] == importable
    assert shared["external"]["exportFromImportedTypes"] == [f"{prefix}OPAQUE_FD_BIT"]
    android = limits(handleType=[f"{prefix}ANDROID_HARDWARE_BUFFER_BIT_ANDROID"])
    assert android["androidUsage"] == 1 << 40
    nv_answers = [row["limits"] for row in broad["nvExternalImages"] if row["supported"]]
    assert nv_answers and all(len(row["external"]["features"]) == 1 for row in nv_answers)


def test_external_handles_are_recorded(broad):
    def short(name):
        return re.sub(r"VK_\w+?_(HANDLE_TYPE|FEATURE)_|_BIT\w*", "", name)

    def summary(row, features):
        return short(row["handleType"]), row.get("timeline"), *map(short, features)

    buffers = {summary(row, row["memory"]["features"]) for row in broad["externalBuffers"]}
    assert ("DMA_BUF", None, "EXPORTABLE", "IMPORTABLE") in buffers
    assert [summary(row, row["features"]) for row in broad["externalSemaphores"]] == [
        ("OPAQUE_FD", True, "EXPORTABLE"),
        ("SYNC_FD", False, "IMPORTABLE"),
    ]
    (fence,) = broad["externalFences"]
    assert summary(fence, fence["features"]) == ("SYNC_FD", None, "EXPORTABLE")


def test_the_tables_of_extensions_are_recorded(broad):
    assert broad["timeDomains"] == [
        "VK_TIME_DOMAIN_DEVICE_KHR",
        "VK_TIME_DOMAIN_CLOCK_MONOTONIC_RAW_KHR",
    ]
    assert {"samples": 4, "width": 2, "height": 1} in broad["multisampleGrids"]
    (matrix,), (nv_matrix,) = broad["cooperativeMatrices"], broad["nvCooperativeMatrices"]
    assert (matrix["m"], matrix["n"], matrix["k"], matrix["saturating"]) == (16, 8, 32, True)
    assert matrix["bType"] == "VK_COMPONENT_TYPE_UINT8_KHR"
    assert (nv_matrix["m"], nv_matrix["resultType"]) == (8, "VK_COMPONENT_TYPE_UINT32_KHR")
    assert {(*row["formats"], *row["granularity"]) for row in broad["sparseFormats"]} == {
        ("VK_FORMAT_R8G8B8A8_UNORM", 128, 64, 1)
    }
    (modifier,) = [modifier for entry in broad["formats"] for modifier in entry["modifiers"]]
    assert (modifier["modifier"], modifier["planeCount"]) == (AMD_MODIFIER, 2)


def test_a_part_whose_extension_is_absent_is_recorded_and_empty(probed):
    bare = probed.capabilities("1.1")
    assert {"time_domains", "cooperative_matrices", "layered_apis"} <= set(bare["recorded"])
    assert bare["timeDomains"] == bare["cooperativeMatrices"] == bare["layeredApis"] == []


def test_shared_heaps_are_marked_and_budgets_are_clamped(probed):
    def shared(name):
        return [heap["sharedWithHost"] for heap in probed.capabilities(name)["memoryHeaps"]]

    assert shared("integrated") == [True]
    assert shared("discrete") == [False, True]
    assert probed.view("integrated")["heapBudgets"] == [4 << 30]
    assert probed.view("discrete")["heapBudgets"][0] == 5 << 30
    assert probed.view("exact")["heapBudgets"] == []


def assert_exact(capabilities):
    def as_float(number):
        return struct.pack("f", number)

    properties = capabilities["properties"]
    limits = properties["VkPhysicalDeviceLimits"]
    core = properties["VkPhysicalDeviceVulkan12Properties"]
    assert limits["sparseAddressSpaceSize"] == LARGEST
    assert core["maxTimelineSemaphoreValueDifference"] == 2**53 + 1
    assert core["driverID"] == 4242
    assert limits["minTexelOffset"] == -(2**31)
    assert as_float(limits["timestampPeriod"]) == as_float(AWKWARD_FLOAT)
    assert [*map(as_float, limits["viewportBoundsRange"])] == [as_float(-32768.5), as_float(1e-40)]
    assert limits["framebufferColorSampleCounts"] == ["VK_SAMPLE_COUNT_1_BIT", 1 << 30]
    (entry,) = [row for row in capabilities["formats"] if row["format"] == "VK_FORMAT_R8_UNORM"]
    assert entry["optimal"] == [
        "VK_FORMAT_FEATURE_2_SAMPLED_IMAGE_BIT",
        "VK_FORMAT_FEATURE_2_STORAGE_WRITE_WITHOUT_FORMAT_BIT",
        1 << 63,
    ]


def test_extreme_values_and_unnamed_bits_are_exact_in_json(probed):
    assert_exact(probed.capabilities("exact"))


def test_extreme_values_are_exact_to_another_protobuf_reader(gpucap, tmp_path):
    manifest = Driver(tmp_path, [EXACT]).manifest
    flags = ["--driver", manifest, "--no-validate", "--format", "protobuf"]
    decoded = subprocess.run(
        ["protoc-c", "--decode=gpucap.v1.Snapshot", "gpucap/v1/snapshot.proto"],
        input=gpucap("probe", *flags, text=False).stdout,
        cwd=paths.ROOT / "proto",
        capture_output=True,
        check=True,
    ).stdout.decode()
    assert f"unsigned_values: {LARGEST}\n" in decoded
    assert f"signed_values: {-(2**31)}\n" in decoded
    assert "float_values: 0.333333343\n" in decoded
    assert f"optimal: {1 | 1 << 32 | 1 << 63}\n" in decoded


def test_extreme_values_are_exact_after_an_import_and_the_database(gpucap, tmp_path):
    probed = Probed(gpucap, Driver(tmp_path / "exact", [EXACT]).manifest)
    snapshot = tmp_path / "snapshot.json"
    snapshot.write_text(probed.text)
    with Daemon("--no-probe", "--import", snapshot) as daemon:
        daemon.restart("--no-probe")
        (event,) = daemon.get("/v1/history", kind="node_added")["events"]
        stored = daemon.get(f"/v1/nodes/{event['node']}/snapshot", at=event["occurredAt"])
    assert stored["capabilitySets"][0]["hash"] == probed.view()["capabilityHash"]
    assert_exact(stored["capabilitySets"][0]["capabilities"])


def test_junk_strings_come_out_bounded_and_as_valid_text(gpucap, tmp_path):
    gpu = Gpu(
        name=junk(b"\xff\x1b[2J<b>\n"),
        values={"driverName": junk(b"\xe2\x82"), "driverInfo": junk(b"A")},
        extensions=[junk(b"\xc0\xaf"), junk(b"\xc0\xae"), ""],
    )
    probed = Probed(gpucap, Driver(tmp_path, [gpu]).manifest)
    name = probed.device()["name"]
    assert name == "\ufffd\ufffd[2J<b>\ufffd" * 28 + "\ufffd\ufffd[2"
    capabilities = probed.capabilities()
    assert capabilities["properties"]["VkPhysicalDeviceDriverProperties"]["driverInfo"] == "A" * 256
    assert capabilities["unknownExtensions"] == ["\ufffd" * 256]
    (tmp_path / "snapshot.json").write_text(probed.text)
    listed = gpucap("match", "--from", tmp_path / "snapshot.json", "true", "--format", "json")
    assert json.loads(listed.stdout)["matches"][0]["devices"][0]["name"] == name


def structures_and_extensions(registry):
    """The property and feature structures of a vk.xml that Vulkan has, and its extensions."""
    root = ElementTree.parse(registry).getroot()
    extensions = [
        extension
        for extension in root.findall("extensions/extension")
        if "vulkan" in extension.get("supported").split(",")
    ]
    versions = [
        entry for entry in root.findall("feature") if "vulkan" in entry.get("api").split(",")
    ]
    required = {
        entry.get("name")
        for provider in extensions + versions
        for entry in provider.findall("require/type")
    }
    heads = {"VkPhysicalDeviceProperties2", "VkPhysicalDeviceFeatures2"}
    structures = {
        entry.get("name")
        for entry in root.findall("types/type")
        if heads & set(entry.get("structextends", "").split(","))
    }
    names = [entry.get("name") for entry in extensions if entry.get("type") == "device"]
    return structures & required, names


def test_a_newer_registry_probes_every_structure_in_it(gpucap, shared, tmp_path):
    registry = shared / "data" / "vk.xml"
    structures, extensions = structures_and_extensions(registry)
    gpu = Gpu(api_version="1.4", extensions=extensions, values={"maintenance9": True})
    driver = Driver(tmp_path, [gpu], registry=registry)
    capabilities = Probed(gpucap, driver.manifest, flags=["--registry", registry]).capabilities()
    assert len(structures) > 350
    assert structures - {*capabilities["properties"], *capabilities["features"]} == set()
    assert capabilities["features"]["VkPhysicalDeviceMaintenance9FeaturesKHR"]["maintenance9"]
    assert capabilities["unknownExtensions"] == []
    assert driver.violations() == []


def test_an_exact_image_question_reaches_the_right_device(tmp_path):
    modifiers = {"formats": BROAD.settings["formats"]}
    other = Gpu(
        name="other", uuid="01" * 16, pci="0000:01:00.0", faults={"kernels": "out_of_memory"}
    )
    asked = Gpu(
        name="asked",
        uuid="02" * 16,
        pci="0000:02:00.0",
        extensions=["VK_EXT_image_drm_format_modifier"],
        faults=other.faults,
        settings=modifiers,
    )
    driver = Driver(tmp_path, [other, asked])
    with Daemon("--driver", driver.manifest, "--node", "n") as daemon:

        def ask(**query):
            route = "/v1/nodes/n/devices/pci-0000-02-00.0/image"
            return daemon.request("GET", route, format="R8G8B8A8_UNORM", **query)

        def supported(modifier):
            answer = ask(usage="SAMPLED", tiling="DRM_FORMAT_MODIFIER", drm_modifier=modifier)
            assert answer.status == 200, answer.text
            return answer.json()["image"]["supported"]

        driver.write([asked, other])
        assert supported(AMD_MODIFIER)
        assert not supported(AMD_MODIFIER + 1)
        assert not ask(usage="FRAGMENT_DENSITY_MAP").json()["image"]["supported"]
        assert ask(usage=1 << 30).status == 400
        driver.write([other])
        assert ask(usage="STORAGE").status == 404
    assert driver.violations() == []

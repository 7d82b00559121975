"""What the probe records of real drivers, beside what independent tools say of them."""

import os
import subprocess

import pytest

from support import catalog, paths, vulkaninfo
from support.driver import mock_manifest
from support.probing import Probed, image_rows

real_drivers = pytest.mark.parametrize(
    "manifest",
    [
        pytest.param(paths.LAVAPIPE, id="lavapipe"),
        pytest.param(paths.SWIFTSHADER, id="swiftshader", marks=pytest.mark.heavy),
    ],
)


@real_drivers
def test_the_profile_agrees_with_every_value_that_vulkaninfo_prints(gpucap, manifest, tmp_path):
    theirs_file = tmp_path / "vulkaninfo.json"
    subprocess.run(
        ["vulkaninfo", "--json", "--output", theirs_file],
        env={**os.environ, "VK_DRIVER_FILES": str(manifest)},
        capture_output=True,
        check=True,
    )
    profile = gpucap("probe", "--driver", manifest, "--no-validate", "--format", "profile")
    assert vulkaninfo.differences(profile.stdout, theirs_file.read_text(), catalog.INSTALLED) == {}


@real_drivers
def test_two_probes_give_one_complete_and_small_capability_set(gpucap, manifest):
    probed = Probed(gpucap, manifest)
    assert len(probed.capabilities()["recorded"]) == 14
    assert probed.view()["health"] == "unvalidated"
    again = gpucap(
        "probe", "--driver", manifest, "--no-validate", "--format", "protobuf", text=False
    )
    assert bytes.fromhex(probed.view()["capabilityHash"]) in again.stdout
    assert len(again.stdout) < 100_000


@real_drivers
def test_images_are_recorded_by_usage_together_and_as_cubes(gpucap, manifest):
    capabilities = Probed(gpucap, manifest).capabilities()
    limits = capabilities["properties"]["VkPhysicalDeviceLimits"]

    def answer(*question, **more):
        (row,) = image_rows(capabilities["images"], *question, **more)
        return row

    drawn = "TRANSFER_SRC|TRANSFER_DST|SAMPLED|COLOR_ATTACHMENT|INPUT_ATTACHMENT"
    cube = ["VK_IMAGE_CREATE_CUBE_COMPATIBLE_BIT"]
    sampled = answer("R8G8B8A8_UNORM", "SAMPLED")["limits"]
    assert sampled["maxWidth"] >= limits["maxImageDimension2D"]
    assert "VK_SAMPLE_COUNT_4_BIT" in answer("R8G8B8A8_UNORM", drawn)["limits"]["sampleCounts"]
    assert answer("R8G8B8A8_UNORM", f"{drawn}|STORAGE")["supported"]
    assert not answer("R8G8B8A8_UNORM", "DEPTH_STENCIL_ATTACHMENT")["supported"]
    assert answer("R8G8B8A8_UNORM", "SAMPLED", flags=cube)["limits"]["maxArrayLayers"] >= 6
    assert answer("R8G8B8A8_UNORM", "SAMPLED", type="VK_IMAGE_TYPE_3D")["limits"]["maxDepth"] > 1

    listed = [entry["format"] for entry in capabilities["formats"]]
    assert not set(listed) & set(capabilities["unsupportedFormats"])
    for name in listed:
        answer(name.removeprefix("VK_FORMAT_"), "TRANSFER_DST", "LINEAR")


@pytest.mark.heavy
def test_lavapipe_and_swiftshader_are_two_devices(gpucap):
    probed = Probed(gpucap, paths.SWIFTSHADER, paths.LAVAPIPE)
    assert [device["id"] for device in probed.devices] == ["cpu-10005-0000", "cpu-1ae0-c0de"]


@pytest.mark.heavy
def test_the_mock_driver_is_described_as_vulkan_1_4(gpucap, tmp_path):
    probed = Probed(gpucap, mock_manifest(tmp_path))
    capabilities = probed.capabilities()
    assert probed.node["state"] == "ok"
    assert "pciAddress" not in probed.device()
    assert len(capabilities["extensions"]) > 300
    assert "VkPhysicalDeviceVulkan14Features" in capabilities["features"]
    assert len(capabilities["properties"]["VkPhysicalDeviceMaintenance7PropertiesKHR"]) == 8
    names = {extension["name"] for extension in capabilities["extensions"]}
    assert set() < set(capabilities["unknownExtensions"]) < names - {"VK_KHR_maintenance7"}

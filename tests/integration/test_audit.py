"""The audit and the built-in requirements, on real reports and real drivers."""

import json

import pytest

from support import paths
from support.driver import Driver, Gpu

CONFORMANT_REPORTS = ("nvidia_geforce_rtx", "nvidia_geforce_gtx_1", "intel_r__hd", "intel_r__uhd")


def audit(gpucap, source):
    result = gpucap("audit", "--from", source, "--format", "json", status=None)
    document = json.loads(result.stdout)
    assert result.returncode == (1 if document["findingCount"] else 0)
    return document["devices"]


def audit_driver(gpucap, manifest, folder):
    snapshot = folder / "snapshot.pb"
    arguments = ("--driver", manifest, "--no-validate", "--format", "protobuf")
    snapshot.write_bytes(gpucap("probe", *arguments, text=False).stdout)
    return audit(gpucap, snapshot)[0]


def findings(device):
    return {item["limit"]: (item["value"], item["bound"]) for item in device["findings"]}


def matching(gpucap, source, expression):
    arguments = ("--from", source, "--allow-cpu", "--format", "json")
    result = gpucap("match", expression, *arguments, status=None)
    return {match["node"] for match in json.loads(result.stdout)["matches"]}


@pytest.fixture(scope="module")
def reports(gpucap, shared):
    return {device["node"]: device for device in audit(gpucap, shared / "data" / "devices")}


def test_conformant_drivers_have_no_finding(reports):
    conformant = [name for name in reports if any(part in name for part in CONFORMANT_REPORTS)]
    assert len(reports) == 45 and len(conformant) >= 12
    assert {name: findings(reports[name]) for name in conformant if findings(reports[name])} == {}
    assert min(device["checked"] for device in reports.values()) > 130


def test_real_violations_are_found_with_their_value_and_bound(reports):
    portability_layer = findings(reports["vp_gpuinfo_apple_m1_0_2_1911_osx_11_2"])
    assert portability_layer["maxSamplerAllocationCount"] == ("1024", ">= 4000")
    mesh_shaders = findings(reports["vp_gpuinfo_amd_radeon_rx_7800_xt_2_0_294_windows_11"])
    assert mesh_shaders["maxMeshOutputComponents"] == ("127", ">= 128")


@pytest.mark.parametrize("version", ["1.1", "1.2", "1.3", "1.4"])
def test_a_built_in_requirement_agrees_with_the_audit(gpucap, shared, reports, version):
    matches = matching(gpucap, shared / "data" / "devices", f"profile(vulkan-{version}-limits)")
    of_version = {name for name, device in reports.items() if device["apiVersion"] == version}
    assert of_version
    for name in of_version:
        reasons = [item["reason"] for item in reports[name]["findings"]]
        if any(reason.startswith("Vulkan") for reason in reasons):
            assert name not in matches
        elif reports[name]["unchecked"] <= 1:
            assert name in matches


def test_devices_that_meet_the_roadmap_profiles_meet_their_limits(gpucap, shared):
    header, *rows = [
        line.split("\t") for line in (shared / "data" / "verdicts.tsv").read_text().splitlines()
    ]
    row = next(row for row in rows if "VP_KHR_roadmap_2022" in row)
    expected = {name for name, verdict in zip(header, row) if verdict == "yes"}
    devices = shared / "data" / "devices"
    matches_2022 = matching(gpucap, devices, "profile(roadmap-2022-limits)")
    assert expected and expected <= matches_2022
    assert "vp_gpuinfo_apple_m1_0_2_1911_osx_11_2" not in matches_2022
    assert matching(gpucap, devices, "profile(roadmap-2024-limits)") <= matches_2022


def test_lavapipe_breaks_nothing_but_its_known_limits(gpucap, tmp_path):
    device = audit_driver(gpucap, paths.LAVAPIPE, tmp_path)
    # Mesa 22.3 advertises cube maps of 32768, and allows 16384 for every format.
    # Mesa 26 also allows fewer rays in a dispatch than the specification asks for.
    rest = [item for item in device["findings"] if item["limit"] != "maxRayDispatchInvocationCount"]
    assert {item["reason"] for item in rest} <= {"maxImageDimensionCube"}
    assert device["checked"] > 10000


@pytest.mark.heavy
def test_swiftshader_has_no_finding(gpucap, tmp_path):
    device = audit_driver(gpucap, paths.SWIFTSHADER, tmp_path)
    assert findings(device) == {}
    assert device["checked"] > 10000


def test_a_drivers_low_limit_and_false_claim_are_found(gpucap, tmp_path):
    values = {"maxComputeWorkGroupSize": [1024, 1024, 32], "maxImageArrayLayers": 1 << 20}
    driver = Driver(tmp_path / "driver", [Gpu(values=values)])
    device = audit_driver(gpucap, driver.manifest, tmp_path)
    assert findings(device)["maxComputeWorkGroupSize[2]"] == ("32", ">= 64")
    assert "maxImageArrayLayers" in {item["reason"] for item in device["findings"]}

"""One odd value in a real file costs only that value, and never goes unmentioned."""

import copy
import json

import pytest

from support import paths
from support.daemon import Daemon

CORE = "VkPhysicalDeviceProperties"
SAMPLED = ["VK_FORMAT_FEATURE_SAMPLED_IMAGE_BIT"]
TILINGS = ("linearTilingFeatures", "optimalTilingFeatures", "bufferFeatures")
EXPORT = "Exported from https://vulkan.gpuinfo.org"


def family(flag):
    core = {"queueFlags": [f"VK_QUEUE_{flag}_BIT"], "queueCount": 2, "timestampValidBits": 64}
    return {"VkQueueFamilyProperties": core}


BLOCK = {
    "extensions": {"VK_KHR_swapchain": 70, "VK_KHR_maintenance5": 1},
    "features": {
        "VkPhysicalDeviceFeatures": {"shaderInt64": True},
        "VkPhysicalDeviceVulkan12Features": {"shaderFloat16": True},
    },
    "properties": {
        CORE: {"deviceName": "Card 40", "vendorID": 0x10DE, "limits": {"maxViewports": 16}},
        "VkPhysicalDeviceVulkan12Properties": {},
        "VkPhysicalDeviceVulkan11Properties": {},
        "VkPhysicalDeviceHostImageCopyPropertiesEXT": {},
    },
    "formats": {"VK_FORMAT_R8_UNORM": {"VkFormatProperties": dict.fromkeys(TILINGS, SAMPLED)}},
    "queueFamiliesProperties": [family("GRAPHICS"), family("COMPUTE")],
}
ABSENT = object()


def changed(content, path, value):
    content = copy.deepcopy(content)
    *parents, last = [int(key) if key.isdigit() else key for key in path.split("/")]
    owner = content
    for key in parents:
        owner = owner[key]
    if value is ABSENT:
        del owner[last]
    else:
        owner[last] = value
    return content


def document(block=BLOCK, **profile):
    entry = {"api-version": "1.3.0", "capabilities": ["device"], **profile}
    return {"capabilities": {"device": block}, "profiles": {"VP_CARD": entry}}


@pytest.fixture
def save(tmp_path):
    def write(content, name="card.json"):
        text = content if isinstance(content, bytes) else json.dumps(content, indent=1).encode()
        (tmp_path / name).write_bytes(text)
        return tmp_path / name

    return write


@pytest.fixture
def verdict(gpucap):
    """Returns the verdict on a file's one device, and the warnings."""

    def judge(source, *requirement):
        options = ("--from", source, "--allow-cpu", "--format", "json")
        output = gpucap("match", *options, *requirement, status=None)
        assert output.returncode in (0, 1), output.stderr
        answer = json.loads(output.stdout)
        word = "yes" if answer["matches"] else "unknown" if answer["unknownDevices"] else "no"
        return word, output.stderr

    return judge


TIMELINE = "properties/VkPhysicalDeviceVulkan12Properties/maxTimelineSemaphoreValueDifference"
FORMAT = "formats/VK_FORMAT_R8_UNORM/VkFormatProperties"
FAMILY = "queueFamiliesProperties/0/VkQueueFamilyProperties"


@pytest.mark.parametrize(
    "path, value, warning, unknown, neighbour",
    [
        (TIMELINE, 18446744073709552000, "rounded", "maxTimelineSemaphoreValueDifference > 0", ""),
        (TIMELINE, 9223372036854776000, "rounded", "maxTimelineSemaphoreValueDifference > 0", ""),
        (TIMELINE, 10**30, "whole number", "maxTimelineSemaphoreValueDifference > 0", ""),
        (f"properties/{CORE}/limits/maxViewports", None, "is null", "maxViewports < 1", ""),
        (f"properties/{CORE}/deviceType", "VK_NOVEL", "VK_NOVEL", "deviceType == OTHER", ""),
        (
            f"properties/{CORE}/limits/maxComputeWorkGroupSize",
            [1, 2],
            "must hold 3 values",
            "maxComputeWorkGroupSize[2] < 1",
            "maxViewports == 16",
        ),
        (
            "properties/VkPhysicalDeviceVulkan11Properties/subgroupSupportedOperations",
            ["VK_SUBGROUP_FEATURE_BASIC_BIT", "VK_SUBGROUP_FEATURE_NOVEL_BIT"],
            "NOVEL",
            "subgroupSupportedOperations == BASIC",
            "subgroupSupportedOperations has BASIC and not subgroupSupportedOperations has VOTE",
        ),
        (
            "properties/VkPhysicalDeviceHostImageCopyPropertiesEXT/pCopySrcLayouts",
            ["VK_IMAGE_LAYOUT_NOVEL", "VK_IMAGE_LAYOUT_GENERAL"],
            "NOVEL",
            "",
            "pCopySrcLayouts has GENERAL and not pCopySrcLayouts has UNDEFINED",
        ),
        (
            "extensions/VK_KHR_swapchain",
            None,
            "revision",
            "extension(VK_KHR_swapchain).revision < 1",
            "VK_KHR_swapchain",
        ),
        ("extensions/VK_KHR_swapchain", False, "false", "VK_KHR_swapchain", "VK_KHR_maintenance5"),
        *[
            (
                f"{FORMAT}/linearTilingFeatures",
                value,
                "linearTilingFeatures",
                "format(R8_UNORM).linear has SAMPLED_IMAGE",
                "format(R8_UNORM).optimal has SAMPLED_IMAGE",
            )
            for value in (None, ABSENT, {})
        ],
        (
            f"{FAMILY}/queueCount",
            None,
            "queueCount",
            "queue(GRAPHICS).count < 1",
            "queue(GRAPHICS) and queue(COMPUTE).count >= 2",
        ),
        (f"{FAMILY}/timestampValidBits", ABSENT, "", "queue(GRAPHICS).timestampValidBits < 1", ""),
        (f"{FAMILY}/queueFlags", None, "queueFlags", "queue(GRAPHICS)", "queue(COMPUTE)"),
    ],
)
def test_an_odd_value_of_a_report_is_unknown_and_its_neighbours_stay(
    gpucap, save, verdict, path, value, warning, unknown, neighbour
):
    report = save(document(changed(BLOCK, path, value)))
    word, warnings = verdict(report, f"shaderInt64 and {neighbour or 'shaderFloat16'}")
    assert word == "yes" and warning in warnings and bool(warnings) == bool(warning)
    snapshot = gpucap("snapshot", "--from", report, "--format", "protobuf", text=False).stdout
    for source in (report, save(snapshot, "card.pb")) if unknown else ():
        assert verdict(source, unknown)[0] == "unknown"


def test_text_in_a_legacy_code_page_gets_a_warning(save, verdict):
    text = json.dumps(document(), indent=1).replace("Card 40", "Carte à puce")
    word, warnings = verdict(save(text.encode("cp1252")), "shaderInt64")
    assert word == "yes" and "legacy code page" in warnings and "line " in warnings


def test_a_key_that_is_given_twice_is_mentioned_in_a_file_and_refused_in_a_request(save, verdict):
    text = json.dumps(document()).replace('"features": {', '"features": {}, "features": {')
    assert '"features" is given twice' in verdict(save(text.encode()), "shaderInt64")[1]
    with Daemon("--no-probe", "--import", save(document())) as daemon:
        reply = daemon.request("POST", "/v1/match", b'{"q": "false", "q": "true"}')
    assert reply.status == 400 and b"given twice" in reply.body


@pytest.fixture(scope="module")
def probed(gpucap):
    probe = ("probe", "--driver", paths.LAVAPIPE, "--no-validate", "--format", "json")
    return json.loads(gpucap(*probe).stdout)


SET = "capabilitySets/0/capabilities"


@pytest.mark.parametrize(
    "path, value, warning, unknown",
    [
        (f"{SET}/memoryHeaps/0/size", None, "size", "memory.deviceLocal < 1"),
        (f"{SET}/memoryHeaps/0/flags", ABSENT, "flags", "memory.deviceLocal < 1"),
        (f"{SET}/queueFamilies/0/count", "many", "count", "queue(COMPUTE)"),
        (f"{SET}/extensions", None, "extensions", "VK_KHR_swapchain"),
        (f"{SET}/properties/VkPhysicalDeviceLimits/maxViewports", None, "null", "maxViewports < 1"),
        (f"{SET}/formats/0/format", "VK_FORMAT_NOVEL", "VK_FORMAT_NOVEL", ""),
        ("nodes/0/devices/0/numaNode", None, "numaNode", "device.numaNode == 0"),
        ("nodes/0/probedAt", "some day", "probedAt", ""),
    ],
)
def test_an_odd_value_of_a_snapshot_is_unknown_and_the_rest_loads(
    probed, save, verdict, path, value, warning, unknown
):
    snapshot = save(changed(probed, path, value))
    word, warnings = verdict(snapshot, "shaderInt64 and format(R8_UNORM).optimal has SAMPLED_IMAGE")
    assert word == "yes" and warning in warnings
    assert not unknown or verdict(snapshot, unknown)[0] == "unknown"


@pytest.mark.parametrize("health", [None, "quarantined"])
def test_a_device_whose_health_is_unreadable_matches_nothing(probed, save, verdict, health):
    snapshot = save(changed(probed, "nodes/0/devices/0/views/0/health", health))
    word, warnings = verdict(snapshot, "true")
    assert word == "no" and (health or "health") in warnings


def test_a_snapshot_with_rounded_numbers_keeps_its_images(probed, save, verdict):
    rounded = copy.deepcopy(probed)
    for row in rounded["capabilitySets"][0]["capabilities"]["images"]:
        row.get("limits", {})["maxResourceSize"] = 18446744073709552000
    image = "image(R8_UNORM, 2D, optimal, SAMPLED).maxResourceSize >= 1TiB"
    word, warnings = verdict(save(rounded), image)
    assert word == "yes" and warnings.count("has rounded") == 1


@pytest.mark.parametrize(
    "driver, info, packed, label, printed",
    [
        ("NVIDIA_PROPRIETARY", "535.288.01", 2244476992, "", "535.288.01"),
        ("AMD_PROPRIETARY", "25.8.1 (LLPC)", None, "2.0.353", "25.8.1"),
        ("AMD_OPEN_SOURCE", "2023.Q3.1 (LLPC)", 2 << 22 | 279, "", "2023.3.1"),
        ("INTEL_PROPRIETARY_WINDOWS", "Intel driver", None, "0.405.161", "101.4257"),
        ("INTEL_PROPRIETARY_WINDOWS", "101.8826", None, "0.406.634", "101.8826"),
        ("MOLTENVK", "1.2.1", None, "0.2.2009", "1.2.1"),
        ("MESA_RADV", "Mesa 26.1.0-devel (git-222fc6a1c1)", None, "26.0.99", "26.1.0"),
        ("MESA_LLVMPIPE", "Mesa 22.3.6 (LLVM 15.0.6)", 1, "", "22.3.6"),
        ("ARM_PROPRIETARY", "v1.r32p1", 32 << 22 | 1 << 12, "", "32.1.0"),
    ],
)
def test_the_driver_version_is_the_one_that_the_vendor_prints(
    gpucap, save, verdict, driver, info, packed, label, printed
):
    block = changed(
        BLOCK,
        "properties/VkPhysicalDeviceVulkan12Properties",
        {"driverID": f"VK_DRIVER_ID_{driver}", "driverInfo": info},
    )
    if packed:
        block["properties"][CORE]["driverVersion"] = packed
    report = save(document(block, label=f"Card driver {label} on Linux"))
    assert verdict(report, f"driver.version == {printed}")[0] == "yes"
    listing = json.loads(gpucap("devices", "--from", report, "--format", "json").stdout)
    assert listing["devices"][0]["driverVersion"] == printed


def test_what_an_export_could_not_have_named_is_unknown(gpucap, save, verdict):
    export = save(document(description=EXPORT))
    assert verdict(export, "VK_KHR_maintenance6")[0] == "unknown"
    assert verdict(export, "extension(VK_KHR_novel)")[0] == "unknown"
    assert verdict(export, "VK_KHR_maintenance5 and not VK_KHR_ray_query")[0] == "yes"
    said = gpucap("match", "--from", export, "VK_KHR_maintenance6", status=1).stdout
    assert "no extension from after 2023" in said and "never recorded" not in said

    whole = save(document(changed(BLOCK, "extensions/VK_KHR_maintenance6", 1)), "whole.json")
    assert verdict(whole, "VK_KHR_maintenance7")[0] == "no"
    assert "maintenance6" not in gpucap("diff", whole, export, status=None).stdout


def test_an_export_with_a_schema_older_than_its_driver_denies_no_extension(save, verdict):
    export = document(description=EXPORT, **{"api-version": "1.3.250"})
    for patch, word in ((204, "unknown"), (250, "no")):
        export["$schema"] = f"profiles-0.8.1-{patch}.json#"
        assert verdict(save(export), "VK_KHR_ray_query")[0] == word


def misplaced(**features):
    return document({"features": {"VkPhysicalDeviceVulkan11Features": features}})


def test_a_misplaced_member_is_judged_with_a_warning(save, verdict):
    report = save(document())
    profile = save(misplaced(shaderFloat16=True), "app.json")
    word, warnings = verdict(report, "--profile", profile)
    assert word == "yes" and "it belongs in features.VkPhysicalDevice" in warnings
    lacking = changed(BLOCK, "features/VkPhysicalDeviceVulkan12Features/shaderFloat16", False)
    assert verdict(save(document(lacking), "lacking.json"), "--profile", profile)[0] == "no"
    with Daemon("--no-probe", "--import", report) as daemon:
        for route in ("/v1/match", "/v1/check"):
            answer = json.loads(daemon.request("POST", route, profile.read_bytes()).body)
            assert "shaderFloat16" in answer["warnings"][0]


def test_a_misplaced_member_of_two_meanings_is_not_guessed(gpucap, save):
    profile = save(misplaced(meshShader=True), "app.json")
    refusal = gpucap("match", "--from", save(document()), "--profile", profile, status=2).stderr
    assert "MeshShaderFeaturesEXT" in refusal and "MeshShaderFeaturesNV" in refusal


def test_all_mistakes_of_a_profile_are_reported_in_one_run(gpucap, save):
    names = [f"maxImageDimension{kind}" for kind in ("1D", "2D", "3D", "Cube")]
    blocks = {
        f"block{number}": {"properties": {CORE: {"limits": dict.fromkeys(names, "large")}}}
        for number in range(5)
    }
    wanted = {"api-version": "new", "capabilities": [*blocks, "absent"]}
    profile = save({"capabilities": blocks, "profiles": {"VP_APP": wanted}}, "app.json")
    report = save(document())
    lines = gpucap("check", "--from", report, "--profile", profile, status=2).stderr.splitlines()
    assert len(lines) == 22 and all(line.startswith("error: ") for line in lines)
    with Daemon("--no-probe", "--import", report) as daemon:
        reply = daemon.request("POST", "/v1/match", profile.read_bytes())
    assert reply.status == 400 and b"22 mistakes" in reply.body and b"(3) " in reply.body


VULKANINFO = "==========\r\nVULKANINFO\r\n==========\r\n\r\nVulkan Instance Version: 1.3.239\r\n"


@pytest.mark.parametrize(
    "content, form, way_out",
    [
        ({"environment": {}, "properties": {}}, "VulkanCapsViewer", "JSON profile"),
        ({"apiVersion": 1, "layers": [], "devices": []}, "vkjson", "JSON profile"),
        ({"properties": {}, "queues": []}, "vkjson", "JSON profile"),
        *[
            (VULKANINFO.encode(encoding), "vulkaninfo's text", "'vulkaninfo --json'")
            for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32")
        ],
        (b"", "it is empty", "VP_VULKANINFO_"),
        (b"WARNING: [Loader Message] Code 0\n", "no JSON", "VP_VULKANINFO_"),
        (b"\x1f\x8b\x08\x00", "gzip", "unpack"),
    ],
)
def test_a_form_that_cannot_be_read_is_named_with_the_way_out(gpucap, save, content, form, way_out):
    refusal = gpucap("nodes", "--from", save(content), status=2).stderr
    assert form in refusal and way_out in refusal


def test_each_report_of_an_array_is_a_node(gpucap, save):
    other = document(changed(BLOCK, f"properties/{CORE}/deviceName", "Other"))
    output = gpucap("devices", "--from", save([document(), {}, other]), "--format", "json")
    devices = json.loads(output.stdout)["devices"]
    assert [(device["node"], device["name"]) for device in devices] == [
        ("card-1", "Card 40"),
        ("card-3", "Other"),
    ]
    assert "item 2 is left out" in output.stderr


@pytest.mark.parametrize(
    "expression, cause",
    [
        ('deviceName != "Card\u00a040"', "U+00A0"),
        ('deviceName != "Card 40\u200b"', "U+200B"),
        ('deviceName !~ "Card\u201140"', "U+2011"),
        ('deviceName != "Card\n40"', "not closed on its line"),
        ('deviceName != "Card 40\u201d and deviceName != \u201cx"', "U+201D"),
        ('deviceName != "Card \udce0"', "legacy code page"),
        ("shader\u00adInt64", "U+00AD"),
        ("minTexelOffset <= \u22128", "U+2212"),
    ],
)
def test_a_pasted_character_that_would_change_the_verdict_is_named(gpucap, save, expression, cause):
    assert cause in gpucap("match", "--from", save(document()), expression, status=2).stderr


@pytest.mark.parametrize(
    "expression, word",
    [
        *[(f"true # remark{end}and false", "no") for end in "\u2028\u2029\u0085\x0b\x0c"],
        ("\u200eshaderInt64\u202fand\u3000shaderFloat16\u200b", "yes"),
        ('deviceName != "Card\\\u00a040"', "yes"),
    ],
)
def test_pasted_blanks_between_words_are_blanks(save, verdict, expression, word):
    assert verdict(save(document()), expression)[0] == word


def test_pasted_blanks_in_a_json_file_change_nothing(save, verdict):
    text = json.dumps(document(), indent=1).replace("\n ", "\n\u00a0")
    text = f"```json\n{text}\n```\n"
    pasted = save(text.replace("swapchain", "swapchain\u200b ").encode(), "pasted.json")
    assert verdict(pasted, "VK_KHR_swapchain") == ("yes", "")
    assert verdict(save(document()), "--profile", pasted) == ("yes", "")


def test_notes_in_a_folder_of_reports_are_passed_over(save, verdict, tmp_path):
    save(document())
    save(b"How these were made", "README.md")
    assert verdict(tmp_path, "shaderInt64") == ("yes", "")


def test_a_label_with_an_unseen_character_is_refused(gpucap, save):
    with Daemon("--no-probe", "--import", save(document())) as daemon:
        command = ("set-labels", "--from", daemon.url, "card")
        assert "U+200B" in gpucap(*command, "pool=prod\u200b", status=2).stderr
        gpucap(*command, "pool=\u0645\u06cc\u200c\u0631")

"""Vulkan Profiles files as requirements and as device reports."""

import copy
import json
import signal

import pytest

from support import paths
from support.driver import Driver, Gpu
from support.daemon import Daemon, wait_until

GRAPHICS = ["VK_QUEUE_GRAPHICS_BIT", "VK_QUEUE_COMPUTE_BIT"]
COMPUTE = ["VK_QUEUE_COMPUTE_BIT"]


def family(flags, count):
    return {"VkQueueFamilyProperties": {"queueFlags": flags, "queueCount": count}}


def limits(**values):
    return {"properties": {"VkPhysicalDeviceProperties": {"limits": values}}}


def feature(structure, **values):
    return {"features": {f"VkPhysicalDevice{structure}": values}}


def sampled(structure, name):
    return {"formats": {"VK_FORMAT_R8_UNORM": {structure: {"optimalTilingFeatures": [name]}}}}


DEVICE = {
    "extensions": {"VK_KHR_swapchain": 70},
    "features": {
        "VkPhysicalDeviceVulkan12Features": {
            "shaderFloat16": True,
            "shaderInt8": False,
            "bufferDeviceAddress": True,
        }
    },
    "properties": {
        "VkPhysicalDeviceProperties": {
            "apiVersion": 1 << 22 | 3 << 12 | 100,
            "deviceName": "Carte à puce",
            "limits": {
                "maxImageDimension2D": 16384,
                "minStorageBufferOffsetAlignment": 16,
                "minMemoryMapAlignment": 64,
                "bufferImageGranularity": 1024,
                "pointSizeRange": [1, 64],
            },
        },
        "VkPhysicalDeviceVulkan11Properties": {
            "subgroupSupportedStages": ["VK_SHADER_STAGE_COMPUTE_BIT", "VK_SHADER_STAGE_ALL"]
        },
    },
    **sampled("VkFormatProperties", "VK_FORMAT_FEATURE_SAMPLED_IMAGE_BIT"),
    "queueFamiliesProperties": [family(GRAPHICS, 16), family(COMPUTE, 2)],
}


def document(blocks, **profile):
    entry = {"api-version": "1.0.0", "capabilities": list(blocks), **profile}
    return {"capabilities": blocks, "profiles": {"VP_TEST": entry}}


def save(path, content):
    path.write_text(json.dumps(content, indent=1, ensure_ascii=False))
    return path


@pytest.fixture
def report(tmp_path):
    return save(tmp_path / "card.json", document({"device": DEVICE}))


@pytest.fixture
def judge(gpucap, report, tmp_path):
    def run(content):
        profile = save(tmp_path / "wanted.json", content)
        output = gpucap("check", "--from", report, "--profile", profile, "--format", "json")
        return json.loads(output.stdout)["results"][0]

    return run


def stages(*names):
    return {"properties": {"VkPhysicalDeviceSubgroupProperties": {"supportedStages": names}}}


@pytest.mark.parametrize(
    "block, verdict",
    [
        ({"extensions": {"VK_KHR_swapchain": 999}}, "yes"),
        ({"extensions": {"VK_KHR_surface": 1}}, "yes"),
        ({"extensions": {"VK_KHR_maintenance4": 1}}, "no"),
        (feature("ShaderFloat16Int8FeaturesKHR", shaderFloat16=True, shaderInt8=False), "yes"),
        (feature("Float16Int8FeaturesKHR", shaderInt8=True), "no"),
        (feature("BufferDeviceAddressFeaturesKHR", bufferDeviceAddress=True), "yes"),
        (feature("BufferDeviceAddressFeaturesEXT", bufferDeviceAddress=True), "unknown"),
        (limits(maxImageDimension2D="16384"), "yes"),
        (limits(maxImageDimension2D=16385), "no"),
        (limits(maxImageDimension3D=1), "unknown"),
        (limits(minStorageBufferOffsetAlignment=64), "yes"),
        (limits(minStorageBufferOffsetAlignment=4), "no"),
        (limits(minMemoryMapAlignment=4096), "no"),
        (limits(bufferImageGranularity=4096), "yes"),
        (limits(bufferImageGranularity=1536), "no"),
        (limits(pointSizeRange=[2, 32]), "yes"),
        (limits(pointSizeRange=[0.5, 32]), "no"),
        (stages("VK_SHADER_STAGE_COMPUTE_BIT"), "yes"),
        (stages("VK_SHADER_STAGE_VERTEX_BIT"), "unknown"),
        (stages("VK_SHADER_STAGE_ALL_GRAPHICS"), "unknown"),
        (stages("VK_SHADER_STAGE_COMPUTE_BIT", "VK_SHADER_STAGE_ALL"), "yes"),
        (sampled("VkFormatProperties3", "VK_FORMAT_FEATURE_2_SAMPLED_IMAGE_BIT"), "yes"),
        (sampled("VkFormatProperties", "VK_FORMAT_FEATURE_STORAGE_IMAGE_BIT"), "no"),
        (
            sampled("VkFormatProperties3", "VK_FORMAT_FEATURE_2_STORAGE_READ_WITHOUT_FORMAT_BIT"),
            "unknown",
        ),
        ({"queueFamiliesProperties": [family(COMPUTE, 1), family(GRAPHICS, 1)]}, "yes"),
        ({"queueFamiliesProperties": [family(COMPUTE, 8), family(GRAPHICS, 1)]}, "no"),
    ],
)
def test_each_part_of_a_block_is_compared_in_its_own_way(judge, block, verdict):
    assert judge(document({"block": block}))["verdict"] == verdict


def test_one_of_the_alternative_blocks_must_hold(judge):
    blocks = {"a": limits(maxImageDimension2D=99999), "b": limits(maxImageDimension2D=1)}
    assert judge(document(blocks, capabilities=[["a", "b"]]))["verdict"] == "yes"
    assert judge(document(blocks, capabilities=[["a"], "b"]))["verdict"] == "no"


def test_api_version_compares_major_and_minor(judge):
    assert judge(document({}, **{"api-version": "1.3.999"}))["verdict"] == "yes"
    assert judge(document({}, **{"api-version": "1.4.0"}))["verdict"] == "no"


def test_a_required_profile_comes_from_a_sibling_file_or_is_named(judge, tmp_path):
    wanted = document({}, profiles=["VP_BASE"])
    result = judge(wanted)
    assert result["verdict"] == "unknown" and "VP_BASE" in result["shortfalls"][0]["fact"]
    base = document({"base": limits(maxImageDimension2D=99999)}, profiles=["VP_TEST"])
    base["profiles"] = {"VP_BASE": base["profiles"]["VP_TEST"]}
    save(tmp_path / "other.json", base)
    assert judge(wanted)["verdict"] == "no"


@pytest.mark.parametrize(
    "block, name",
    [
        ({"novelProfiles": [{"profile": {}}]}, "novelProfiles"),
        (feature("NovelFeaturesEXT", novel=True), "VkPhysicalDeviceNovelFeaturesEXT.novel"),
        ({"formats": {"VK_FORMAT_NOVEL": {}}}, "VK_FORMAT_NOVEL"),
        (stages("VK_SHADER_STAGE_NOVEL_BIT"), "VK_SHADER_STAGE_NOVEL_BIT"),
        ({"queueFamiliesProperties": [{"VkQueueFamilyNovel": {"x": 1}}]}, "VkQueueFamilyNovel"),
    ],
)
def test_a_part_that_cannot_be_judged_is_named(gpucap, report, tmp_path, block, name):
    profile = save(tmp_path / "wanted.json", document({"block": block}))
    output = gpucap("match", "--from", report, "--profile", profile, "--format", "json", status=1)
    answer = json.loads(output.stdout)
    assert answer["unknownDevices"] == 1 and name in answer["unjudged"][0]


@pytest.mark.parametrize(
    "block, message",
    [
        (limits(maxImageDimenson2D=1), "did you mean 'maxImageDimension2D'?"),
        (limits(maxImageDimension2D="large"), "must be a whole number"),
        (limits(maxImageDimension2D=None), "must be a whole number"),
        ({"extensions": ["VK_KHR_swapchain"]}, "'extensions' must be an object"),
    ],
)
def test_a_mistake_in_a_profile_is_an_error_that_says_what_to_do(
    gpucap, report, tmp_path, block, message
):
    profile = save(tmp_path / "wanted.json", document({"block": block}))
    assert message in gpucap("check", "--from", report, "--profile", profile, status=2).stderr


@pytest.mark.parametrize(
    "block, verdict",
    [
        (feature("Features", shaderFloat16=True), "yes"),
        ({"features": {"shaderInt8": True}}, "no"),
        ({"properties": {"VkPhysicalDeviceProperties": {"maxImageDimension2D": 16385}}}, "no"),
    ],
)
def test_a_member_in_the_wrong_place_counts_as_in_the_right_one(judge, block, verdict):
    assert judge(document({"block": block}))["verdict"] == verdict


SAVED_FORMS = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "PowerShell": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "comments": lambda text: text.replace("{\n", "{ // note\n /* more */").encode(),
    "trailing commas": lambda text: text.replace("16384\n", "16384,\n").encode()[:-2] + b",}",
    "quoted numbers": lambda text: text.replace("16384", '"16384"').encode(),
    "stray text": lambda text: ("WARNING: [Loader Message] Code 0 : {x}\n" + text).encode(),
}


@pytest.mark.parametrize("form", SAVED_FORMS)
def test_files_as_people_save_them_read_like_clean_ones(gpucap, report, tmp_path, form):
    blocks = {"block": limits(maxImageDimension2D=16384)}
    profile = save(tmp_path / "wanted.json", document(blocks))
    command = ("match", "--from", report, "--profile", profile, "--explain", "--format", "json")
    clean = gpucap(*command).stdout
    for path in (report, profile):
        path.write_bytes(SAVED_FORMS[form](path.read_text()))
    assert gpucap(*command).stdout == clean
    assert "Carte à puce" in clean


def test_a_bad_file_in_a_folder_is_named_and_the_rest_load(gpucap, report, tmp_path):
    (tmp_path / "cut.json").write_text(report.read_text()[:300])
    save(tmp_path / "wanted.json", document({"block": limits(maxImageDimension2D=1)}))
    output = gpucap("match", "--from", tmp_path, "shaderFloat16", "--format", "json")
    assert [match["node"] for match in json.loads(output.stdout)["matches"]] == ["card"]
    assert "cut.json: line" in output.stderr
    assert "wanted.json: this is not a device report" in output.stderr


def test_a_file_past_the_size_limit_is_refused(gpucap, report, tmp_path):
    with open(tmp_path / "huge.json", "wb") as huge:
        huge.truncate(1 << 30)
    assert "limit of 256 MiB" in gpucap("nodes", "--from", huge.name, status=2).stderr
    refusal = gpucap("check", "--from", report, "--profile", huge.name, status=2)
    assert "limit of 16 MiB" in refusal.stderr


@pytest.mark.parametrize("tags", [("", "KHR"), ("KHR", "")])
def test_a_member_given_twice_is_disputed_and_stays_so_in_a_snapshot(gpucap, tmp_path, tags):
    device = copy.deepcopy(DEVICE)
    for tag, value in zip(tags, (True, False)):
        structure = f"VkPhysicalDevice8BitStorageFeatures{tag}"
        device["features"][structure] = {"storagePushConstant8": value}
    report = save(tmp_path / "card.json", document({"device": device}))
    snapshot = tmp_path / "snapshot.json"
    snapshot.write_text(gpucap("snapshot", "--from", report, "--format", "json").stdout)
    for source in (report, snapshot):
        for expression in ("storagePushConstant8", "not storagePushConstant8"):
            gpucap("match", "--from", source, expression, status=1)
    assert gpucap("snapshot", "--from", snapshot, "--format", "json").stdout == snapshot.read_text()


def properties(structure, **values):
    return {"properties": {f"VkPhysicalDevice{structure}Properties": values}}


@pytest.mark.parametrize(
    "odd, warning, unknown",
    [
        (properties("ID", driverUUID="REDACTED"), "must hold a list of bytes", "driverUUID == 00"),
        (feature("Features", shaderInt64="yes"), "must hold true or false", "shaderInt64"),
        (feature("Features", meshShader=True), "it belongs in features.", "meshShader"),
        ({"extensions": ["VK_KHR_swapchain"]}, "must be an object", "VK_KHR_swapchain"),
        ({"formats": {"VK_FORMAT_R8_UNORM": True}}, "lists of flag names", "format(R8_UNORM)"),
        ({"queueFamiliesProperties": [{}]}, "queueFlags", "queue(COMPUTE)"),
        (properties("HostImageCopy", pCopySrcLayouts="NULL"), "", "pCopySrcLayouts has GENERAL"),
    ],
)
def test_an_odd_part_of_a_report_is_named_and_unknown_and_the_rest_loads(
    gpucap, tmp_path, odd, warning, unknown
):
    core = {"properties": DEVICE["properties"]}
    report = save(tmp_path / "card.json", document({"device": core, "odd": odd}))
    output = gpucap("match", "--from", tmp_path, "maxImageDimension2D == 16384")
    assert warning in output.stderr and ("card.json" in output.stderr) == bool(warning)
    gpucap("match", "--from", report, f"{unknown} or not {unknown}", status=1)


@pytest.mark.parametrize(
    "text", ["==========\nVULKANINFO\n==========\n", '{"VkPhysicalDeviceProperties": {}}']
)
def test_other_output_of_vulkaninfo_is_refused_with_a_remedy(gpucap, tmp_path, text):
    (tmp_path / "card.json").write_text(text)
    refusal = gpucap("nodes", "--from", tmp_path / "card.json", status=2)
    assert "'vulkaninfo --json'" in refusal.stderr


def test_the_portability_profile_of_vulkaninfo_is_no_second_device(gpucap, tmp_path):
    subset = {"extensions": {"VK_KHR_swapchain": 70, "VK_KHR_portability_subset": 1}}
    content = document({"device": DEVICE, "macos-specific": subset})
    content["profiles"]["VP_PLAIN"] = {"api-version": "1.3.0", "capabilities": ["device"]}
    report = save(tmp_path / "mac.json", content)
    gpucap("match", "--from", report, "VK_KHR_portability_subset and node.deviceCount == 1")


def test_an_updated_import_is_the_same_node_and_two_of_one_name_conflict(gpucap, report, tmp_path):
    original = report.read_text()
    with Daemon("--no-probe", "--import", report) as daemon:
        report.write_text(original.replace("16384", "8192"))
        daemon.process.send_signal(signal.SIGHUP)
        wait_until(lambda: daemon.get("/v1/match?q=maxImageDimension2D==8192")["matches"])
        report.write_text(original.replace("16384", "4096"))
        daemon.restart("--no-probe", "--import", report)
        wait_until(lambda: daemon.get("/v1/match?q=maxImageDimension2D==4096")["matches"])
        kinds = [event["kind"] for event in daemon.get("/v1/history")["events"]]
    assert [kind for kind in kinds if kind.startswith("node_")] == ["node_added"], kinds
    other = tmp_path / "card.txt"
    other.write_text(original)
    assert "several nodes" in gpucap("match", "--from", report, other, "true", status=1).stderr


def test_required_profiles_count_towards_the_limit_on_conditions(gpucap, report, tmp_path):
    names = [f"VP_{number}" for number in range(100_001)]
    profile = save(tmp_path / "wanted.json", document({}, profiles=names))
    refusal = gpucap("check", "--from", report, "--profile", profile, status=2)
    assert "limit of 100000 conditions" in refusal.stderr


def test_a_probed_device_reads_the_same_from_every_format(gpucap, tmp_path):
    probe = ("probe", "--driver", paths.LAVAPIPE, "--no-validate", "--format")
    exports = set()
    for form in ("json", "protobuf", "profile"):
        path = tmp_path / f"node.{form}"
        path.write_bytes(gpucap(*probe, form, text=False).stdout)
        exports.add(gpucap("baseline", "--from", path, "--allow-cpu").stdout)
    assert len(exports) == 1


@pytest.mark.parametrize("name", ["llm-inference", "video-dma-buf", "ray-traced-rendering"])
def test_the_example_workloads_say_why_lavapipe_cannot_run_them(gpucap, tmp_path, name):
    (path,) = (paths.ROOT / "examples" / "workloads").glob(f"{name}.*")
    snapshot = tmp_path / "node.json"
    # A newer lavapipe traces rays.
    driver = Driver(tmp_path / "driver", [Gpu(hidden_extensions=["VK_KHR_acceleration_structure"])])
    snapshot.write_text(
        gpucap("probe", "--driver", driver.manifest, "--no-validate", "--format", "json").stdout
    )
    option = "--profile" if path.suffix == ".json" else "--file"
    command = ("match", "--from", snapshot, option, path, "--allow-cpu", "--explain")
    answer = json.loads(gpucap(*command, "--format", "json", status=1).stdout)
    passed = [condition["passed"] for condition in answer["explanation"]["conditions"]]
    assert answer["unjudged"] == [] and 0 in passed and 1 in passed

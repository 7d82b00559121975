"""`gpucap needs` reads shaders, and says what they need and why."""

import json
import re
import struct
import xml.etree.ElementTree as ElementTree

import pytest

from support import paths, shaders
from support.commands import run
from support.shaders import MAGIC, conditions, constant_options, empty_module, needs, pack

FLEET = paths.ROOT / "examples/fleet"
FLOAT16 = "(shaderFloat16 or (VK_AMD_gpu_shader_half_float and not advertised(shaderFloat16)))"
ONE_BUFFER = {"maxBoundDescriptorSets >= 1", "maxPerStageDescriptorStorageBuffers >= 1"}

# For each shader: conditions that it must have, and words that none of its conditions may hold.
RULES = {
    "padding.comp": (["maxComputeSharedMemorySize >= 1920"], []),
    "push.comp": (["maxPushConstantsSize >= 204"], ["Layout"]),
    "descriptors.comp": (
        [
            "maxBoundDescriptorSets >= 6",
            "maxPerStageDescriptorStorageBuffers >= 21",
            "maxDescriptorSetStorageBuffers >= 21",
            "maxPerStageDescriptorSampledImages >= 4",
            "maxPerStageDescriptorSamplers >= 4",
            "maxPerStageDescriptorUniformBuffers >= 1",
            "maxUniformBufferRange >= 32768",
        ],
        ["StorageImages", "Layout"],
    ),
    "half.comp": (["apiVersion >= 1.1", FLOAT16, "storageBuffer16BitAccess"], ["VK_KHR"]),
    "double.comp": (["shaderFloat64"], []),
    "subgroup.comp": (
        [
            "apiVersion >= 1.2",
            "subgroupSupportedOperations has ARITHMETIC",
            "subgroupSupportedOperations has BALLOT",
            "subgroupSupportedOperations has CLUSTERED",
            "subgroupSupportedStages has COMPUTE",
            "shaderSubgroupExtendedTypes",
            "subgroupBroadcastDynamicId",
        ],
        ["SHUFFLE", "AllStages", "GRAPHICS"],
    ),
    "subgroup.vert": (
        [
            "subgroupSupportedStages has VERTEX",
            "subgroupQuadOperationsInAllStages",
            "maxVertexInputAttributes >= 21",
            "maxVertexOutputComponents >= 76",
            "queue(GRAPHICS)",
        ],
        ["ExtendedTypes", "StoresAndAtomics", "maxCompute"],
    ),
    "atomics_buffer.comp": (
        ["shaderBufferInt64Atomics", "shaderBufferFloat32AtomicAdd", "VK_EXT_shader_atomic_float"],
        ["shaderShared", "shaderImage"],
    ),
    "atomics_shared.comp": (
        [
            "shaderSharedInt64Atomics",
            "shaderSharedFloat32AtomicMinMax",
            "shaderSharedFloat32Atomics",
            "maxComputeSharedMemorySize >= 16",
        ],
        ["shaderBuffer", "AtomicAdd"],
    ),
    "images.comp": (
        [
            "format(R16G16_SFLOAT).optimal has STORAGE_IMAGE",
            "format(R32_SFLOAT).optimal has STORAGE_IMAGE_ATOMIC",
            "format(R8G8B8A8_UINT).buffer has STORAGE_TEXEL_BUFFER",
            "shaderImageFloat32AtomicAdd",
            "maxPerStageDescriptorStorageImages >= 3",
        ],
        ["WithoutFormat"],
    ),
    "stores.frag": (
        [
            "fragmentStoresAndAtomics",
            "maxFragmentOutputAttachments >= 6",
            "minTexelGatherOffset <= -20",
            "maxTexelGatherOffset >= 12",
        ],
        ["TexelOffset"],
    ),
    "scalar.comp": (["scalarBlockLayout"], []),
    "std430.comp": (["(uniformBufferStandardLayout or scalarBlockLayout)"], []),
    "strip.mesh": (
        [
            "meshShader",
            "VK_EXT_mesh_shader",
            "maxMeshWorkGroupInvocations >= 32",
            "maxMeshOutputVertices >= 200",
            "maxMeshOutputPrimitives >= 100",
            "maxMeshSharedMemorySize >= 1024",
        ],
        ["maxCompute", "taskShader"],
    ),
    "matrix": (
        [
            "cooperativeMatrix",
            "VK_KHR_cooperative_matrix",
            "cooperativeMatrix(16, 16, 16, FLOAT16, FLOAT16, FLOAT32, FLOAT32, SUBGROUP)",
            "cooperativeMatrixSupportedStages has COMPUTE",
        ],
        ["unknown"],
    ),
    "two_entries": (
        [
            "maxComputeSharedMemorySize >= 12000",
            "maxComputeWorkGroupSize[0] >= 128",
            "maxComputeWorkGroupSize[1] >= 32",
            "maxComputeWorkGroupInvocations >= 128",
        ],
        [],
    ),
    "float_modes": (
        [
            "shaderDenormPreserveFloat16",
            "shaderDenormFlushToZeroFloat32",
            "shaderRoundingModeRTZFloat32",
            "denormBehaviorIndependence != NONE",
        ],
        ["Float64", "roundingModeIndependence"],
    ),
}


@pytest.fixture(scope="module")
def modules(tmp_path_factory):
    return shaders.compile_all(tmp_path_factory.mktemp("shaders"))


def matching_nodes(gpucap, *requirement):
    result = gpucap("match", "--from", FLEET, "--format", "json", *requirement, status=None)
    assert result.returncode < 2, result.stderr
    return {match["node"] for match in json.loads(result.stdout)["matches"]}


def test_a_plain_shader_needs_its_workgroup_and_its_buffer_and_no_more(gpucap, modules):
    assert conditions(gpucap, modules["plain.comp"]) == ONE_BUFFER | {
        "apiVersion >= 1.0",
        "maxComputeWorkGroupSize[0] >= 64",
        "maxComputeWorkGroupSize[1] >= 2",
        "maxComputeWorkGroupInvocations >= 128",
    }


@pytest.mark.parametrize("name", RULES)
def test_the_run_time_rules_are_applied(gpucap, modules, name):
    wanted, unwanted = RULES[name]
    found = conditions(gpucap, modules[name])
    assert set(wanted) <= found
    assert not [condition for condition in found for word in unwanted if word in condition]


@pytest.mark.parametrize(
    "minor, wanted",
    [
        (3, {"apiVersion >= 1.1"}),
        (4, {"apiVersion >= 1.1", "(apiVersion >= 1.2 or VK_KHR_spirv_1_4)"}),
        (5, {"apiVersion >= 1.2"}),
        (6, {"apiVersion >= 1.3"}),
        (9, {'unknown("SPIR-V 1.9")'}),
    ],
)
def test_the_spirv_version_sets_the_vulkan_version(gpucap, tmp_path, minor, wanted):
    (tmp_path / "a.spv").write_bytes(empty_module(minor=minor))
    found = conditions(gpucap, tmp_path / "a.spv")
    assert found == wanted | {"maxComputeWorkGroupInvocations >= 1"}


def test_a_capability_brings_those_that_it_implies(gpucap, tmp_path):
    int64_atomics = 12
    (tmp_path / "a.spv").write_bytes(empty_module([int64_atomics]))
    assert "shaderInt64" in conditions(gpucap, tmp_path / "a.spv")


def test_each_condition_has_a_comment_with_the_module_and_the_cause(gpucap, modules):
    text = gpucap("needs", modules["plain.comp"], modules["double.comp"]).stdout
    lines = [line for line in text.splitlines() if not line.startswith("#")]
    assert all(re.search(r"# \S+\.comp\.spv: \w", line) for line in lines)
    assert re.search(r"and shaderFloat64 +# \S+/double.comp.spv: capability Float64\n", text)
    assert re.search(
        r"Invocations >= 128 +# \S+/plain.comp.spv: .* 64 x 2 x 1 \(the most of 2 ", text
    )


def test_constants_take_their_defaults_and_are_named(gpucap, modules):
    found = {
        need["condition"]: need["constants"]
        for need in needs(gpucap, modules["tiles.comp"])["needs"]
    }
    assert found["maxComputeSharedMemorySize >= 1028"] == ["0=1", "2=16", "3=false"]
    assert found["maxComputeWorkGroupSize[1] >= 1"] == ["1=1"]
    assert found["maxBoundDescriptorSets >= 1"] == []
    assert "by constant 1=1" in gpucap("needs", modules["tiles.comp"]).stdout


def test_constants_can_be_set(gpucap, modules):
    options = constant_options(["0=0x100", "1=4", "2=100", "3=true", "4=-0.5"])
    assert conditions(gpucap, modules["tiles.comp"], *options) >= {
        "maxComputeWorkGroupSize[0] >= 256",
        "maxComputeWorkGroupInvocations >= 1024",
        f"maxComputeSharedMemorySize >= {4 * (100 * 101 + 129)}",
    }


def test_a_constant_is_named_even_where_another_module_needs_more(gpucap, modules):
    text = gpucap("needs", modules["plain.comp"], modules["tiles.comp"]).stdout
    assert re.search(r"Invocations >= 128 .*\(the most of 2 modules; 1 by constants\)", text)


@pytest.mark.parametrize(
    "constants, complaint",
    [
        (["9=1"], "no module has a specialization constant with the id 9"),
        (["0"], "write ID=VALUE"),
        (["side=4"], "write ID=VALUE"),
        (["0=-1"], "constant 0 is an unsigned integer of 32 bits, and cannot be '-1'"),
        (["0=4294967296"], "cannot be"),
        (["2=1.5"], "constant 2 is a signed integer"),
        (["4=loud"], "constant 4 is a float"),
        (["0=1", "0=2"], "set twice"),
    ],
)
def test_a_wrong_constant_is_refused(gpucap, modules, constants, complaint):
    result = gpucap("needs", modules["tiles.comp"], *constant_options(constants), status=2)
    assert complaint in result.stderr


@pytest.mark.parametrize("side", [0, 46341])
def test_an_array_whose_length_comes_out_as_zero_or_less_is_unknown(gpucap, modules, side):
    options = constant_options([f"2={side}"])
    assert any("unknown(" in text for text in conditions(gpucap, modules["tiles.comp"], *options))


@pytest.mark.parametrize(
    "module, named",
    [
        (empty_module([60000]), "capability 60000"),
        (empty_module([6]), "capability Kernel"),
        (empty_module(extensions=['SPV_NEW_"odd"\\']), 'SPV_NEW_"odd"\\'),
    ],
)
def test_what_is_not_known_makes_the_verdict_unknown(gpucap, tmp_path, module, named):
    (tmp_path / "a.spv").write_bytes(module)
    result = gpucap(
        "match", "--from", FLEET, "--spirv", tmp_path / "a.spv", "--format", "json", status=1
    )
    answer = json.loads(result.stdout)
    assert answer["unknownDevices"] == answer["consideredDevices"] > 0
    assert named in answer["unjudged"][0]


def test_the_printed_expression_is_the_requirement(gpucap, modules, tmp_path):
    files = [modules["half.comp"], modules["double.comp"]]
    gpucap("needs", *files, "--output", tmp_path / "job.expr")
    nodes = matching_nodes(gpucap, "--file", tmp_path / "job.expr")
    assert nodes == matching_nodes(gpucap, "--spirv", files[0], "--spirv", files[1])
    assert nodes == matching_nodes(gpucap, "shaderFloat16 and shaderFloat64")
    assert "navi31" in nodes and not nodes & {"polaris10", "m1"}


@pytest.mark.parametrize("name", sorted(set(RULES) - {"matrix", "float_modes"}))
def test_a_profile_is_met_by_the_same_cards(gpucap, modules, tmp_path, name):
    gpucap("needs", modules[name], "--format", "profile", "--output", tmp_path / "job.json")
    by_profile = gpucap(
        "match",
        "--from",
        FLEET,
        "--profile",
        tmp_path / "job.json",
        "--format",
        "json",
        status=None,
    )
    assert by_profile.stderr == ""
    answer = json.loads(by_profile.stdout)
    assert not answer["unjudged"]
    nodes = {match["node"] for match in answer["matches"]}
    assert nodes == matching_nodes(gpucap, "--spirv", modules[name])


def test_a_profile_says_what_it_cannot_hold(gpucap, modules):
    result = gpucap("needs", modules["matrix"], "--format", "profile", "--name", "VP_TEST_job")
    document = json.loads(result.stdout)
    profile = document["profiles"]["VP_TEST_job"]
    assert profile["api-version"] == "1.3.0"
    for text in (result.stderr, profile["description"]):
        assert "cannot hold cooperativeMatrix(16, 16, 16" in text
    limits = document["capabilities"]["shaders"]["properties"]["VkPhysicalDeviceProperties"][
        "limits"
    ]
    assert limits["maxComputeWorkGroupSize"] == [64, 1, 1]


def test_a_folder_is_read_to_any_depth_and_other_files_are_passed_over(gpucap, modules, tmp_path):
    (tmp_path / "deep/er").mkdir(parents=True)
    (tmp_path / "deep/er/a.bin").write_bytes(modules["double.comp"].read_bytes())
    (tmp_path / "b.spv").write_bytes(modules["stores.frag"].read_bytes())
    (tmp_path / "b.frag").write_text("#version 450\n")
    (tmp_path / "deep/loop").symlink_to(tmp_path)
    found = needs(gpucap, tmp_path)["modules"]
    assert [module["name"] for module in found] == [
        f"{tmp_path}/b.spv",
        f"{tmp_path}/deep/er/a.bin",
    ]
    assert found[0]["entryPoints"] == [{"name": "main", "stage": "fragment"}]

    (tmp_path / "empty.spv").touch()
    assert "empty.spv" in gpucap("needs", tmp_path, status=2).stderr


def test_modules_are_found_in_a_binary_and_false_headers_are_passed_over(gpucap, modules, tmp_path):
    first, second = modules["double.comp"].read_bytes(), modules["push.comp"].read_bytes()
    header = [MAGIC, 0x10000, 0, 20, 0]
    decoys = pack([MAGIC]) + pack(header) + b"text" * 9 + pack([*header, 0x20011, 1, 0, 0])
    content = b"junk" + decoys + first + b"odd" + decoys + second + first + pack(header)
    (tmp_path / "program").write_bytes(content)
    found = needs(gpucap, tmp_path / "program")
    spans = [content[module["offset"] :][: module["size"]] for module in found["modules"]]
    assert spans == [first, second, first]
    assert found["modules"][0]["name"] == f"program@{content.index(first):#x}"


def test_an_embedded_module_goes_by_its_symbol(gpucap, modules, tmp_path):
    numbers = ",".join(map(str, modules["double.comp"].read_bytes()))
    (tmp_path / "a.c").write_text(f"const unsigned char blur_code[] = {{{numbers}}};")
    run("cc", "-shared", "-s", "-o", tmp_path / "libfx.so", tmp_path / "a.c")
    assert (
        "# libfx.so:blur_code: capability Float64" in gpucap("needs", tmp_path / "libfx.so").stdout
    )


def test_either_byte_order_and_joined_files_read_alike(gpucap, modules, tmp_path):
    data = modules["images.comp"].read_bytes()
    count = len(data) // 4
    swapped = struct.pack(f">{count}I", *struct.unpack(f"<{count}I", data))
    for content in (swapped, data + swapped, data + bytes(12), data + b"\n"):
        (tmp_path / "a.spv").write_bytes(content)
        assert conditions(gpucap, tmp_path / "a.spv") == conditions(gpucap, modules["images.comp"])


def test_a_module_that_is_cut_anywhere_is_an_error_with_the_offset(gpucap, modules, tmp_path):
    data = modules["two_entries"].read_bytes()
    function_end = pack(shaders.instruction(56))
    after_functions = [found.end() for found in re.finditer(re.escape(function_end), data)][:-1]
    assert len(after_functions) == 2
    for size in [*range(0, len(data), 22), *after_functions, len(data) - 4]:
        (tmp_path / "cut.spv").write_bytes(data[:size])
        message = gpucap("needs", tmp_path / "cut.spv", status=2).stderr
        assert (
            size - 40 < int(re.search(r"cut.spv: bad SPIR-V at offset (\d+)", message)[1]) <= size
        )


def test_a_cut_module_in_a_binary_is_an_error_too(gpucap, modules, tmp_path):
    data = modules["double.comp"].read_bytes()
    for rest in (b"", bytes(64), data):
        (tmp_path / "program").write_bytes(bytes(256) + data[:-40] + rest)
        assert "in the module at 0x100" in gpucap("needs", tmp_path / "program", status=2).stderr


@pytest.mark.parametrize(
    "index, word, offset, complaint",
    [
        (1, 0x20000, 0, "no SPIR-V version"),
        (3, 1 << 30, 12, "limit of 4194304"),
        (3, 3, 92, "the id 3 is outside"),
        (10, 15, 40, "length of 0"),
        (10, 0x7000000F, 40, "cut short"),
        (22, 3, 92, "the id 3 is defined twice"),
    ],
)
def test_a_malformed_module_is_an_error_with_the_offset(
    gpucap, tmp_path, index, word, offset, complaint
):
    data = bytearray(empty_module())
    data[4 * index : 4 * index + 4] = pack([word])
    (tmp_path / "bad.spv").write_bytes(data)
    message = gpucap("needs", tmp_path / "bad.spv", status=2).stderr
    assert f"offset {offset} " in message and complaint in message


def test_a_file_without_modules_is_an_error(gpucap, tmp_path):
    source = paths.ROOT / "tests/shaders/plain.comp"
    assert "compile source text first" in gpucap("needs", source, status=2).stderr
    assert "no file in" in gpucap("needs", tmp_path, status=2).stderr


def test_a_file_past_the_limit_is_refused_unread(gpucap, tmp_path):
    with (tmp_path / "huge").open("wb") as file:
        file.truncate((1 << 30) + 1)
    assert "limit of 1024 MiB" in gpucap("needs", tmp_path / "huge", status=2).stderr


def sharing_entry_points(count, shared_words):
    """Entry points that all run one long function."""
    module = empty_module()
    entry = pack(shaders.instruction(15, 5, 1, *shaders.string("main")))
    filler = pack(shaders.instruction(0) * shared_words)  # OpNop
    return module[:-8].replace(entry, entry * count) + filler + module[-8:]


@pytest.mark.parametrize(
    "content, complaint",
    [
        (lambda: sharing_entry_points(257, 0), "more entry points than the limit of 256"),
        (lambda: sharing_entry_points(256, 10000), "more code than the limit of 8 MiB"),
        (lambda: empty_module(range(10000, 60000)), "more conditions than the limit of 4096"),
        (lambda: b"".join(empty_module([n]) for n in range(10000, 15000)), "4096 different"),
        (lambda: empty_module(range(10000, 12000)), "longer than the limit of 48 KiB"),
    ],
)
def test_small_input_that_asks_for_much_is_refused(gpucap, tmp_path, content, complaint):
    (tmp_path / "a.spv").write_bytes(content())
    assert complaint in gpucap("needs", tmp_path / "a.spv", status=2).stderr


def test_a_files_name_cannot_add_a_condition(gpucap, tmp_path):
    path = tmp_path / "a\nor true\r.spv"
    path.write_bytes(empty_module([60000]))
    assert not matching_nodes(gpucap, "--spirv", path)


def test_a_newer_registry_teaches_a_capability_without_code(gpucap, tmp_path):
    registry = ElementTree.parse("/usr/share/vulkan/registry/vk.xml")
    row = ElementTree.SubElement(
        registry.find("spirvcapabilities"), "spirvcapability", name="Pipes"
    )
    ElementTree.SubElement(row, "enable", struct="VkPhysicalDeviceFeatures", feature="logicOp")
    row = ElementTree.SubElement(
        registry.find("spirvextensions"), "spirvextension", name="SPV_NEW_a"
    )
    ElementTree.SubElement(row, "enable", extension="VK_NEW_a")
    registry.write(tmp_path / "vk.xml")
    (tmp_path / "a.spv").write_bytes(empty_module([17], ["SPV_NEW_a"]))
    found = conditions(gpucap, tmp_path / "a.spv", "--registry", tmp_path / "vk.xml")
    assert {"logicOp", "extension(VK_NEW_a)"} <= found


def test_the_supplement_says_what_a_current_registry_says(shared):
    def plain(text):
        return text.replace("VkPhysicalDevice", "").replace("VK_VERSION_1_", "1.")

    registry = ElementTree.parse(shared / "data/vk.xml")
    current = {
        row.get("name"): {
            plain(
                way.get("version")
                or way.get("extension")
                or f"{way.get('struct')}.{way.get('feature')}"
            )
            for way in row
            if way.get("struct") != "VkPhysicalDeviceVulkan14Features"
        }
        for row in [*registry.find("spirvcapabilities"), *registry.find("spirvextensions")]
    }
    text = (paths.ROOT / "client/catalog/supplement/9-spirv.txt").read_text()
    entries = re.findall(r"^spirv (\w+).*\n((?: .*\n)+)", text, re.MULTILINE)
    assert len(entries) > 50
    assert {name: set(ways.split()) for name, ways in entries}.items() <= current.items()


def test_the_manual_shows_real_output(gpucap, modules, tmp_path, monkeypatch):
    page = (paths.ROOT / "docs/shaders.md").read_text()
    command, output = re.search(r"^\$ gpucap (needs .*)\n([^`]*)", page, re.MULTILINE).groups()
    (tmp_path / "tiles.spv").write_bytes(modules["tiles.comp"].read_bytes())
    monkeypatch.chdir(tmp_path)
    assert gpucap(*command.split()).stdout == output

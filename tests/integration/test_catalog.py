"""The catalog agrees with the C compiler, a current vk.xml and the Limits chapter."""

import ctypes
import re
import subprocess

import pytest

from support import catalog, paths

COMPARISONS = {
    "max": "larger",
    "bits": "larger",
    "min": "smaller",
    "max,pot": "larger_power_of_two",
    "min,pot": "smaller_power_of_two",
    "min,mul": "divisor",
    "bitmask": "superset",
    "range": "range",
    "exact": "exact",
}
# The probe fills these in itself, as tables, because they extend no query of the whole device.
TABLES = {
    "VkMultisamplePropertiesEXT",
    "VkPhysicalDeviceLayeredApiPropertiesKHR",
    "VkPhysicalDeviceLayeredApiVulkanPropertiesKHR",
}
HEADER = "#define VK_ENABLE_BETA_EXTENSIONS\n#include <stddef.h>\n#include <vulkan/vulkan.h>\n"


@pytest.fixture(scope="module")
def current(shared):
    return catalog.dump(shared / "data" / "vk.xml")


@pytest.fixture(scope="module")
def registry(shared):
    return catalog.Registry(shared / "data" / "vk.xml")


def compile_c(source, *options):
    command = ["cc", *options, "-x", "c", "-"]
    result = subprocess.run(command, input=source, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    return result.stdout


def layout_assertions(name, body, structure):
    declared = set(re.findall(r"(\w+)(?:\[\w+\])?;", body))
    members = {key: value for key, value in structure["members"].items() if key in declared}
    # The supplement completes a structure that grew after these headers were released.
    if len(members) == len(structure["members"]):
        yield f"sizeof({name}) == {structure['size']}"
    for key, member in members.items():
        yield f"offsetof({name}, {key}) == {member['offset']}"
        if member["count"]:
            yield f"sizeof((({name} *)0)->{key}) == {member['count'] * member['valueSize']}"


def assert_same_sources(name, providers, expected):
    """Registries differ on whether a second extension is needed, and on which is the second."""
    versions, expected_versions = (
        {minor for minor, extension, _ in side if not extension} for side in (providers, expected)
    )
    extensions = {extension for _, *pair in providers for extension in pair} - {""}
    assert versions == expected_versions, name
    assert extensions >= {extension for _, extension, _ in expected} - {""}, name
    assert extensions <= {extension for _, *pair in expected for extension in pair}, name


def test_sizes_and_offsets_are_the_compilers():
    headers = compile_c(HEADER, "-E", "-P")
    bodies = dict(re.findall(r"typedef struct (Vk\w+) \{(.*?)\}", headers, re.DOTALL))
    checked = set()
    conditions = []
    for name, structure in catalog.dump()["structures"].items():
        for spelling in {name, *structure["aliases"]} & bodies.keys():
            checked.add(name)
            conditions += layout_assertions(spelling, bodies[spelling], structure)
    assert len(checked) >= 220
    assertions = "".join(f'_Static_assert({text}, "{text}");\n' for text in conditions)
    compile_c(HEADER + assertions, "-fsyntax-only")


def test_enum_values_are_those_of_the_installed_headers():
    headers = compile_c(HEADER, "-E", "-P")
    declared = dict(re.findall(r"\b(VK_\w+) = (-?(?:0x[0-9A-F]+|\d+))", headers))
    compared = 0
    for values in catalog.dump()["enums"].values():
        for name in values.keys() & declared.keys():
            # Older headers have the values of the provisional extension.
            if "_ENCODE_RATE_CONTROL_MODE_" in name:
                continue
            number = int(declared[name], 0)
            assert values[name] == (number if number >= 0 else number + 2**32), name
            compared += 1
    assert compared >= 1500


def test_a_current_registry_gives_every_structure_in_it(current, registry):
    chained = {name for name, structure in current["structures"].items() if structure["sType"]}
    assert chained == registry.chained_structures()
    for name, structure in current["structures"].items():
        layout = registry.layout(name)
        left_out = {"sType", "pNext", "limits", "sparseProperties", "pLayeredApis"}
        offsets = {
            key: getattr(layout, key).offset
            for key in registry.members(name)
            if key not in left_out
        }
        assert structure["size"] == ctypes.sizeof(layout), name
        assert {key: value["offset"] for key, value in structure["members"].items()} == offsets


def test_every_comparison_follows_the_current_registry(registry):
    compared = 0
    for name, structure in catalog.dump()["structures"].items():
        for key, member in structure["members"].items():
            limit = registry.members(name)[key].get("limittype")
            # The registry gives this one two directions, in two structures.
            if limit in COMPARISONS and key != "deviceLUIDValid":
                assert member["comparison"] == COMPARISONS[limit], f"{name}.{key}"
                compared += 1
    assert compared >= 650


def test_the_supplement_agrees_with_the_current_registry(current):
    built_in = catalog.dump()
    for name, structure in built_in["structures"].items():
        expected = current["structures"][name]
        for field in ("sType", "size", "aliases", "members"):
            assert structure[field] == expected[field], f"{field} of {name}"
        assert_same_sources(name, structure["providers"], expected["providers"])
    for name in built_in["extensions"].keys() & current["extensions"].keys():
        assert built_in["extensions"][name] == current["extensions"][name], name


def test_the_supplement_invents_no_name(current, shared):
    text = (shared / "data" / "vk.xml").read_text()
    known = set(re.findall(r"\b(?:VK_|Vk)\w+", text))
    names = {*current["structures"], *current["extensions"], *current["enums"]}
    names.update(name for values in current["enums"].values() for name in values)
    names.update(name for entry in current["structures"].values() for name in entry["aliases"])
    # The codecs' own enums are in video.xml.
    assert {name for name in names - known if not name.upper().startswith("STD")} == set()


def test_the_values_that_facts_take_agree_with_the_current_registry(current):
    built_in = catalog.dump()
    types = {
        member["typeName"]
        for structure in built_in["structures"].values()
        for member in structure["members"].values()
    }
    types |= {"VkFormat", "VkFormatFeatureFlags2", "VkComponentTypeKHR", "VkTimeDomainKHR"}
    for name in types & current["enums"].keys():
        values = built_in["enums"][name]
        for key in values.keys() & current["enums"][name].keys():
            assert values[key] == current["enums"][name][key], key
    assert built_in["enums"]["VkFormat"]["VK_FORMAT_A8_UNORM"] == 1000470001


def test_a_known_extension_lacks_none_of_its_structures(current):
    built_in = catalog.dump()
    for name, structure in current["structures"].items():
        for _, extension, second in structure["providers"]:
            if {extension, second} <= {"", *built_in["extensions"]}:
                assert name in built_in["structures"], f"{name} of {extension}"


def test_all_97_structures_of_the_limits_chapter_are_built_in(shared):
    chapter = (shared / "spec" / "limits-1.4.md").read_text()
    names = set(re.findall(r"typedef struct (\w+)", chapter))
    structures = catalog.dump()["structures"]
    known = {alias for entry in structures.values() for alias in entry["aliases"]}
    assert len(names) == 97
    assert names - known - structures.keys() == TABLES


def test_a_bare_name_means_the_same_under_a_current_registry(current):
    names = catalog.dump()["bareNames"]
    assert names["deviceFault"] == "VkPhysicalDeviceFaultFeaturesEXT"
    assert "deviceFault" in current["structures"]["VkPhysicalDeviceFaultFeaturesKHR"]["members"]
    assert {name: current["bareNames"].get(name) for name in names} == names


def test_no_later_structure_takes_a_bare_name(tmp_path):
    built_in = catalog.dump()
    features = [
        name
        for name, structure in built_in["bareNames"].items()
        if "Features" in structure or name == "supportedStages"
    ]
    members = "".join(
        f"<member><type>VkBool32</type> <name>{name}</name></member>" for name in features
    )
    newer = catalog.extend_installed_registry(
        tmp_path,
        types='<type category="struct" name="VkPhysicalDeviceThiefFeaturesKHR"'
        ' structextends="VkPhysicalDeviceFeatures2">'
        f"{catalog.chain_head('VK_STRUCTURE_TYPE_THIEF_KHR')}{members}</type>",
        extensions='<extension name="VK_KHR_thief" number="2000" supported="vulkan"><require>'
        '<enum offset="0" extends="VkStructureType" name="VK_STRUCTURE_TYPE_THIEF_KHR"/>'
        '<type name="VkPhysicalDeviceThiefFeaturesKHR"/></require></extension>',
    )
    after = catalog.dump(newer)
    assert len(after["structures"]["VkPhysicalDeviceThiefFeaturesKHR"]["members"]) > 400
    listed = (paths.ROOT / "client/catalog/supplement/released.txt").read_text().split()
    moved = {built_in["bareNames"][name] for name in features if name not in after["bareNames"]}
    moved |= {
        built_in["bareNames"][name]
        for name, structure in after["bareNames"].items()
        if "Thief" in structure
    }
    # A build on a newer registry than Debian 12's has structures that no release promised.
    if catalog.installed_patch() > 239:
        moved = {name for name in moved if name.removeprefix("VkPhysicalDevice") in listed}
    assert moved == set(), "list new structures in released.txt"


def test_the_built_in_video_codecs_are_those_of_a_current_registry(current, registry):
    built_in = catalog.dump()
    assert len(current["videoCodecs"]) == len(registry.root.findall(".//videocodec[@value]")) == 7
    for extension, rules in current["videoCodecs"].items():
        assert sorted(built_in["videoCodecs"][extension]) == sorted(rules), extension
    assert built_in["videoStructures"] == current["videoStructures"]
    for name, structure in built_in["videoStructures"].items():
        for member in structure["members"].values():
            if member["typeName"].startswith("VkVideo") and "Operation" not in member["typeName"]:
                assert built_in["enums"][member["typeName"]] == current["enums"][member["typeName"]]
        declared = registry.members(name).keys() - {"sType", "pNext", "stdHeaderVersion"}
        assert structure["members"].keys() == declared
        layout = registry.layout(name)
        assert structure["size"] == ctypes.sizeof(layout), name
        for key, member in structure["members"].items():
            assert member["offset"] == getattr(layout, key).offset


def test_the_built_in_catalog_holds_all_that_its_registry_gives():
    assert catalog.dump() == catalog.dump(catalog.INSTALLED)

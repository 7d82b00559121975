"""The catalog agrees with the C compiler, a current vk.xml and the Limits chapter."""

import ctypes
import re
import subprocess

import pytest

from support import catalog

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


def sources_of(structure):
    """The core versions and extensions. Registries differ on which of two is the condition."""
    providers = structure["providers"]
    versions = {minor for minor, extension, _ in providers if not extension}
    return versions, {name for _, *names in providers for name in names if name}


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


def test_enum_values_are_the_compilers():
    declared = set(re.findall(r"\b(VK_\w+) = ", compile_c(HEADER, "-E", "-P")))
    values = {
        name: value
        for names in catalog.dump()["enums"].values()
        for name, value in names.items()
        if name in declared
    }
    assert len(values) >= 2000
    checks = "".join(
        f"if ((sizeof({name}) == 4 ? (unsigned){name} : {name}) != {value}u) wrong_{name}();\n"
        for name, value in values.items()
    )
    # The optimizer drops each call whose condition is false.
    assembly = compile_c(f"{HEADER}void check(void) {{\n{checks}}}", "-O1", "-w", "-S", "-o-")
    assert re.findall(r"wrong_\w+", assembly) == []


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
        assert sources_of(structure) == sources_of(expected), name
    for name in built_in["extensions"].keys() & current["extensions"].keys():
        assert built_in["extensions"][name] == current["extensions"][name], name


def test_the_supplement_invents_no_name(current, shared):
    text = (shared / "data" / "vk.xml").read_text()
    known = set(re.findall(r"\b(?:VK_|Vk)\w+", text))
    names = {*current["structures"], *current["extensions"], *current["enums"]}
    names.update(name for values in current["enums"].values() for name in values)
    names.update(name for entry in current["structures"].values() for name in entry["aliases"])
    assert names - known == set()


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

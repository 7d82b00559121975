"""A catalog as plain data, and a second reading of vk.xml to compare it with."""

import ctypes
import functools
import json
import re
import subprocess
from pathlib import Path
from xml.etree import ElementTree

from support import paths

INSTALLED = Path("/usr/share/vulkan/registry/vk.xml")
SCALARS = {
    "char": ctypes.c_char,
    "uint8_t": ctypes.c_uint8,
    "uint64_t": ctypes.c_uint64,
    "int64_t": ctypes.c_int64,
    "size_t": ctypes.c_size_t,
    "VkDeviceSize": ctypes.c_uint64,
}
EXTENDED = {
    "VkPhysicalDeviceProperties2",
    "VkPhysicalDeviceFeatures2",
    "VkQueueFamilyProperties2",
}


@functools.cache
def dump(registry=None):
    """The built-in catalog, or the one that `registry` gives."""
    command = [paths.TEST_BIN / "dump_catalog", *([registry] if registry else [])]
    return json.loads(subprocess.run(command, check=True, capture_output=True).stdout)


def installed_patch():
    return int(re.search(r"VK_HEADER_VERSION</name> (\d+)", INSTALLED.read_text())[1])


def chain_head(structure_type):
    return (
        f'<member values="{structure_type}">'
        "<type>VkStructureType</type> <name>sType</name></member>"
        "<member><type>void</type>* <name>pNext</name></member>"
    )


def extend_installed_registry(folder, **sections):
    """A vk.xml of the future: the installed one, with more of each named section."""
    added = "".join(f"<{name}>{content}</{name}>" for name, content in sections.items())
    path = folder / "vk.xml"
    path.write_text(INSTALLED.read_text().replace("</registry>", f"{added}</registry>"))
    return path


def for_vulkan(element, attribute="api"):
    return "vulkan" in element.get(attribute, "vulkan").split(",")


class Registry:
    """The structures of a vk.xml, laid out by ctypes."""

    def __init__(self, path):
        self.root = ElementTree.parse(path).getroot()
        self.types = {
            element.get("name") or element.findtext("name"): element
            for element in self.root.iterfind("types/type")
            if for_vulkan(element)
        }
        self.constants = {
            constant.get("name"): constant.get("value")
            for constant in self.root.iterfind("enums[@name='API Constants']/enum")
        }

    def canonical(self, name):
        alias = self.types[name].get("alias")
        return self.canonical(alias) if alias else name

    def members(self, name):
        return {
            member.findtext("name"): member
            for member in self.types[name].iterfind("member")
            if for_vulkan(member)
        }

    def chained_structures(self):
        """Those that a device fills in, and that some version or extension provides."""
        providers = [
            *(item for item in self.root.iterfind("feature") if for_vulkan(item)),
            *(item for item in self.root.iter("extension") if for_vulkan(item, "supported")),
        ]
        required = {
            self.canonical(element.get("name"))
            for provider in providers
            for element in provider.iterfind("require/type")
            if element.get("name") in self.types
        }
        return {
            name
            for name in required
            if EXTENDED & set(self.types[name].get("structextends", "").split(","))
        }

    def layout(self, name):
        if name in SCALARS:
            return SCALARS[name]
        element = self.types[self.canonical(name)]
        if element.get("category") != "struct":
            return ctypes.c_uint64 if element.findtext("type") == "VkFlags64" else ctypes.c_uint32
        fields = [(key, self.member_layout(member)) for key, member in self.members(name).items()]
        return type(name, (ctypes.Structure,), {"_fields_": fields})

    def member_layout(self, member):
        parts = [member.text, *(child.tail for child in member)]
        declarator = "".join(part or "" for part in parts)
        if "*" in declarator:
            return ctypes.c_void_p
        element = self.layout(member.findtext("type"))
        array = re.search(r"\[(\d*)\]", declarator)
        if not array:
            return element
        return element * int(array[1] or self.constants[member.findtext("enum")])

"""JSON Schemas of the protobuf messages, by the rules of client/snapshot/message_json.h."""

import re
import subprocess
import tempfile
from pathlib import Path
from typing import Any

from google.protobuf.descriptor_pb2 import (  # type: ignore[import]
    DescriptorProto,
    EnumDescriptorProto,
    FieldDescriptorProto,
    FileDescriptorSet,
)

Schema = dict[str, Any]

ROOT = Path(__file__).resolve().parents[2]
PREFIX = "#/components/schemas/"
INPUT = "Input"

# The numbers by which a descriptor's source locations name their parts.
FILE_MESSAGES = 4
MESSAGE_FIELDS = 2

HEXADECIMAL: Schema = {"type": "string", "pattern": "^([0-9a-f]{2})*$"}
SCALARS: dict[int, Schema] = {
    FieldDescriptorProto.TYPE_BOOL: {"type": "boolean"},
    FieldDescriptorProto.TYPE_STRING: {"type": "string"},
    FieldDescriptorProto.TYPE_BYTES: HEXADECIMAL,
    FieldDescriptorProto.TYPE_FLOAT: {"type": "number", "format": "float"},
    FieldDescriptorProto.TYPE_DOUBLE: {"type": "number", "format": "double"},
    FieldDescriptorProto.TYPE_UINT32: {"type": "integer", "format": "uint32", "minimum": 0},
    FieldDescriptorProto.TYPE_UINT64: {"type": "integer", "format": "uint64", "minimum": 0},
    FieldDescriptorProto.TYPE_FIXED32: {"type": "integer", "format": "uint32", "minimum": 0},
    FieldDescriptorProto.TYPE_FIXED64: {"type": "integer", "format": "uint64", "minimum": 0},
    FieldDescriptorProto.TYPE_INT32: {"type": "integer", "format": "int32"},
    FieldDescriptorProto.TYPE_SINT32: {"type": "integer", "format": "int32"},
    FieldDescriptorProto.TYPE_INT64: {"type": "integer", "format": "int64"},
    FieldDescriptorProto.TYPE_SINT64: {"type": "integer", "format": "int64"},
}
LEFT_OUT_WHEN_EMPTY = {
    FieldDescriptorProto.TYPE_STRING,
    FieldDescriptorProto.TYPE_BYTES,
    FieldDescriptorProto.TYPE_ENUM,
    FieldDescriptorProto.TYPE_MESSAGE,
}

# JSON forms that are not those of a message.
SPECIAL_FORMS: dict[str, Schema] = {
    "VulkanEnum": {
        "description": "Vulkan's name for the value, or its number where it has no name.",
        "type": ["string", "integer"],
    },
    "VulkanFlags": {"type": "array", "items": {"$ref": PREFIX + "VulkanEnum"}},
    "Structures": {
        "description": "Members by structure, as in Vulkan Profiles.",
        "type": "object",
        "additionalProperties": {"type": "object"},
    },
    "StructureDescriptions": {
        "description": "By structure: its aliases, and each member's type and comparison.",
        "type": "object",
        "additionalProperties": {"type": "object"},
    },
}


def camel_case(name: str) -> str:
    return re.sub(r"_(.)", lambda found: found[1].upper(), name)


def short_name(field: FieldDescriptorProto) -> str:
    return str(field.type_name.rsplit(".", 1)[-1])


def is_time(field: FieldDescriptorProto) -> bool:
    return bool(field.type == field.TYPE_INT64 and field.name.endswith("_at"))


def compile_protos() -> FileDescriptorSet:
    sources = sorted((ROOT / "proto/gpucap/v1").glob("*.proto"))
    with tempfile.NamedTemporaryFile() as output:
        options = [f"-I{ROOT / 'proto'}", "--include_source_info", f"-o{output.name}"]
        subprocess.run(["protoc", *options, *sources], check=True)
        return FileDescriptorSet.FromString(output.read())


def read_vulkan_fields() -> dict[tuple[str, str], str]:
    """The schema of each field that the JSON writer spells with Vulkan's names."""
    table = (ROOT / "client/snapshot/field_style.c").read_text()
    rows = re.findall(r"\b(ENUM|FLAGS)\(Pb(\w+),\s+(\w+),", table)
    return {(message, field): f"Vulkan{form.title()}" for form, message, field in rows}


class Schemas:
    """Collects in `used` the schema of everything that has been referred to."""

    def __init__(self) -> None:
        self.used: dict[str, Schema] = {}
        self._messages: dict[str, DescriptorProto] = {}
        self._enums: dict[str, EnumDescriptorProto] = {}
        self._comments: dict[tuple[str, ...], str] = {}
        self._vulkan_fields = read_vulkan_fields()
        for file in compile_protos().file:
            self._enums.update({enum.name: enum for enum in file.enum_type})
            locations = file.source_code_info.location
            comments = {tuple(place.path): place.leading_comments for place in locations}
            for index, message in enumerate(file.message_type):
                self._messages[message.name] = message
                self._comments[(message.name,)] = comments[FILE_MESSAGES, index]
                for number, field in enumerate(message.field):
                    path = (FILE_MESSAGES, index, MESSAGE_FIELDS, number)
                    self._comments[message.name, field.name] = comments[path]

    def refer(self, name: str) -> Schema:
        """`name` with the suffix INPUT is the message as a request: every field is optional."""
        if name not in self.used:
            self.used[name] = {}
            self.used[name] = self._define(name)
        return {"$ref": PREFIX + name}

    def _define(self, name: str) -> Schema:
        if name in SPECIAL_FORMS:
            return SPECIAL_FORMS[name]
        if name in self._enums:
            unspecified, *values = self._enums[name].value
            prefix = unspecified.name.removesuffix("UNSPECIFIED")
            words = [value.name.removeprefix(prefix).lower() for value in values]
            return {"type": "string", "enum": words}
        return self._message(self._messages[name.removesuffix(INPUT)], name.endswith(INPUT))

    def _described(self, *path: str) -> Schema:
        comment = " ".join(self._comments[path].split())
        return {"description": comment} if comment else {}

    def _message(self, message: DescriptorProto, is_input: bool) -> Schema:
        properties: dict[str, Schema] = {}
        required = []
        for field in message.field:
            key = camel_case(field.name)
            members = {key: self._field(message, field, is_input)}
            members[key] |= self._described(message.name, field.name)
            if short_name(field) == "Structure":
                members[f"{key}Schema"] = self.refer("StructureDescriptions")
            properties |= members
            may_be_left_out = field.type in LEFT_OUT_WHEN_EMPTY or is_time(field)
            if field.label == field.LABEL_REPEATED or not may_be_left_out:
                required += list(members)
        schema = {**self._described(message.name), "type": "object", "properties": properties}
        return schema if is_input or not required else {**schema, "required": required}

    def _field(
        self, message: DescriptorProto, field: FieldDescriptorProto, is_input: bool
    ) -> Schema:
        if short_name(field) == "Structure":
            return self.refer("Structures")
        for entry in message.nested_type:
            if entry.options.map_entry and entry.name == short_name(field):
                value = self._value(entry, entry.field[1], is_input)
                return {"type": "object", "additionalProperties": value}
        value = self._value(message, field, is_input)
        return {"type": "array", "items": value} if field.label == field.LABEL_REPEATED else value

    def _value(
        self, message: DescriptorProto, field: FieldDescriptorProto, is_input: bool
    ) -> Schema:
        if (message.name, field.name) in self._vulkan_fields:
            return self.refer(self._vulkan_fields[message.name, field.name])
        if is_time(field):
            return {"type": "string", "format": "date-time"}
        if field.type == field.TYPE_MESSAGE and is_input:
            return self.refer(short_name(field) + INPUT)
        if field.type_name:
            return self.refer(short_name(field))
        return dict(SCALARS[field.type])

"""The API's schemas as TypeScript declarations, against which tsc checks the dashboard."""

from schemas import PREFIX, Schema

HEADER = """\
// Written by proto/openapi/generate.py. Do not edit.
declare namespace Api {
  /** A string of digits where a number would round; see parseExactJson(). */
  type Integer64 = number | string;
"""

PLAIN_TYPES = {"boolean": "boolean", "integer": "number", "number": "number", "string": "string"}


def type_of(schema: Schema) -> str:
    if "$ref" in schema:
        return str(schema["$ref"].removeprefix(PREFIX))
    if "enum" in schema:
        return "".join(f'\n    | "{word}"' for word in schema["enum"])
    if "properties" in schema:
        return object_type(schema)
    if isinstance(schema["type"], list):
        return " | ".join(PLAIN_TYPES[name] for name in schema["type"])
    if schema["type"] == "array":
        return f"{type_of(schema['items'])}[]"
    if schema["type"] == "object":
        values = schema.get("additionalProperties")
        return f"Record<string, {type_of(values) if values else 'unknown'}>"
    if schema.get("format") in ("int64", "uint64"):
        return "Integer64"
    return PLAIN_TYPES[schema["type"]]


def object_type(schema: Schema) -> str:
    lines = ["{"]
    for name, member in schema["properties"].items():
        optional = "" if name in schema.get("required", []) else "?"
        lines.append(f"    {name}{optional}: {type_of(member)};")
    return "\n".join([*lines, "  }"])


def declarations(schemas: dict[str, Schema]) -> str:
    types = [f"  type {name} = {type_of(schema)};\n" for name, schema in schemas.items()]
    return (HEADER + "".join(types) + "}\n").replace(" \n", "\n")

#!/usr/bin/python3
"""Writes proto/openapi.json and web/api.d.ts from routes.yml and the .proto files."""

import argparse
import json
import re
import sys
from pathlib import Path

import yaml
from schemas import INPUT, ROOT, Schema, Schemas
from typescript import declarations

PROTOBUF = "application/x-protobuf"
DESCRIPTION = (
    "Which GPUs of a fleet a Vulkan workload will run on. A node and a hub serve the same API. "
    "Integers are exact to 64 bits, so parse them as such. Empty strings are left out. "
    "Later versions may add fields and enum values. Every GET route also takes HEAD."
)
SECURITY_SCHEMES = {
    "readToken": {"type": "http", "scheme": "bearer", "description": "A read or admin token."},
    "adminToken": {"type": "http", "scheme": "bearer", "description": "An admin token."},
}
# The empty alternative is a daemon on loopback without a token file.
SECURITY: dict[str, list[Schema]] = {
    "open": [],
    "read": [{"readToken": []}, {}],
    "admin": [{"adminToken": []}, {}],
}


def parameter(name: str, entry: Schema, place: str) -> Schema:
    schema: Schema = {"type": entry.get("type", "string")}
    if entry.get("repeated"):
        schema = {"type": "array", "items": schema}
    result = {"name": name, "in": place, "description": entry["description"], "schema": schema}
    if place == "path" or entry.get("required"):
        result["required"] = True
    return result


def parameters(path: str, route: Schema, table: Schema) -> list[Schema]:
    result = [parameter(name, table[name], "path") for name in re.findall(r"{(\w+)}", path)]
    common = ["pretty"] if path.startswith("/v1/") else []
    for word in route.get("parameters", "").split() + common:
        name, _, key = word.partition("=")
        result.append(parameter(name, table[key or name], "query"))
    return result


def message_content(message: str, schemas: Schemas) -> Schema:
    encoded = {"description": f"An encoded gpucap.v1.{message.removesuffix(INPUT)}."}
    return {"application/json": {"schema": schemas.refer(message)}, PROTOBUF: {"schema": encoded}}


def responses(method: str, route: Schema, schemas: Schemas) -> Schema:
    gives = route.get("gives")
    result: Schema = {}
    if isinstance(gives, str):
        result["200"] = {"description": gives, "content": message_content(gives, schemas)}
    elif gives:
        content = {media_type: {"schema": schema} for media_type, schema in gives.items()}
        result["200"] = {"description": route["summary"], "content": content}
    else:
        result["204"] = {"description": "Done"}
    if method == "get":
        result["304"] = {"$ref": "#/components/responses/NotModified"}
    return {**result, "default": {"$ref": "#/components/responses/Problem"}}


def operation_id(method: str, path: str) -> str:
    """GET /v1/nodes/{node} is getNodesByNode."""
    words = re.findall(r"[a-z]+", path.removeprefix("/v1").replace("{", "by-")) or ["dashboard"]
    return method + "".join(word.title() for word in words)


def operation(method: str, path: str, route: Schema, table: Schema, schemas: Schemas) -> Schema:
    result = {key: route[key] for key in ("summary", "description") if key in route}
    result["operationId"] = operation_id(method, path)
    result["security"] = SECURITY[route.get("access", "read")]
    result["parameters"] = parameters(path, route, table)
    if "body" in route:
        result["requestBody"] = {"content": message_content(route["body"] + INPUT, schemas)}
    result["responses"] = responses(method, route, schemas)
    return result


def document() -> Schema:
    source = yaml.safe_load(Path(__file__).with_name("routes.yml").read_text())
    schemas = Schemas()
    paths: dict[str, Schema] = {}
    for tag, routes in source["routes"].items():
        for heading, route in routes.items():
            method, path = heading.lower().split()
            described = operation(method, path, route, source["parameters"], schemas)
            paths.setdefault(path, {})[method] = {"tags": [tag], **described}

    problem = {"application/problem+json": {"schema": schemas.refer("Problem")}}
    shared_responses = {
        "NotModified": {"description": "If-None-Match names the current ETag"},
        "Problem": {"description": "An error, as in RFC 9457", "content": problem},
    }
    return {
        "openapi": "3.1.0",
        "info": {"title": "gpucap", "version": "1", "description": DESCRIPTION},
        "servers": [{"url": "."}],
        "tags": [{"name": tag} for tag in source["routes"]],
        "paths": paths,
        "components": {
            "securitySchemes": SECURITY_SCHEMES,
            "responses": shared_responses,
            "schemas": dict(sorted(schemas.used.items())),
        },
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--check", action="store_true", help="fail if a file is out of date")
    check = parser.parse_args().check

    description = document()
    outputs = {
        "proto/openapi.json": json.dumps(description, indent=2) + "\n",
        "web/api.d.ts": declarations(description["components"]["schemas"]),
    }
    for name, text in outputs.items():
        if not check:
            (ROOT / name).write_text(text)
        elif (ROOT / name).read_text() != text:
            sys.exit(f"{name} is out of date: run proto/openapi/generate.py")


if __name__ == "__main__":
    main()

"""/openapi.json says what the daemon really does, and its protobuf suits other languages."""

import hashlib
import json
import re
import subprocess
import sys
import urllib.parse

import jsonschema
import pytest
from google.protobuf import descriptor_pb2, message_factory

from support import paths, sample_fleet, shaders
from support.daemon import PROTOBUF, Daemon, wait_until

DOCUMENT = json.loads((paths.ROOT / "proto/openapi.json").read_text())
OPERATIONS = {
    f"{method.upper()} {path}": operation
    for path, methods in DOCUMENT["paths"].items()
    for method, operation in methods.items()
}
PROFILE = {
    "capabilities": {"needs": {"features": {"VkPhysicalDeviceFeatures": {"shaderInt64": True}}}},
    "profiles": {"VP_TEST_int64": {"api-version": "1.1.0", "capabilities": ["needs"]}},
}
NOWHERE = "maxComputeSharedMemorySize >= 1MiB and shaderInt64"

# What a route needs beyond its path to give an answer with something in it.
QUERIES = {
    "GET /v1/nodes/{node}/devices/{id}/image": {"format": "R8G8B8A8_UNORM", "usage": "SAMPLED"},
    "GET /v1/match": {"q": NOWHERE, "explain": "true"},
    "GET /v1/diff": {"from": "alpha/{first}", "to": "alpha/{id}"},
}
BODIES = {
    "POST /v1/match": {"expression": "shaderInt64", "profiles": [json.dumps(PROFILE)]},
    "POST /v1/check": {"profiles": [json.dumps(PROFILE)]},
    "POST /v1/needs": {"files": [{"name": "a.spv", "data": shaders.empty_module().hex()}]},
    "PUT /v1/workloads/{name}": {"requirement": {"expression": "shaderInt64"}, "count": 1},
    "POST /v1/nodes/{node}/cordon": {"reason": "repair"},
    "PUT /v1/nodes/{node}/labels": {"labels": {"rack": "a1"}},
}
# These remove what they name, or need a hub.
OWN_TESTS = {"DELETE /v1/nodes/{node}", "DELETE /v1/workloads/{name}"}
ON_THE_HUB = {"GET /v1/peers", "GET /v1/targets"}


def closed(schema):
    """The published schemas allow for later fields. Today's daemon must send none."""
    if not isinstance(schema, dict):
        return schema
    result = {key: closed(value) for key, value in schema.items()}
    is_object = schema.get("type") == "object" and "properties" in schema
    return {"additionalProperties": False, **result} if is_object else result


COMPONENTS = closed(DOCUMENT["components"])


def validate(instance, schema):
    jsonschema.Draft202012Validator({**schema, "components": COMPONENTS}).validate(instance)


def check_response(route, response):
    responses = OPERATIONS[route]["responses"]
    described = responses.get(str(response.status), responses["default"])
    if "$ref" in described:
        described = COMPONENTS["responses"][described["$ref"].rsplit("/", 1)[1]]
    if "content" not in described:
        assert response.body == b""
        return
    media_type = response.headers.get_content_type()
    assert media_type in described["content"]
    if media_type.endswith("json"):
        validate(response.json(), described["content"][media_type]["schema"])


class Fleet:
    """A node and a hub that follows it, and a sample request for each route."""

    def __init__(self, node, hub):
        self.node, self.hub = node, hub
        first, second = node.get("/v1/devices")["devices"]
        self.names = {
            "node": "alpha",
            "first": first["id"],
            "id": second["id"],
            "name": "tiles",
            "hash": second["capabilityHash"],
        }

    def ask(self, route, headers=None, **more):
        method, path = route.split()
        quoted = {name: urllib.parse.quote(value) for name, value in self.names.items()}
        query = {key: text.format(**self.names) for key, text in QUERIES.get(route, {}).items()}
        daemon = self.hub if route in ON_THE_HUB else self.node
        body = BODIES.get(route)
        return daemon.request(method, path.format(**quoted), body, headers, **query, **more)


@pytest.fixture(scope="module")
def fleet(tmp_path_factory):
    folder = tmp_path_factory.mktemp("openapi")
    with sample_fleet.upgraded_node(folder) as node:
        (folder / "peers").write_text(node.url)
        with Daemon("--no-probe", "--peers", folder / "peers") as hub:
            wait_until(lambda: hub.get("/v1/nodes")["total"] == 1, "the hub to hear the node")
            yield Fleet(node, hub)


@pytest.fixture(scope="module")
def messages(tmp_path_factory):
    """Python classes by full name, made from the .proto files alone."""
    output = tmp_path_factory.mktemp("protobuf") / "schema.pb"
    sources = sorted((paths.ROOT / "proto/gpucap/v1").glob("*.proto"))
    subprocess.run(["protoc", f"-I{paths.ROOT / 'proto'}", f"-o{output}", *sources], check=True)
    files = descriptor_pb2.FileDescriptorSet.FromString(output.read_bytes()).file
    return message_factory.GetMessages(files)


def test_the_description_is_current_with_the_proto_files():
    subprocess.run(
        [sys.executable, paths.ROOT / "proto/openapi/generate.py", "--check"], check=True
    )


def test_every_schema_is_valid_json_schema():
    for schema in DOCUMENT["components"]["schemas"].values():
        jsonschema.Draft202012Validator.check_schema(schema)
    assert len({operation["operationId"] for operation in OPERATIONS.values()}) == len(OPERATIONS)


def test_routes_parameters_and_access_are_those_of_the_daemons_table():
    assert described_routes() == daemon_routes()


def described_routes():
    access = {"readToken": "READ", "adminToken": "ADMIN"}
    routes = {}
    for route, operation in OPERATIONS.items():
        names = {item["name"] for item in operation["parameters"] if item["in"] == "query"}
        tokens = [name for choice in operation["security"] for name in choice]
        routes[route] = (access[tokens[0]] if tokens else "OPEN", names - {"pretty"})
    return routes


def daemon_routes():
    source = (paths.ROOT / "daemon/http/routes.c").read_text().replace("\\\n", "")
    macros = {"NULL": "", **dict(re.findall(r'#define (\w+)\s+(".*")', source))}
    row = r'{"([A-Z]+)",\s+"(/[^"]*)",\s+ACCESS_(\w+),([^,]*),'
    routes = {}
    for method, path, access, parameters in re.findall(row, source):
        expanded = re.sub(r"\b[A-Z_]{2,}\b", lambda name: macros[name[0]], parameters)
        routes[f"{method} {path}"] = (access, set(re.findall(r"[a-z_]+", expanded)))
    del routes["GET /assets/*"]  # The dashboard's own files are no interface.
    return routes


def test_the_daemon_serves_the_description(fleet):
    assert fleet.node.get("/openapi.json") == DOCUMENT


@pytest.mark.parametrize("route", [route for route in OPERATIONS if route not in OWN_TESTS])
def test_a_real_answer_is_as_described_in_json_and_in_protobuf(fleet, messages, route):
    operation = OPERATIONS[route]
    if route in BODIES:
        schema = operation["requestBody"]["content"]["application/json"]["schema"]
        validate(BODIES[route], schema)

    response = fleet.ask(route)
    assert response.status == 200, response.text
    check_response(route, response)

    success = operation["responses"]["200"]
    if PROTOBUF in success["content"]:
        encoded = fleet.ask(route, {"Accept": PROTOBUF})
        assert encoded.headers.get_content_type() == PROTOBUF
        message = messages[f"gpucap.v1.{success['description']}"].FromString(encoded.body)
        message.DiscardUnknownFields()
        assert message.ByteSize() == len(encoded.body) > 0


def test_removals_answer_as_described(fleet):
    fleet.hub.put("/v1/workloads/brief", q="shaderInt64")
    removal = fleet.hub.request("DELETE", "/v1/workloads/brief")
    assert removal.status == 204
    check_response("DELETE /v1/workloads/{name}", removal)

    removal = fleet.hub.request("DELETE", "/v1/nodes/alpha")
    assert removal.status == 204
    check_response("DELETE /v1/nodes/{node}", removal)


def test_errors_and_cached_answers_are_as_described(fleet):
    route = "GET /v1/nodes/{node}"
    etag = fleet.ask(route).headers["ETag"]
    answers = {
        304: fleet.ask(route, {"If-None-Match": etag}),
        400: fleet.ask(route, at="teatime"),
        404: fleet.node.request("GET", "/v1/nodes/nobody"),
    }
    for status, response in answers.items():
        assert response.status == status
        check_response(route, response)


def test_a_scheduler_in_python_can_speak_protobuf_alone(fleet, messages):
    request = messages["gpucap.v1.MatchRequest"](expression="maxImageDimension1D > 1024")
    headers = {"Content-Type": PROTOBUF, "Accept": PROTOBUF}
    reply = fleet.node.request("POST", "/v1/match", request.SerializeToString(), headers)
    (match,) = messages["gpucap.v1.MatchResponse"].FromString(reply.body).matches
    assert match.node == "alpha"
    assert [device.pci_address for device in match.devices] == [sample_fleet.FIRST_PCI]

    snapshot = messages["gpucap.v1.Snapshot"].FromString(fleet.node.get_protobuf("/v1/snapshot"))
    values = set()
    for named in snapshot.capability_sets:
        assert hashlib.sha256(named.capabilities.SerializeToString()).digest() == named.hash
        for structure in named.capabilities.properties:
            values.update(value for item in structure.members for value in item.unsigned_values)
    assert sample_fleet.LARGEST in values

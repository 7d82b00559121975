"""In a fleet, capability sets are kept compressed and their tables unpacked on demand."""

import json

import pytest

from support import paths
from support.daemon import PROTOBUF, Daemon

EXAMPLES = sorted((paths.ROOT / "examples/fleet").glob("*.pb"))


def matching(gpucap, source, expression):
    result = gpucap("match", "--from", source, "--format", "json", expression, status=None)
    return [match["node"] for match in json.loads(result.stdout)["matches"]]


@pytest.mark.parametrize(
    "expression",
    [
        "image(ASTC_4x4_UNORM_BLOCK, 2D, OPTIMAL, SAMPLED) and queue(COMPUTE)",
        "cooperativeMatrix(*, *, *, FLOAT16, FLOAT16) and external.fence(OPAQUE_FD) has EXPORTABLE",
    ],
)
def test_a_device_has_the_same_verdict_in_a_fleet_as_alone(gpucap, expression):
    alone = sorted(node for path in EXAMPLES for node in matching(gpucap, path, expression))
    assert 0 < len(alone) < len(EXAMPLES)
    assert matching(gpucap, EXAMPLES[0].parent, expression) == alone


def test_a_hub_gives_each_set_back_byte_for_byte():
    with Daemon("--no-probe", "--import", EXAMPLES[0].parent) as hub:
        everything = b"".join(path.read_bytes() for path in EXAMPLES)
        for row in hub.get("/v1/nodes")["nodes"]:
            [device] = hub.get(f"/v1/nodes/{row['name']}")["devices"]
            path = f"/v1/capability-sets/{device['views'][0]['capabilityHash']}"
            encoded = hub.request("GET", path, headers={"Accept": PROTOBUF}).body
            assert len(encoded) > 50_000 and encoded in everything

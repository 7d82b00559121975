"""One client cannot stall the rest, and large replies travel compressed."""

import contextlib
import gzip
import json
import re
import select
import subprocess
from pathlib import Path

import pytest

from support import paths
from support.daemon import Daemon, wait_until

EXAMPLE = paths.ROOT / "examples/fleet/navi31.pb"
NODES = 200
DEVICES = 200


@pytest.fixture(scope="module")
def hub(tmp_path_factory):
    """40,000 devices, with as little as a snapshot can say of each."""
    folder = tmp_path_factory.mktemp("fleet")
    with Daemon("--no-probe", "--import", EXAMPLE) as small:
        [name] = [node["name"] for node in small.get("/v1/nodes")["nodes"]]
        snapshot = small.get(f"/v1/nodes/{name}/snapshot")
    view = snapshot["nodes"][0]["devices"][0]["views"][0]
    views = [{"capabilityHash": view["capabilityHash"], "health": "passed"}]
    devices = [{"id": f"d{number}", "views": views} for number in range(DEVICES)]
    snapshot["nodes"] = [{"name": f"n{n}", "state": "ok", "devices": devices} for n in range(NODES)]
    (folder / "fleet.json").write_text(json.dumps(snapshot, indent=2))
    with Daemon("--no-probe", "--import", folder / "fleet.json") as daemon:
        yield daemon


def costly_query(number):
    """Within the limit of steps, but each condition needs a column of its own."""
    conditions = (f"label(k{number}_{key}) != a" for key in range(2000))
    return {"q": " and ".join(conditions), "limit": 1}


def answers(hub, status):
    metrics = hub.request("GET", "/metrics").text
    counts = re.findall(rf'^gpucap_http_requests_total{{.*"{status}".*}} (\d+)', metrics, re.M)
    return sum(map(int, counts))


def test_a_request_past_the_cost_limit_is_refused_with_the_way_out(hub):
    expression = " and ".join(f"node != x{number}" for number in range(3000))
    refusal = hub.request("POST", "/v1/match", {"q": expression})
    assert refusal.status == 413
    assert "limit is 100000000" in refusal.text and "'exclude'" in refusal.text
    assert hub.post("/v1/match", {"exclude": ["n[1-2999]"]})["matchingNodes"] == 1


def test_a_request_that_outgrows_its_lane_is_answered_in_the_next(hub):
    for count in (1, 20, 700):
        expression = " and ".join(f"node != n{number}" for number in range(1, count + 1))
        answer = hub.post("/v1/match", {"q": expression, "limit": 1})
        assert answer["matchingNodes"] == max(NODES - count, 1)


def test_costly_requests_hold_up_nothing_else_and_stop_when_their_clients_go(hub):
    abandoned = answers(hub, 408)
    clients = 16
    with contextlib.ExitStack() as stack:
        sockets = []
        for number in range(clients):
            connection = stack.enter_context(contextlib.closing(hub.connect()))
            connection.request("POST", "/v1/match", json.dumps(costly_query(number)))
            sockets.append(connection.sock)
        assert hub.get("/healthz")["status"] == "ok"
        hub.post("/v1/nodes/n7/cordon")
        assert hub.get("/v1/match", q="shaderInt8", limit=1)["matchingNodes"] == NODES - 1
        hub.delete("/v1/nodes/n7/cordon")
        answered = select.select(sockets, [], [], 0)[0]
        assert len(answered) < clients / 2, "those waited for the costly requests"
    wait_until(lambda: answers(hub, 408) - abandoned >= clients / 4, "the work to be dropped")


def test_a_search_has_a_limit_too(hub):
    assert hub.get("/v1/devices", search="n1 d1 " * 32, limit=1)["total"] > 0
    refusal = hub.request("GET", "/v1/devices", search="d " * 65)
    assert refusal.status == 400 and "limit of 64" in refusal.text


@pytest.fixture(scope="module")
def radeon():
    with Daemon("--no-probe", "--import", EXAMPLE) as daemon:
        [name] = [node["name"] for node in daemon.get("/v1/nodes")["nodes"]]
        yield daemon, f"/v1/nodes/{name}/snapshot"


@pytest.mark.parametrize(
    "accepted, compressed",
    [
        ("gzip", True),
        ("br, GZIP;q=0.5", True),
        ("*", True),
        ("identity", False),
        ("gzip;q=0, *", False),
        ("gzipped", False),
    ],
)
def test_gzip_goes_to_those_who_accept_it(radeon, accepted, compressed):
    daemon, path = radeon
    plain = daemon.request("GET", path)
    reply = daemon.request("GET", path, headers={"Accept-Encoding": accepted})
    assert reply.headers["Content-Encoding"] == ("gzip" if compressed else None)
    assert "Accept-Encoding" in reply.headers["Vary"]
    assert reply.headers["Content-Type"] == plain.headers["Content-Type"]
    assert (gzip.decompress(reply.body) if compressed else reply.body) == plain.body
    assert (len(reply.body) < len(plain.body) / 10) == compressed
    assert (reply.headers["ETag"] != plain.headers["ETag"]) == compressed
    again = {"Accept-Encoding": accepted, "If-None-Match": reply.headers["ETag"]}
    assert daemon.request("GET", path, headers=again).status == 304


def test_a_compressed_reply_follows_a_change(radeon):
    daemon, path = radeon
    command = ["curl", "--silent", "--compressed", "--noproxy", "*", daemon.url + path]

    def is_cordoned():
        return json.loads(subprocess.check_output(command))["nodes"][0]["cordoned"]

    assert not is_cordoned()
    daemon.post(str(Path(path).with_name("cordon")))
    assert is_cordoned()

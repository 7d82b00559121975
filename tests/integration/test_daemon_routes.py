"""The routes of the HTTP API, on a small imported fleet whose every row is known."""

import contextlib
import copy
import hashlib
import json
import sqlite3
from datetime import datetime, timezone

import pytest

from support.daemon import PROTOBUF, Daemon, wait_until
from support.driver import AMD, Driver, Gpu

PROFILES = {
    "capabilities": {
        "wide": {"properties": {"VkPhysicalDeviceProperties": {"limits": {"maxViewports": 32}}}},
        "narrow": {"properties": {"VkPhysicalDeviceProperties": {"limits": {"maxViewports": 1}}}},
    },
    "profiles": {
        name: {"version": 1, "api-version": "1.1.0", "capabilities": [name]}
        for name in ("wide", "narrow")
    },
}
WIDE = {**PROFILES, "profiles": {"wide": PROFILES["profiles"]["wide"]}}


def now():
    return datetime.now(timezone.utc).isoformat()


def names(daemon, **query):
    return [node["name"] for node in daemon.get("/v1/nodes", **query)["nodes"]]


def devices(daemon, **query):
    return [(row["node"], row["name"]) for row in daemon.get("/v1/devices", **query)["devices"]]


def matched(answer):
    return [match["node"] for match in answer["matches"]]


def problem(response, status):
    assert response.status == status, response.text
    assert response.headers["Content-Type"] == "application/problem+json"
    assert response.json()["status"] == status
    return response.json()["detail"]


def as_node(template, name, models, **fields):
    node = {**copy.deepcopy(template), "name": name, "instance": name, **fields}
    node["devices"] = [device for device in node["devices"] if device["name"] in models]
    node["deviceGroups"] = []
    return node


@pytest.fixture(scope="module")
def fleet_file(tmp_path_factory):
    """Node a has Big and Small; b has Small, which failed; c has Big, and a GPU that is missing."""
    folder = tmp_path_factory.mktemp("fleet")
    big = Gpu(name="Big", memory=24 << 30, pci="0000:01:00.0", values={"maxViewports": 32})
    small = Gpu(name="Small", vendor_id=AMD, memory=4 << 30, values={"maxViewports": 2})
    with Daemon("--driver", Driver(folder, [big, small]).manifest, "--level", "none") as daemon:
        snapshot = daemon.get("/v1/snapshot")
    (template,) = snapshot["nodes"]
    a = as_node(template, "a", ["Big", "Small"], labels={"rack": "r1"})
    b = as_node(template, "b", ["Small"], labels={"rack": "r2"}, state="failed")
    c = as_node(template, "c", ["Big"], state="degraded")
    failure = {"name": "int32", "status": "failed", "basic": True, "detail": "7 is not 6"}
    b["devices"][0]["health"] = "failed"
    b["devices"][0]["views"][0] |= {"health": "failed", "kernels": [failure]}
    c["missingDevices"] = [{"pciAddress": "0000:02:00.0", "cause": "no manifest"}]
    path = folder / "fleet.json"
    path.write_text(json.dumps({**snapshot, "nodes": [a, b, c]}))
    return path


@pytest.fixture(scope="module")
def fleet(fleet_file):
    """Shared by the tests that change nothing."""
    with Daemon("--no-probe", "--import", fleet_file) as daemon:
        yield daemon


@pytest.fixture
def own_fleet(fleet_file):
    with Daemon("--no-probe", "--import", fleet_file) as daemon:
        yield daemon


@pytest.mark.parametrize(
    "query, expected",
    [
        ({}, "abc"),
        ({"node": "b"}, "b"),
        ({"state": "failed,degraded"}, "bc"),
        ({"state": ["ok", "FAILED"]}, "ab"),
        ({"health": "failed"}, "b"),
        ({"label": "rack"}, "ab"),
        ({"label": ["rack", "rack=r2"]}, "b"),
        ({"search": "big"}, "ac"),
        ({"search": "SMALL r1"}, "a"),
        ({"sort": "state"}, "bca"),
        ({"sort": "-name"}, "cba"),
        ({"sort": "devices"}, "bca"),
    ],
    ids=str,
)
def test_nodes_are_selected_and_sorted(fleet, query, expected):
    assert names(fleet, **query) == list(expected)


def test_devices_are_selected_and_sorted(fleet):
    by_memory = [("a", "Big"), ("c", "Big"), ("a", "Small"), ("b", "Small")]
    assert devices(fleet, sort="-memory") == devices(fleet, sort="name") == by_memory
    assert devices(fleet, sort="health")[0] == ("b", "Small")
    assert devices(fleet, search="01:00 r1") == [("a", "Big")]
    assert devices(fleet, slow="true") == []
    (row,) = fleet.get("/v1/devices", node="c")["devices"]
    assert (row["vendor"], row["type"], row["memoryBytes"]) == ("nvidia", "DISCRETE_GPU", 24 << 30)


@pytest.mark.parametrize(
    "path, member",
    [
        ("/v1/nodes", "nodes"),
        ("/v1/devices", "devices"),
        ("/v1/audit", "devices"),
        ("/v1/match", "matches"),
    ],
)
def test_pages_add_up_to_the_whole_list(fleet, path, member):
    page = fleet.get(path, limit=1)
    rows = page[member]
    while page["nextOffset"]:
        page = fleet.get(path, limit=1, offset=page["nextOffset"])
        assert len(page[member]) == 1
        rows += page[member]
    assert len(rows) > 1 and rows == fleet.get(path)[member]
    assert fleet.get(path, offset=1000)[member] == []


def test_the_summary_counts_the_fleet_and_puts_the_worst_first(fleet):
    summary = fleet.get("/v1/summary")
    assert summary["nodeStates"] == {"ok": 1, "degraded": 1, "failed": 1, "stale": 0}
    assert summary["models"] == [{"name": "Big", "count": 2}, {"name": "Small", "count": 2}]
    assert [driver["count"] for driver in summary["drivers"]] in ([4], [2, 2])
    attention = [(item["kind"], item["node"], item["reason"]) for item in summary["attention"]]
    assert attention == [
        ("failed", "b", "int32 failed: 7 is not 6"),
        ("missing", "c", "no manifest"),
    ]


def test_two_nodes_with_one_name_are_both_shown(fleet_file, tmp_path):
    snapshot = json.loads(fleet_file.read_text())
    snapshot["nodes"] = [{**snapshot["nodes"][1], "name": "a", "instance": "twin"}]
    (tmp_path / "twin.json").write_text(json.dumps(snapshot))
    with Daemon("--no-probe", "--import", fleet_file, "--import", tmp_path) as daemon:
        rows = daemon.get("/v1/nodes", node="a")["nodes"]
        assert [row["conflicting"] for row in rows] == [True, True]
        assert daemon.get("/v1/nodes/a", instance="twin")["state"] == "failed"
        kinds = [item["kind"] for item in daemon.get("/v1/summary")["attention"]]
        assert kinds.count("conflict") == 2 and "source" not in kinds


def test_a_device_goes_by_its_id_its_address_or_its_uuid(fleet):
    (row,) = fleet.get("/v1/devices", node="a", search="Big")["devices"]
    for name in (row["id"], "0000%3A01%3A00.0", row["uuid"].upper()):
        detail = fleet.get(f"/v1/nodes/a/devices/{name}", view=0, capabilities="false")
        assert detail["summary"] == row and "capabilities" not in detail

    path = f"/v1/nodes/a/devices/{row['id']}"
    assert fleet.get(path)["capabilities"]["formats"]
    (fact,) = fleet.get(f"{path}/facts", search="maxViewports")["facts"]
    assert fact["value"] == "32"
    assert row["id"] in problem(fleet.request("GET", "/v1/nodes/a/devices/absent"), 404)
    assert "below 1" in problem(fleet.request("GET", path, view=1), 404)


def test_history_knows_a_device_by_its_address(fleet):
    events = fleet.get("/v1/history", device="0000:01:00.0")["events"]
    assert sorted(event["node"] for event in events) == ["a", "c"]
    assert len(fleet.get("/v1/history", node="c", device="0000:01:00.0")["events"]) == 1


def test_the_audit_finds_a_limit_below_the_specification(fleet):
    (small,) = fleet.get("/v1/audit", node="b")["devices"]
    assert ("maxViewports", "2") in [(each["limit"], each["value"]) for each in small["findings"]]
    assert fleet.get(f"/v1/nodes/b/devices/{small['device']}/audit") == small
    problem(fleet.request("GET", "/v1/audit", node="absent"), 404)


def test_a_capability_set_has_the_hash_that_names_it(fleet):
    name = fleet.get("/v1/devices")["devices"][0]["capabilityHash"]
    assert hashlib.sha256(fleet.get_protobuf(f"/v1/capability-sets/{name}")).hexdigest() == name
    assert fleet.get(f"/v1/capability-sets/{name}")["extensions"]
    problem(fleet.request("GET", "/v1/capability-sets/" + "0" * 64), 404)
    problem(fleet.request("GET", "/v1/capability-sets/short"), 400)


@pytest.mark.parametrize(
    "query, expected",
    [
        ({"q": "memory.deviceLocal >= 16GiB"}, "ac"),
        ({"expression": "vendor == amd"}, "a"),
        ({"q": "vendor == amd", "allowFailed": ""}, "ab"),
        ({"q": "vendor == amd", "allow-failed": "false"}, "a"),
        ({"count": 2}, "a"),
        ({"count": 2, "same": "deviceName"}, ""),
        ({"exclude": ["a", "b"]}, "c"),
        ({"label": "rack=r1"}, "a"),
    ],
    ids=str,
)
def test_match_takes_its_request_from_parameters(fleet, query, expected):
    assert sorted(matched(fleet.get("/v1/match", **query))) == list(expected)


@pytest.mark.parametrize(
    "body",
    [
        {"q": "maxViewports >= 32"},
        {"expression": "maxViewports >= 32", "best_fit": True},
        {"profile": WIDE},
        {"profiles": [PROFILES], "profileName": "wide"},
        {"profiles": [json.dumps(WIDE)]},
        WIDE,
        json.dumps(WIDE).encode("utf-16"),
    ],
    ids=lambda body: str(body)[:40],
)
def test_match_takes_its_request_from_a_body(fleet, body):
    answer = fleet.post("/v1/match", body, allow_failed="true")
    found = [device["name"] for match in answer["matches"] for device in match["devices"]]
    assert found == ["Big", "Big"]


def test_match_gives_the_document_of_the_command_line(fleet, fleet_file, gpucap):
    wanted = "maxViewports >= 8"
    printed = gpucap("match", "--from", fleet_file, wanted, "--explain", "--format", "json").stdout
    assert fleet.get("/v1/match", q=wanted, explain="") == json.loads(printed)


def test_replies_that_share_nodes_each_list_their_own_devices(own_fleet):
    tags = {}
    for wanted in 2 * ["vendor == amd", "vendor == nvidia", "maxViewports > 0", "maxViewports < 0"]:
        for options in ({}, {"allow_failed": ""}, {"best_fit": "", "explain": ""}):
            reply = own_fleet.request("POST", "/v1/match", q=wanted, **options)
            assert reply.json() == own_fleet.get("/v1/match", q=wanted, pretty="", **options)
            assert tags.setdefault(reply.headers["ETag"], reply.body) == reply.body
        own_fleet.put("/v1/nodes/a/labels", {"labels": {"asked": wanted}})
    assert len(tags) == len(set(tags.values()))


def test_a_blank_expression_is_refused_and_does_not_match_everything(own_fleet):
    routes = [("GET", "/v1/match"), ("GET", "/v1/baseline"), ("PUT", "/v1/workloads/any")]
    for blank in ("", " \n"):
        for method, path in routes:
            assert "blank" in problem(own_fleet.request(method, path, q=blank), 400)
        for body in ({"q": blank}, {"expression": blank}, {"q": blank, "profile": WIDE}):
            assert "blank" in problem(own_fleet.request("POST", "/v1/match", body), 400)
            assert "blank" in problem(own_fleet.request("PUT", "/v1/workloads/any", body), 400)
    assert "blank" in problem(own_fleet.request("GET", "/v1/match", share=""), 400)

    own_fleet.put("/v1/workloads/wide", {"expression": "", "profile": WIDE})
    answer = own_fleet.post("/v1/match", {"expression": ""}, workload="wide")
    assert sorted(matched(answer)) == ["a", "c"]


def test_no_part_of_a_request_is_dropped_in_silence(fleet):
    def post(body):
        return fleet.request("POST", "/v1/match", body, {"Content-Type": PROTOBUF})

    def expression(text):
        return bytes([0x0A, len(text)]) + text

    assert matched(post(expression(b"vendor == amd")).json()) == ["a"]
    assert "zero byte" in problem(post(expression(b"vendor == amd\0 and shaderInt8")), 400)
    assert "field 99" in problem(post(expression(b"vendor == amd") + b"\x98\x06\x01"), 400)
    assert "not a protobuf" in problem(post(b"\xff\xff"), 400)
    for body in ({"q": "vendor == amd\0 and x"}, {"q": "a", "expression": "b"}, {"cout": 2}, []):
        problem(fleet.request("POST", "/v1/match", body), 400)
    problem(fleet.request("POST", "/v1/match", {"q": "vendor == amd"}, q="shaderInt8"), 400)


def test_a_wrong_expression_gets_its_column_and_the_nearest_name(fleet):
    response = fleet.request("GET", "/v1/match", q="shaderInt8 and maxViewport > 1")
    assert "maxViewports" in problem(response, 400)
    assert response.json()["column"] == 16


@pytest.mark.parametrize(
    "target, status, message",
    [
        ("/v1/nodes?limt=1", 400, "did you mean 'limit'?"),
        ("/v1/snapshot?colour=red", 400, "unknown parameter 'colour'"),
        ("/v1/nodes?limit=-1", 400, "not a whole number"),
        ("/v1/nodes?limit=1&limit=2", 400, "given twice"),
        ("/v1/nodes?state=broken", 400, "ok, degraded, failed, stale"),
        ("/v1/nodes?sort=size", 400, "name, state, devices, probed"),
        ("/v1/match?explain=perhaps", 400, "neither true nor false"),
        ("/v1/match?at=yesterday", 400, "is not a time"),
        ("/v1/match?at=2999-01-01", 400, "has not come"),
        ("/v1/match?at=7d", 404, "history starts at"),
        ("/v1/history?since=1d&until=2d", 400, "earlier than 'since'"),
        ("/v1/match?workload=absent", 404, "absent"),
        ("/v1/history?kind=explosion", 400, "parameter 'kind'"),
        ("/v1/diff", 400, "say what to compare"),
        ("/v1/nodes/absent", 404, "no node is named 'absent'"),
        ("/v1/nodes/%FF%0A", 404, "no node is named"),
        ("/v1/devises", 404, "did you mean /v1/devices?"),
        ("/v1/probe", 405, "takes only POST"),
    ],
)
def test_a_wrong_request_gets_a_problem_document(fleet, target, status, message):
    response = fleet.request("GET", target, headers={"Accept": PROTOBUF})
    assert message in problem(response, status)


def test_a_wrong_method_is_told_the_right_ones(fleet):
    assert fleet.request("PATCH", "/v1/nodes/a").headers["Allow"] == "GET, HEAD, DELETE"


@pytest.mark.parametrize("path", ["/v1/snapshot", "/v1/nodes", "/v1/match", "/v1/history"])
def test_each_format_has_its_own_etag(fleet, path):
    tags = set()
    with contextlib.closing(fleet.connect()) as connection:

        def send(method, headers):
            connection.request(method, path, headers=headers)
            response = connection.getresponse()
            return response, response.read()

        for accept in ("application/json", PROTOBUF):
            whole, body = send("GET", {"Accept": accept, "If-None-Match": ", ".join(tags)})
            assert (whole.status, whole.headers["Content-Type"]) == (200, accept)
            assert whole.headers["Vary"] == "Accept, Accept-Encoding"
            tag = whole.headers["ETag"]
            tags.add(tag)

            head, nothing = send("HEAD", {"Accept": accept})
            assert (int(head.headers["Content-Length"]), nothing) == (len(body), b"")
            known, nothing = send("GET", {"Accept": accept, "If-None-Match": f'"x", W/{tag}'})
            assert (known.status, known.headers["ETag"], nothing) == (304, tag, b"")


@pytest.mark.parametrize(
    "accept, expected",
    [
        ("text/html, */*;q=0.8", "application/json"),
        (f"{PROTOBUF};q=0", "application/json"),
        (f"application/json, {PROTOBUF}", "application/json"),
        (f"application/json;q=0.5, {PROTOBUF}", PROTOBUF),
    ],
)
def test_the_preferred_format_is_sent(fleet, accept, expected):
    response = fleet.request("GET", "/v1/nodes", headers={"Accept": accept})
    assert response.headers["Content-Type"] == expected


def test_check_judges_every_device_against_every_profile(fleet):
    first = fleet.post("/v1/check", PROFILES, limit=2)
    results = first["results"] + fleet.post("/v1/check", PROFILES, offset=2)["results"]
    assert first["nextOffset"] == 2 and len(results) == 8
    assert {(row["name"], row["profile"]) for row in results if row["verdict"] != "yes"} == {
        ("Small", "wide")
    }


def test_the_baseline_is_met_by_exactly_the_selected_devices(fleet):
    assert fleet.post("/v1/match", fleet.get("/v1/baseline"))["matchingDevices"] == 3
    assert fleet.post("/v1/match", fleet.get("/v1/baseline", search="Big"))["matchingDevices"] == 2
    assert "allow_failed" in problem(fleet.request("GET", "/v1/baseline", node="b"), 404)


def test_the_baseline_is_that_of_the_command_line(own_fleet, gpucap):
    own_fleet.post("/v1/nodes/a/cordon")
    printed = gpucap("baseline", "--from", own_fleet.url, "shaderInt8").stdout
    assert own_fleet.get("/v1/baseline", q="shaderInt8") == json.loads(printed)


def test_the_catalog_gives_a_name_s_direction(fleet):
    (name,) = fleet.get("/v1/catalog", search="minMemoryMapAlignment", kind="property")["names"]
    assert name["type"] == "unsigned" and name["comparison"]


def test_two_nodes_devices_are_compared(fleet):
    (device,) = fleet.get("/v1/diff", from_="b", to="c")["devices"]
    effects = {row["name"]: row["effect"] for row in device["differences"]}
    assert effects["maxViewports"] == "better"
    assert fleet.get("/v1/diff", from_="a/0000:01:00.0", to="c")["devices"] == []


def test_a_change_shows_at_once_and_the_past_stays_as_it_was(own_fleet):
    tag = own_fleet.request("GET", "/v1/match").headers["ETag"]
    before = now()
    wait_until(lambda: now()[:23] > before[:23])
    assert own_fleet.post("/v1/nodes/a/cordon", {"reason": "fan"})["cordonReason"] == "fan"

    changed = own_fleet.request("GET", "/v1/match", headers={"If-None-Match": tag})
    assert matched(changed.json()) == ["c"]
    assert matched(own_fleet.get("/v1/match", at=before)) == ["a", "c"]
    assert not own_fleet.get("/v1/nodes/a", at=before)["cordoned"]
    (event,) = own_fleet.get("/v1/history", node="a", since=before)["events"]
    assert event["kind"] == "node_cordoned"

    assert not own_fleet.delete("/v1/nodes/a/cordon")["cordoned"]
    assert own_fleet.request("GET", "/v1/match", headers={"If-None-Match": tag}).status == 304


def test_labels_are_set_and_removed(own_fleet):
    own_fleet.put("/v1/nodes/c/labels", {"labels": {"pool": "x", "row": "7"}})
    assert own_fleet.put("/v1/nodes/c/labels", {"remove": ["row"]})["labels"] == {"pool": "x"}
    assert matched(own_fleet.get("/v1/match", label="pool=x")) == ["c"]
    problem(own_fleet.request("PUT", "/v1/nodes/absent/labels", {"labels": {"a": "b"}}), 404)


def test_a_saved_workload_is_matched_by_name(own_fleet):
    assert own_fleet.put("/v1/workloads/wide", WIDE)["matchingNodes"] == 2
    saved = own_fleet.put("/v1/workloads/pair", {"q": "vendor == amd or shaderInt8", "count": 2})
    assert own_fleet.put("/v1/workloads/pair", saved)["requirement"] == saved["requirement"]
    assert matched(own_fleet.get("/v1/match", workload="wide")) == ["a", "c"]
    assert matched(own_fleet.get("/v1/match", workload="pair")) == ["a"]
    assert matched(own_fleet.get("/v1/match", workload="pair", q="maxViewports > 2")) == []

    wrong = own_fleet.request("GET", "/v1/match", workload="pair", q="shaderInt8) or (shaderInt8")
    assert (wrong.status, wrong.json()["column"]) == (400, 11)
    assert own_fleet.request("PUT", "/v1/workloads/bad", q="nonsense").json()["column"] == 1
    problem(own_fleet.request("PUT", "/v1/workloads/empty"), 400)

    assert own_fleet.request("DELETE", "/v1/workloads/pair").status == 204
    problem(own_fleet.request("GET", "/v1/match", workload="pair"), 404)


def test_a_long_poll_ends_with_the_next_change_and_holds_no_worker(fleet_file):
    with Daemon("--no-probe", "--import", fleet_file, "--workers", 1) as daemon:
        cursor = daemon.get("/v1/fleet")["cursor"]
        followers = [daemon.connect() for _ in range(20)]
        for follower in followers:
            follower.request("GET", f"/v1/fleet?since={cursor}&wait=60")
        daemon.post("/v1/nodes/c/cordon")
        for follower in followers:
            with contextlib.closing(follower):
                assert [node["name"] for node in json.load(follower.getresponse())["nodes"]] == [
                    "c"
                ]


def test_a_backup_is_a_database_that_another_daemon_serves(own_fleet, tmp_path):
    own_fleet.put("/v1/workloads/kept", q="shaderInt8")
    backup = tmp_path / "backup.db"
    backup.write_bytes(own_fleet.request("GET", "/v1/backup").body)
    with contextlib.closing(sqlite3.connect(backup)) as database:
        assert database.execute("PRAGMA integrity_check").fetchone() == ("ok",)
    with Daemon("--no-probe", "--db", backup) as restored:
        assert restored.get("/v1/workloads/kept")["requirement"]["expression"] == "shaderInt8"


def test_a_start_removes_a_backup_that_a_crash_cut_short_and_no_other(own_fleet):
    unfinished = own_fleet.folder / "gpucap.db-unfinished-backup-Ab12Cd"
    finished = own_fleet.folder / "gpucap.db-backup-260301"
    unfinished.touch()
    finished.touch()
    own_fleet.restart()
    assert finished.exists() and not unfinished.exists()

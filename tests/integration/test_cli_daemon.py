"""The commands of gpucap that talk to a daemon."""

import datetime
import json
import re
import time

import pytest

from support import paths
from support.canned_server import CannedServer, dead_address
from support.daemon import Daemon, wait_until
from support.small_reports import write_fleet, write_report

ANY = "apiVersion >= 1.0"
HOSTS = ["match", "--format", "hostlist"]


@pytest.fixture
def folder(tmp_path):
    return write_fleet(tmp_path / "fleet")


@pytest.fixture
def hub(folder, monkeypatch):
    with Daemon("--no-probe", "--import", folder) as daemon:
        monkeypatch.setenv("GPUCAP_FROM", daemon.url)
        yield daemon


def test_a_daemon_and_its_files_give_the_same_answers(gpucap, hub, folder):
    for arguments, status in (
        (["match", ANY, "--format=json", "--explain", "--limit", "1"], 0),
        (["match", "shaderFloat64", "--explain"], 1),
        (["match", "apiVersion >= 1.0 and shaderFlaot16"], 2),
        (["show", "big"], 0),
        (["devices"], 0),
    ):
        remote = gpucap(*arguments, status=status)
        local = gpucap(*arguments, "--from", folder, status=status)
        assert (remote.stdout, remote.stderr) == (local.stdout, local.stderr)
    assert json.loads(gpucap("match", ANY, "--format=json").stdout) == hub.get("/v1/match", q=ANY)


def test_a_fleet_of_many_pages_arrives_whole(gpucap, folder, tmp_path):
    snapshot = json.loads(gpucap("snapshot", "--from", folder / "big.json").stdout)
    snapshot["nodes"] = [{**snapshot["nodes"][0], "name": f"n{i:05}"} for i in range(10010)]
    (tmp_path / "many.json").write_text(json.dumps(snapshot))
    with Daemon("--no-probe", "--import", tmp_path / "many.json") as daemon:
        source = ["--from", daemon.url, "--timeout", "90"]
        assert gpucap(*HOSTS, ANY, *source).stdout == "n[00000-10009]\n"
        assert len(gpucap("nodes", *source).stdout.splitlines()) == 1 + 10010
        history = gpucap("history", "--limit", "1500", "--format", "json", *source).stdout
        assert len({event["id"] for event in json.loads(history)["events"]}) == 1500


def test_failover_asks_the_next_hub(gpucap, hub):
    with dead_address() as dead:
        sources = ["--failover", "--from", dead, hub.url.removeprefix("http://")]
        result = gpucap(*HOSTS, ANY, *sources)
        assert (result.stdout, result.stderr) == ("big,small\n", "")
        assert gpucap("nodes", *sources).stderr == ""


def test_nodes_can_be_cordoned_and_labelled(gpucap, hub):
    gpucap("cordon", "big", "--reason", "fans & filters")
    assert hub.get("/v1/nodes/big")["cordonReason"] == "fans & filters"
    assert "1 device on cordoned nodes" in gpucap("match", ANY).stdout
    gpucap("uncordon", "big")
    assert gpucap("set-labels", "big", "rack=a1", "row=2").stdout == "rack=a1\nrow=2\n"
    assert gpucap("set-labels", "big", "--remove", "row").stdout == "rack=a1\n"
    assert gpucap(*HOSTS, ANY, "--label", "rack=a1").stdout == "big\n"
    assert "'a?b'" in gpucap("cordon", "a?b/c?d", status=2).stderr


def test_workloads_can_be_saved_used_shown_and_deleted(gpucap, hub):
    expression = "maxComputeSharedMemorySize >= 64KiB"
    saved = gpucap("workload", "save", "llm", expression, "--allow-cpu").stdout
    assert saved == "Saved llm, which matches 2 devices on 2 nodes.\n"
    assert gpucap(*HOSTS, "--workload", "llm").stdout == "big,soft\n"
    assert gpucap(*HOSTS, "--workload", "llm", "deviceType == CPU").stdout == "soft\n"
    assert re.search(rf"llm +1 +2 +2 +{expression}\n", gpucap("workload", "list").stdout)
    assert re.search(rf"Requires +{expression}\n", gpucap("workload", "show", "llm").stdout)
    assert "^ did you mean" in gpucap("workload", "save", "llm", "shaderFlaot16", status=2).stderr
    gpucap("workload", "delete", "llm")
    assert "llm" in gpucap(*HOSTS, "--workload", "llm", status=2).stderr


def serve_as_hosts(gpucap, hub, folder):
    """Serves the reports as the same hosts from one call to the next."""
    snapshot = json.loads(gpucap("snapshot", "--from", folder).stdout)
    for node in snapshot["nodes"]:
        node["instance"] = node["name"]
    (hub.folder / "hosts.json").write_text(json.dumps(snapshot))
    hub.restart("--no-probe", "--import", hub.folder / "hosts.json")


def test_history_diff_and_match_look_back_past_a_change(gpucap, hub, folder):
    serve_as_hosts(gpucap, hub, folder)
    gpucap("workload", "save", "llm", "maxComputeSharedMemorySize >= 64KiB")
    time.sleep(0.01)
    then = datetime.datetime.now(datetime.timezone.utc).isoformat(timespec="milliseconds")
    time.sleep(0.01)
    write_report(folder / "big.json", "Big GPU", maxComputeSharedMemorySize=49152)
    serve_as_hosts(gpucap, hub, folder)

    gpucap(*HOSTS, "--workload", "llm", status=1)
    assert gpucap(*HOSTS, "--workload", "llm", "--at", then).stdout == "big\n"
    fact = ["--fact", "maxComputeSharedMemorySize", "--format", "value"]
    assert gpucap("show", "big", "--at", then, *fact).stdout == "65536\n"
    change = "maxComputeSharedMemorySize:? +65536 -> 49152"
    assert re.search(f"worse +{change}", gpucap("diff", "big", "--since", then, status=1).stdout)
    assert "Unchanged: 2 devices" in gpucap("diff", "--since", then, status=1).stdout
    gpucap("diff", "small", "--since", then)
    assert re.search(change, gpucap("history", "--since", then, "--details").stdout)
    lost = gpucap("history", "--kind", "workload_lost", "--cause", "capability").stdout
    assert re.search(r"big .*llm +workload_lost.*\n +after capability_altered", lost)

    page = gpucap("history", "--limit", "1")
    before = re.search(r"--before (\d+)", page.stderr)[1]
    older = json.loads(gpucap("history", "--before", before, "--format=json").stdout)["events"]
    assert older == hub.get("/v1/history")["events"][1:]
    assert "yesterweek" in gpucap("history", "--since", "yesterweek", status=2).stderr


def test_a_dead_peer_is_listed_and_its_node_can_be_forgotten(gpucap, hub, tmp_path):
    with Daemon("--driver", paths.LAVAPIPE, "--node", "alpha", "--level", "none") as node:
        (tmp_path / "peers").write_text(f"{node.url}\n")
        hub.restart("--no-probe", "--peers", tmp_path / "peers", "--interval", "1")
        wait_until(lambda: re.search(f"{node.url} +ok +1 +alpha", gpucap("peers").stdout))
    wait_until(lambda: re.search(f"{node.url} +failing .*refused", gpucap("peers").stdout))
    assert "alpha" in gpucap("nodes").stdout
    gpucap("forget", "alpha")
    assert "alpha" not in gpucap("nodes").stdout


def test_a_backup_is_a_whole_database_and_overwrites_nothing_unasked(gpucap, hub, tmp_path):
    copy = tmp_path / "copy.db"
    gpucap("workload", "save", "llm", ANY)
    gpucap("backup", copy)
    assert "--force" in gpucap("backup", copy, status=2).stderr
    assert "in use" in gpucap("backup", hub.db, "--force", status=2).stderr
    gpucap("backup", copy, "--force")
    with Daemon("--no-probe", "--db", copy) as restored:
        assert restored.get("/v1/workloads/llm")["requirement"]["expression"] == ANY


@pytest.mark.parametrize(
    "reply",
    [
        {"body": b"SQLite format 3\0", "headers": {"Content-Length": 4096}},
        {"body": b"<html>Please log in</html>"},
        {"status": 500},
    ],
)
def test_a_failed_backup_leaves_the_earlier_one_and_nothing_else(gpucap, tmp_path, reply):
    copy = tmp_path / "copy.db"
    copy.write_text("earlier")
    with CannedServer(**reply) as server:
        gpucap("backup", "--from", server.url, copy, "--force", status=2)
    assert list(tmp_path.iterdir()) == [copy] and copy.read_text() == "earlier"

"""A hub that follows real daemons, other hubs, and peers that misbehave."""

import json
import resource
import signal
import socket
import sqlite3
import subprocess
import threading
import time
from contextlib import ExitStack, closing, contextmanager
from datetime import datetime, timezone
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from support import paths
from support.daemon import Daemon, wait_until
from support.driver import Gpu
from support.hub import event_kinds, matching, quick_driver, quick_node, states, wait_for_states
from support.simulated_peers import SimulatedPeers


@pytest.fixture
def driver(tmp_path):
    return quick_driver(tmp_path / "driver")


@pytest.fixture(scope="module")
def snapshot(tmp_path_factory, gpucap):
    path = tmp_path_factory.mktemp("snapshot") / "lavapipe.pb"
    flags = ["--driver", paths.LAVAPIPE, "--no-validate", "--format", "protobuf"]
    path.write_bytes(gpucap("probe", *flags, text=False).stdout)
    return path


def write_peers(path, *urls):
    path.write_text("".join(f"{url}\n" for url in urls))
    return path


def hub_of(peers_file, *flags, **options):
    return Daemon("--no-probe", "--peers", peers_file, "--interval", "100ms", *flags, **options)


def peers(hub):
    return {peer["address"]: peer for peer in hub.get("/v1/peers")["peers"]}


def test_a_hub_serves_its_peers_and_follows_edits_of_the_file(tmp_path, driver):
    with quick_node("alpha", driver) as alpha, quick_node("beta", driver) as beta:
        file = write_peers(tmp_path / "peers", alpha.url)
        with hub_of(file) as hub:
            wait_for_states(hub, alpha="ok")
            assert hub.get("/v1/nodes/alpha") == alpha.get("/v1/nodes/alpha")

            for broken, words in (('[{"targets": ["', "line 1"), ("", "is empty")):
                file.write_text(broken)
                wait_until(lambda: words in hub.get("/v1/peers").get("problem", ""))
                assert "keeping the previous list" in hub.log
                assert list(peers(hub)) == [alpha.url]
                assert matching(hub) == ["alpha"]

            group = {"targets": [f"127.0.0.1:{beta.port}"], "labels": {"rack": "b2"}}
            file.write_text(json.dumps([group]))
            wait_for_states(hub, beta="ok")
            assert matching(hub, label="rack=b2") == ["beta"]
            assert "problem" not in hub.get("/v1/peers")
            assert event_kinds(hub, node="alpha", kind="node") == ["node_added", "node_gone"]


def test_a_broken_peers_file_stops_the_daemon_with_its_line(tmp_path):
    file = write_peers(tmp_path / "peers", "127.0.0.1:1", "two words")
    command = [paths.BIN / "gpucapd", "--no-probe", "--peers", file, "--db", tmp_path / "db"]
    result = subprocess.run(
        [*command, "--listen", "127.0.0.1:0"], capture_output=True, text=True, timeout=60
    )
    assert result.returncode != 0
    assert f"{file}: line 2" in result.stderr


def test_a_node_is_stale_while_it_is_silent_or_not_probing(tmp_path, driver):
    with quick_node("alpha", driver, "--interval", "1h") as node:
        with hub_of(write_peers(tmp_path / "peers", node.url), "--stale-after", "1s") as hub:
            wait_for_states(hub, alpha="stale")
            assert peers(hub)[node.url]["state"] == "ok"
            assert matching(hub) == []

            node.kill()
            wait_until(lambda: peers(hub)[node.url]["state"] == "failing")
            node.flags[-1] = "100ms"
            node.start()
            wait_until(lambda: matching(hub) == ["alpha"])
            node.kill()
            wait_for_states(hub, alpha="stale")
            assert event_kinds(hub, kind="stale,back")[-2:] == ["node_back", "node_stale"]


def test_a_restarted_hub_serves_its_fleet_before_any_peer_answers(tmp_path, driver):
    with quick_node("alpha", driver) as node:
        with hub_of(write_peers(tmp_path / "peers", node.url)) as hub:
            wait_for_states(hub, alpha="ok")
            before = hub.get("/v1/nodes/alpha/snapshot")
            node.kill()
            hub.kill()
            hub.start()
            assert hub.get("/v1/nodes/alpha/snapshot") == before
            hub.restart(*hub.flags, "--stale-after", "1ms")
            assert states(hub) == [("alpha", "stale")]


def test_a_hub_that_was_frozen_gives_no_old_answer_on_waking(tmp_path, driver):
    with quick_node("alpha", driver, "--interval", "100ms") as node:
        with hub_of(write_peers(tmp_path / "peers", node.url), "--stale-after", "1s") as hub:
            connections = [hub.connect() for _ in range(16)]
            for connection in connections:
                connection.connect()
            wait_until(lambda: hub.get("/v1/match")["matches"])
            hub.process.send_signal(signal.SIGSTOP)
            node.kill()
            time.sleep(1.5)
            for connection in connections:
                connection.request("GET", "/v1/match")
            hub.process.send_signal(signal.SIGCONT)
            for connection in connections:
                assert json.load(connection.getresponse())["matches"] == []
                connection.close()


def test_a_hub_whose_database_is_stuck_gives_no_old_answer(tmp_path, driver):
    with quick_node("alpha", driver, "--interval", "100ms") as node:
        with hub_of(write_peers(tmp_path / "peers", node.url), "--stale-after", "1s") as hub:
            wait_until(lambda: hub.get("/v1/match")["matches"])
            with closing(sqlite3.connect(hub.db)) as other, closing(hub.connect()) as connection:
                other.execute("BEGIN IMMEDIATE")
                node.kill()
                time.sleep(1.5)
                connection.request("GET", "/v1/match")
                assert hub.get("/healthz")["status"] == "ok"
                other.rollback()
                assert json.load(connection.getresponse())["matches"] == []


def test_two_hosts_with_one_name_are_reported_not_merged(tmp_path, driver):
    with quick_node("twin", driver) as first, quick_node("twin", driver) as second:
        with hub_of(write_peers(tmp_path / "peers", first.url, second.url)) as hub:
            wait_until(lambda: len(states(hub)) == 2)
            assert "twin" in hub.get("/v1/nodes")["problems"][0]
            assert [peer["duplicate"] for peer in peers(hub).values()] == [True, True]
            assert matching(hub) == []


def test_hubs_in_a_cycle_pass_on_cordons_and_removals(tmp_path, driver):
    near_file, far_file = write_peers(tmp_path / "near"), write_peers(tmp_path / "far")
    with quick_node("alpha", driver) as node, hub_of(near_file) as near, hub_of(far_file) as far:
        write_peers(near_file, node.url, far.url, near.url)
        write_peers(far_file, near.url)
        wait_until(lambda: matching(far) == ["alpha"])

        near.post("/v1/nodes/alpha/cordon", reason="fan")
        wait_until(lambda: matching(far) == [])
        assert "lift it there" in far.request("DELETE", "/v1/nodes/alpha/cordon").text
        near.delete("/v1/nodes/alpha/cordon")
        wait_until(lambda: matching(far) == ["alpha"])

        write_peers(near_file, far.url)
        wait_for_states(near)
        wait_for_states(far)
        for hub in (near, far):
            assert event_kinds(hub, kind="node_added,node_gone,name") == ["node_added", "node_gone"]


def test_a_hub_tells_which_jobs_a_driver_upgrade_broke(tmp_path, driver, gpucap):
    with quick_node("alpha", driver) as node:
        with hub_of(write_peers(tmp_path / "peers", node.url)) as hub:
            wait_for_states(hub, alpha="ok")
            hub.put("/v1/workloads/training", q="shaderFloat16")
            hub.put("/v1/workloads/video", q="apiVersion >= 1.1")
            earlier = datetime.now(timezone.utc).isoformat()
            driver.write([Gpu(driver_version=550 << 22, values={"shaderFloat16": False})])
            node.post("/v1/probe")
            wait_until(lambda: matching(hub, "shaderFloat16") == [])

            query = ["--kind", "workload_lost", "--cause", "driver_changed", "--since", "7d"]
            output = gpucap("history", "--from", hub.url, *query, "--format", "json").stdout
            [event] = json.loads(output)["events"]
            assert (event["workload"], event["node"]) == ("training", "alpha")
            assert "550" in event["cause"]["summary"]
            assert matching(hub, "shaderFloat16", at=earlier) == ["alpha"]


@pytest.mark.parametrize("absence", ["device", "node"])
def test_an_upgrade_is_blamed_even_if_the_gpu_was_away_in_between(tmp_path, driver, absence):
    with quick_node("alpha", driver) as node:
        file = write_peers(tmp_path / "peers", node.url)
        with hub_of(file) as hub:
            wait_for_states(hub, alpha="ok")
            hub.put("/v1/workloads/training", q="shaderFloat16")
            hub.put("/v1/workloads/video", q="apiVersion >= 1.1")
            if absence == "device":
                driver.write([])
                node.post("/v1/probe")
            else:
                file.write_text("[]")
            wait_until(lambda: matching(hub) == [])

            driver.write([Gpu(driver_version=550 << 22, values={"shaderFloat16": False})])
            node.post("/v1/probe")
            write_peers(file, node.url)
            wait_until(lambda: matching(hub) == ["alpha"])

            history = hub.get("/v1/history", kind="workload_lost", cause="driver_changed")
            [event] = history["events"]
            assert event["workload"] == "training"
            assert "550" in event["cause"]["summary"]
            assert event_kinds(hub, kind="driver_changed,capability_lost,workload_gained") == [
                "driver_changed",
                "capability_lost",
                "workload_gained",
            ]


class BadPeer(BaseHTTPRequestHandler):
    """Misbehaves as the first part of the path says."""

    def do_GET(self):
        manner = self.path.split("/")[1]
        self.send_response(200)
        self.send_header("Content-Type", "application/x-protobuf")
        self.end_headers()
        try:
            if manner == "malformed":
                self.wfile.write(b"\xff" * 100)
            for _ in range(64 if manner == "huge" else 0):
                self.wfile.write(bytes(1 << 20))
            for _ in range(600 if manner == "slow" else 0):
                self.wfile.write(b"\n")
                time.sleep(0.1)
        except OSError:
            pass

    def log_message(self, *arguments):
        pass


@contextmanager
def bad_peers():
    with ThreadingHTTPServer(("127.0.0.1", 0), BadPeer) as server:
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()


def test_a_slow_huge_or_malformed_reply_harms_only_that_peer(tmp_path, driver):
    with quick_node("alpha", driver) as node, bad_peers() as base:
        words = {
            f"{base}/slow": "no answer within",
            f"{base}/huge": "larger than the limit",
            f"{base}/malformed": "not a fleet update",
        }
        file = write_peers(tmp_path / "peers", *words, node.url)
        with hub_of(file, "--peer-timeout", "1s") as hub:
            for url, word in words.items():
                wait_until(lambda: word in peers(hub)[url].get("error", ""), f"{url} to fail")
            wait_for_states(hub, alpha="ok")


def test_a_peer_that_hangs_does_not_hold_up_the_others(tmp_path, driver):
    with quick_node("alpha", driver) as node, socket.create_server(("127.0.0.1", 0)) as silent:
        hung = [f"http://127.0.0.1:{silent.getsockname()[1]}/{number}" for number in range(20)]
        with hub_of(
            write_peers(tmp_path / "peers", *hung, node.url), "--peer-timeout", "1h"
        ) as hub:
            wait_for_states(hub, alpha="ok")
            node.post("/v1/nodes/alpha/cordon")
            wait_until(lambda: matching(hub) == [])
            assert {peers(hub)[url]["state"] for url in hung} == {"pending"}


def test_more_peers_than_open_files_cost_a_few_hundred_bytes_each(tmp_path, snapshot):
    def few_files():
        resource.setrlimit(resource.RLIMIT_NOFILE, (128, 128))

    file = tmp_path / "peers"
    with ExitStack() as stack:
        fleet = stack.enter_context(SimulatedPeers(snapshot, file, 200, 3, probe_seconds=10**6))
        flags = ["--stale-after", "100d", "--max-connections", 16]
        hub = stack.enter_context(hub_of(file, *flags, popen={"preexec_fn": few_files}))
        wait_until(lambda: hub.get("/v1/nodes", limit=1, state="ok")["total"] == 200)
        known = fleet.totals()
        wait_until(lambda: fleet.totals().unchanged.count > known.unchanged.count + 400)
        totals = fleet.totals()
        assert totals.unchanged.bytes / totals.unchanged.count < 500
        assert totals.sets.count == known.sets.count == 3


def test_on_a_full_disk_the_daemon_keeps_serving_says_so_and_resumes(driver):
    with quick_node("alpha", driver) as node:
        limit = resource.prlimit(node.process.pid, resource.RLIMIT_FSIZE)
        # Room for the daemon's log and its driver's report, and none for SQLite's log to grow.
        room = node.db.with_name(node.db.name + "-wal").stat().st_size
        resource.prlimit(node.process.pid, resource.RLIMIT_FSIZE, (room, limit[1]))
        driver.write([Gpu(), Gpu()])
        assert not node.post("/v1/probe")["stored"]
        assert node.get("/v1/devices")["total"] == 2
        assert "disk" in node.get("/healthz")["warning"]
        assert "serving from memory" in node.log

        resource.prlimit(node.process.pid, resource.RLIMIT_FSIZE, limit)
        wait_until(lambda: "warning" not in node.get("/healthz"))
        node.kill()
        node.start()
        assert event_kinds(node, kind="device") == ["device_added", "device_added"]

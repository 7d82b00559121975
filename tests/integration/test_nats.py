"""Nodes that publish to NATS JetStream, and hubs that follow them there."""

import subprocess
from contextlib import ExitStack

import pytest

from support import paths
from support.daemon import Daemon, wait_until
from support.driver import Gpu
from support.hub import event_kinds, matching, quick_driver, quick_node, states, wait_for_states
from support.nats import hub_on, link, nats_cluster, nats_server, request
from support.ports import free_ports

pytestmark = pytest.mark.heavy


def test_hubs_stay_right_when_a_server_and_a_hub_die(tmp_path):
    driver = quick_driver(tmp_path / "driver")
    with ExitStack() as stack:
        servers = stack.enter_context(nats_cluster(tmp_path))
        urls = ",".join(f"nats://127.0.0.1:{port}" for port in servers)
        alpha = stack.enter_context(quick_node("alpha.example", driver, "--nats", urls))
        stack.enter_context(quick_node("beta", driver, "--nats", urls))
        doomed, survivor = stack.enter_context(hub_on(urls)), stack.enter_context(hub_on(urls))
        for hub in (doomed, survivor):
            wait_until(lambda: matching(hub) == ["alpha.example", "beta"])
        assert survivor.get("/v1/nodes/alpha.example") == alpha.get("/v1/nodes/alpha.example")

        bucket = request(next(iter(servers)), "$JS.API.STREAM.INFO.KV_gpucap-nodes")
        assert bucket["config"]["num_replicas"] == 3
        servers[int(bucket["cluster"]["leader"].removeprefix("server"))].kill()
        doomed.kill()
        driver.write([Gpu(values={"shaderFloat16": False})])
        alpha.post("/v1/probe")

        newcomer = stack.enter_context(hub_on(urls))
        for hub in (survivor, newcomer):
            wait_until(lambda: matching(hub, "not shaderFloat16") == ["alpha.example"])
            assert matching(hub, "shaderFloat16") == ["beta"]
        assert event_kinds(survivor, kind="node") == ["node_added", "node_added"]


def test_an_old_entry_is_stale_and_a_bad_one_harms_only_its_node(tmp_path):
    driver = quick_driver(tmp_path / "driver")
    [port] = free_ports(1)
    url = f"nats://127.0.0.1:{port}"
    with ExitStack() as stack:
        stack.enter_context(nats_server(tmp_path, port))
        dead = stack.enter_context(quick_node("dead", quick_driver(tmp_path / "d"), "--nats", url))
        stack.enter_context(quick_node("live", driver, "--nats", url, "--interval", "100ms"))
        hub = stack.enter_context(hub_on(url, "--stale-after", "2s"))
        wait_for_states(hub, dead="stale", live="ok")
        key = f"dead.{dead.get('/v1/nodes/dead')['instance']}"
        dead.kill()

        with hub_on(url, "--stale-after", "2s") as late:
            wait_until(lambda: len(states(late)) == 2)
            [arrival] = late.get("/v1/history", node="dead", kind="node_added")["events"]
            assert arrival["after"] == "stale"

        request(port, f"$KV.gpucap-nodes.{key}", b"junk")
        wait_for_states(hub, live="ok")
        assert "dropping the NATS entry" in hub.log


def test_a_node_publishes_again_to_a_server_that_lost_everything(tmp_path):
    [port] = free_ports(1)
    url = f"nats://127.0.0.1:{port}"
    with quick_node("alpha", quick_driver(tmp_path / "driver"), "--nats", url) as node:
        wait_until(lambda: "cannot connect" in link(node).get("error", ""))
        for folder in (tmp_path / "first", tmp_path / "second"):
            folder.mkdir()
            with nats_server(folder, port), hub_on(url) as hub:
                wait_for_states(hub, alpha="ok")


def test_a_password_is_used_and_never_shown(tmp_path):
    [port] = free_ports(1)
    with nats_server(tmp_path, port, "--user", "gpucap", "--pass", "right-secret"):
        for password, words in (("right-secret", "ok"), ("wrong-secret", "Violation")):
            env = {"GPUCAP_NATS": f"nats://gpucap:{password}@127.0.0.1:{port}"}
            with Daemon("--no-probe", env=env) as hub:
                wait_until(lambda: words in link(hub).get("error", link(hub)["state"]))
                assert link(hub)["address"] == f"nats://127.0.0.1:{port}"
                assert "secret" not in hub.log + hub.request("GET", "/metrics").text


def test_a_mistyped_url_is_refused_without_repeating_it(tmp_path):
    command = [paths.BIN / "gpucapd", "--no-probe", "--db", tmp_path / "db"]
    command += ["--listen", "127.0.0.1:0", "--nats", "nats://user:secret@127.0.0.1:port"]
    result = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert result.returncode != 0
    assert "nats://HOST:PORT" in result.stderr
    assert "secret" not in result.stderr

"""Cordons on nodes and on single cards, and that one holds whichever source knows of it."""

import json

import pytest

from support.daemon import Daemon, wait_until
from support.driver import Driver, Gpu
from support.hub import event_kinds, quick_node

BIG = "pci-0000-01-00.0"
ANY = "apiVersion >= 1.0"
# What to cordon, and the cards that are then left.
SUBJECTS = pytest.mark.parametrize("subject, left", [("alpha", []), (f"alpha/{BIG}", ["Small"])])
BOTH = ["Big", "Small"]


@pytest.fixture
def node(tmp_path):
    gpus = [Gpu(name="Big", pci="0000:01:00.0"), Gpu(name="Small", pci="0000:02:00.0")]
    with quick_node("alpha", Driver(tmp_path / "driver", gpus)) as daemon:
        yield daemon


def names(result):
    return sorted(device["name"] for match in result["matches"] for device in match["devices"])


def offered(daemon, **query):
    return names(daemon.get("/v1/match", q=ANY, **query))


def hub_of(peers, *daemons):
    peers.write_text("\n".join(daemon.url for daemon in daemons))
    return Daemon("--no-probe", "--peers", peers, "--interval", 0.1)


def probe_and_await(node, *hubs):
    probed_at = node.post("/v1/probe")["node"]["probedAt"]
    for hub in hubs:
        wait_until(lambda: hub.get("/v1/nodes/alpha")["probedAt"] == probed_at)


def test_a_cordoned_card_matches_nothing_and_its_neighbour_still_does(node, gpucap):
    node.put("/v1/workloads/pair", q=ANY, count=2)
    gpucap("cordon", "--from", node.url, "alpha/0000:01:00.0", "--reason", "fan = loud")
    node.restart()
    assert offered(node) == offered(node, allow_failed="true") == ["Small"]
    assert node.get("/v1/match", q=ANY)["leftOut"]["cordoned"] == 1
    assert node.get("/v1/nodes/alpha")["state"] == "ok"
    row = node.get("/v1/devices")["devices"][0]
    assert (row["cordoned"], row["health"]) == (True, "unvalidated")
    assert "fan = loud" in gpucap("show", "--from", node.url, f"alpha/{BIG}").stdout
    (lost,) = node.get("/v1/history", kind="workload_lost")["events"]
    assert lost["cause"]["kind"] == "device_cordoned"

    while_cordoned = node.get("/v1/nodes/alpha")["probedAt"]
    assert BIG in gpucap("uncordon", "--from", node.url, "alpha").stderr
    gpucap("uncordon", "--from", node.url, f"alpha/{BIG}")
    assert offered(node) == BOTH and offered(node, at=while_cordoned) == ["Small"]
    assert event_kinds(node, kind="device_uncordoned") == ["device_uncordoned"]
    assert event_kinds(node, kind="validation_changed") == []


def test_a_reader_that_knows_no_cordon_on_a_card_still_leaves_it_out(node, gpucap, tmp_path):
    node.post(f"/v1/nodes/alpha/devices/{BIG}/cordon")
    snapshot = node.get("/v1/snapshot")
    del snapshot["nodes"][0]["deviceCordons"]
    for device in snapshot["nodes"][0]["devices"]:
        del device["cordoned"]
        device["views"][0].pop("healthWithoutCordon", None)
    (tmp_path / "old.json").write_text(json.dumps(snapshot))
    result = gpucap("match", "--from", tmp_path / "old.json", "--format", "json", ANY)
    assert names(json.loads(result.stdout)) == ["Small"]


@SUBJECTS
def test_the_command_obeys_a_cordon_that_one_of_its_sources_knows(
    node, gpucap, tmp_path, subject, left
):
    with hub_of(tmp_path / "peers", node) as hub:
        wait_until(lambda: offered(hub))
        gpucap("cordon", "--from", hub.url, subject)
        older = tmp_path / "older.json"
        older.write_text(json.dumps(hub.get("/v1/nodes/alpha/snapshot")))
        node.post("/v1/probe")
        for sources in ((node.url, hub.url), (hub.url, node.url), (node.url, older)):
            result = gpucap("match", ANY, "--format", "json", "--from", *sources, status=None)
            assert names(json.loads(result.stdout)) == left

    newer = tmp_path / "newer.json"
    newer.write_text(json.dumps(node.get("/v1/snapshot")))
    with Daemon("--no-probe", "--import", older, "--import", newer) as importer:
        assert offered(importer) == left


@SUBJECTS
def test_a_hub_obeys_a_cordon_on_a_longer_path_also_while_that_path_is_down(
    node, gpucap, tmp_path, subject, left
):
    with hub_of(tmp_path / "1", node) as site, hub_of(tmp_path / "2", node, site) as top:
        wait_until(lambda: offered(site) and offered(top))
        gpucap("cordon", "--from", site.url, subject)
        wait_until(lambda: offered(top) == left)
        assert "lift it there" in gpucap("uncordon", "--from", top.url, subject, status=2).stderr

        site.stop()
        probe_and_await(node, top)
        assert offered(top) == left
        top.restart()
        probe_and_await(node, top)
        assert offered(top) == left

        site.start()
        gpucap("uncordon", "--from", site.url, subject)
        top.restart()
        wait_until(lambda: offered(top) == BOTH)


def test_two_hubs_that_follow_each_other_share_their_cordons_and_can_lift_them(node, tmp_path):
    small = "/v1/nodes/alpha/devices/pci-0000-02-00.0/cordon"
    big = f"/v1/nodes/alpha/devices/{BIG}/cordon"
    with hub_of(tmp_path / "1", node) as one, hub_of(tmp_path / "2", node, one) as other:
        (tmp_path / "1").write_text(f"{node.url}\n{other.url}\n")
        wait_until(lambda: [peer["state"] for peer in one.get("/v1/peers")["peers"]] == ["ok"] * 2)
        wait_until(lambda: offered(one) and offered(other))
        one.post(big)
        other.post(small)
        wait_until(lambda: offered(one) == offered(other) == [])
        one.delete(big)
        wait_until(lambda: offered(one) == offered(other) == ["Big"])

        one.post("/v1/nodes/alpha/cordon")
        wait_until(lambda: offered(other) == [])
        one.delete("/v1/nodes/alpha/cordon")
        other.delete(small)
        wait_until(lambda: offered(one) == offered(other) == BOTH)
        for hub in (one, other):
            assert event_kinds(hub, kind="device_cordoned") == ["device_cordoned"] * 2


def test_a_lost_cards_cordon_from_another_path_outlasts_a_restart(tmp_path):
    gpus = [Gpu(name="Big", pci="0000:01:00.0"), Gpu(name="Small", pci="0000:02:00.0")]
    driver = Driver(tmp_path / "driver", gpus)
    with (
        quick_node("alpha", driver) as node,
        hub_of(tmp_path / "middle", node) as middle,
        hub_of(tmp_path / "top", node, middle) as top,
    ):
        wait_until(lambda: offered(middle) == BOTH)
        middle.post(f"/v1/nodes/alpha/devices/{BIG}/cordon")
        wait_until(lambda: offered(top) == ["Small"])
        middle.stop()
        driver.write(gpus[1:])
        probe_and_await(node, top)
        top.restart()
        driver.write(gpus)
        probe_and_await(node, top)
        assert offered(top) == ["Small"]

"""Nodes, hubs and clients of release 1.0.0 mix with today's, over HTTP and over NATS."""

import json
from contextlib import ExitStack

import pytest

from support.daemon import Daemon, wait_until
from support.driver import Driver, Gpu
from support.nats import nats_server
from support.ports import free_ports
from support.release import Release

pytestmark = pytest.mark.heavy

REGISTRY = "/usr/share/vulkan/registry/vk.xml"
ANY = "apiVersion >= 1.0"


def cards(node, **faults):
    """Three cards that differ, with the faults of each under its name."""
    return [
        Gpu(
            f"{node}-{name}",
            pci=f"0000:{bus}:00.0",
            uuid=f"{bus}{node.encode().hex()}".ljust(32, "0"),
            memory=gib << 30,
            faults=faults.get(name, {}),
        )
        for name, bus, gib in (("a", 17, 8), ("b", 18, 16), ("c", 19, 24))
    ]


def names(match):
    return {device["name"] for node in match["matches"] for device in node["devices"]}


class MixedFleet:
    """An old and a new node, followed by old and new hubs, hubs of hubs, and an old client."""

    def __init__(self, stack, folder):
        self.release = release = Release()
        [port] = free_ports(1)
        stack.enter_context(nats_server(folder, port))
        nats = ["--nats", f"nats://127.0.0.1:{port}"]

        def node(make, name, driver):
            return stack.enter_context(make("--node", name, "--driver", driver.manifest, *nats))

        def hub(make, *flags):
            return stack.enter_context(make("--no-probe", "--interval", "200ms", *flags))

        def peers(*daemons):
            path = folder / f"peers-{daemons[0].port}"
            path.write_text("".join(f"{daemon.url}\n" for daemon in daemons))
            return ["--peers", path, "--stale-after", "1h"]

        self.old_driver = release.driver(folder / "old", cards("old"))
        self.new_driver = Driver(folder / "new", cards("new"))
        self.old = node(release.daemon, "old", self.old_driver)
        self.new = node(Daemon, "new", self.new_driver)
        self.hubs = hubs = {}
        for age, make in (("old", release.daemon), ("new", Daemon)):
            hubs[f"{age} over HTTP"] = hub(make, *peers(self.old, self.new))
            hubs[f"{age} over NATS"] = hub(make, *nats)
        hubs["old over new"] = hub(release.daemon, *peers(hubs["new over HTTP"]))
        hubs["new over old"] = hub(Daemon, *peers(hubs["old over NATS"]))

    def offered(self, hub, expression=ANY):
        return names(self.hubs[hub].get("/v1/match", q=expression))

    def offered_by_the_old_client(self, *sources, expression=ANY):
        """With --registry it downloads the nodes and matches by itself, as its library does."""
        urls = [source.url for source in sources]
        match = self.release.gpucap(
            "match", "--registry", REGISTRY, "--format", "json", expression, "--from", *urls
        )
        return names(json.loads(match))

    def wait_for(self, expected, expression=ANY):
        expected = set(expected.split())
        for hub in self.hubs:
            wait_until(lambda: self.offered(hub, expression) == expected, f"{expected} from {hub}")
        assert self.offered_by_the_old_client(self.old, self.new, expression=expression) == expected


@pytest.fixture(scope="module")
def fleet(tmp_path_factory):
    with ExitStack() as stack:
        yield MixedFleet(stack, tmp_path_factory.mktemp("fleet"))


def test_every_hub_offers_the_cards_of_both_nodes_that_fit(fleet):
    fleet.wait_for("old-b old-c new-b new-c", "memory.deviceLocal >= 16GiB and verified(fp16)")


@pytest.mark.parametrize("cordoned, other", [("new", "old"), ("old", "new")])
def test_no_hub_offers_a_cordoned_node(fleet, cordoned, other):
    node = getattr(fleet, cordoned)
    node.post(f"/v1/nodes/{cordoned}/cordon", reason="fan")
    fleet.wait_for(f"{other}-a {other}-b {other}-c")
    node.delete(f"/v1/nodes/{cordoned}/cordon")
    fleet.wait_for("old-a old-b old-c new-a new-b new-c")


def test_no_hub_offers_a_cordoned_card(fleet):
    cordon = "/v1/nodes/new/devices/0000:18:00.0/cordon"
    fleet.new.post(cordon, reason="fan")
    fleet.wait_for("old-a old-b old-c new-a new-c")
    fleet.new.delete(cordon)
    fleet.wait_for("old-a old-b old-c new-a new-b new-c")


def test_a_card_of_an_old_node_that_a_new_hub_cordons_is_not_offered_above_it(fleet):
    hub, cordon = fleet.hubs["new over HTTP"], "/v1/nodes/old/devices/0000:17:00.0/cordon"
    hub.post(cordon)
    others = {"old-b", "old-c", "new-a", "new-b", "new-c"}
    wait_until(lambda: fleet.offered("old over new") == others)
    assert fleet.offered_by_the_old_client(hub) == others
    hub.delete(cordon)
    fleet.wait_for("old-a old-b old-c new-a new-b new-c")


def test_the_old_command_forgets_a_node_on_a_new_hub(fleet):
    hub = fleet.hubs["new over HTTP"]
    fleet.release.gpucap("forget", "old", "--from", hub.url)
    assert fleet.offered("new over HTTP") == {"new-a", "new-b", "new-c"}
    fleet.old.post("/v1/probe")
    fleet.wait_for("old-a old-b old-c new-a new-b new-c")


def test_no_hub_offers_a_failed_or_lost_card_or_a_withdrawn_feature(fleet):
    fleet.old_driver.write(cards("old", a={"int32": "corrupt"}, b={"fp16": "corrupt"}))
    fleet.new_driver.write(cards("new", b={"int32": "corrupt"}, c={"fp16": "corrupt"}))
    fleet.old.post("/v1/probe")
    fleet.new.post("/v1/probe")
    fleet.wait_for("old-b old-c new-a new-c")
    fleet.wait_for("old-c new-a", "shaderFloat16")

    # The faults stand although the next probe passes, and one card is lost meanwhile.
    fleet.new_driver.write(cards("new")[1:])
    fleet.new.post("/v1/probe")
    fleet.wait_for("old-b old-c new-c")
    fleet.wait_for("old-c", "shaderFloat16")

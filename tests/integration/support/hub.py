"""What the tests of hubs share: quick nodes, and waiting for a hub to agree."""

from support.daemon import Daemon, wait_until
from support.driver import Driver, Gpu


def quick_driver(folder, **gpu):
    return Driver(folder, [Gpu(**gpu)])


def quick_node(name, driver, *flags, **options):
    """A daemon that probes without running kernels."""
    return Daemon("--node", name, "--driver", driver.manifest, "--level", "none", *flags, **options)


def states(hub):
    return sorted((node["name"], node["state"]) for node in hub.get("/v1/nodes")["nodes"])


def wait_for_states(hub, **expected):
    wait_until(lambda: states(hub) == sorted(expected.items()), f"the hub to show {expected}")


def matching(hub, expression="apiVersion >= 1.0", **query):
    return [match["node"] for match in hub.get("/v1/match", q=expression, **query)["matches"]]


def event_kinds(daemon, **query):
    """Oldest first."""
    return [event["kind"] for event in reversed(daemon.get("/v1/history", **query)["events"])]

"""What Slurm may be promised of a node. It gives a job any GPU that it has, so a promise
has to hold for them all. client/report/offers.h has the same rules."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field

from gpucap_slurm.daemon import Daemon, Document

NOT_OFFERED_LABEL = "not-offered"
# A missing card has its vendor as a number.
VENDORS = {0x1002: "amd", 0x10DE: "nvidia", 0x8086: "intel"}


def plain_name(name: str) -> str:
    """nvidia-smi and lspci spell a UUID and a PCI address their own ways."""
    name = name.lower().removeprefix("gpu-")
    return name.lstrip("0:") if ":" in name else name


def is_offered(node: Document, card: Document) -> bool:
    """`card` is a row of /v1/devices, or one of a node's missingDevices."""
    names = [card.get(key, "") for key in ("id", "uuid", "pciAddress")]
    names.append(card.get("vendor") or VENDORS.get(card.get("vendorId", 0), ""))
    if card.get("type") == "INTEGRATED_GPU":
        names.append("integrated")
    excepted = node.get("labels", {}).get(NOT_OFFERED_LABEL, "").replace(",", " ").split()
    return card.get("type") != "CPU" and {*map(plain_name, excepted)}.isdisjoint(
        plain_name(name) for name in names if name
    )


@dataclass
class Offer:
    """One of gpucap's nodes. Devices go by their ids."""

    stale: bool
    gpus: set[str]
    renderers: set[str]
    missing: bool
    promised: set[str] = field(default_factory=set)

    def allows(self, workload: Document, meeting: set[str]) -> bool:
        # Only a job that is given no GPU turns to a software renderer.
        usable = self.gpus or self.renderers & meeting
        enough = len(usable) >= max(workload.get("count", 0), 1)
        return enough and usable <= meeting and not self.missing


def read_offers(daemon: Daemon, workloads: list[Document]) -> dict[str, Offer]:
    """By node. Of a stale node it gives what was last known."""
    devices = defaultdict(list)
    for device in daemon.items("/v1/devices", "devices"):
        devices[device["node"]].append(device)
    offers = {}
    for node in daemon.items("/v1/nodes", "nodes"):
        name = node["name"]
        missing = node["missingCount"] > 0
        if missing and NOT_OFFERED_LABEL in node.get("labels", {}):
            missing = any(is_offered(node, card) for card in daemon.node(name)["missingDevices"])
        offers[name] = Offer(
            stale=node["state"] == "stale",
            gpus={device["id"] for device in devices[name] if is_offered(node, device)},
            renderers={device["id"] for device in devices[name] if device.get("type") == "CPU"},
            # The counts differ if a card came or went between the two requests.
            missing=missing or node["deviceCount"] != len(devices[name]),
        )
    for workload in workloads:
        matches = daemon.items("/v1/match", "matches", workload=workload["name"], allow_stale=1)
        for match in matches:
            offer = offers.get(match["node"])
            # Slurm gives out a card, and the Vulkan loader then picks its driver.
            meeting = {card["id"] for card in match["devices"] if not card.get("driverDependent")}
            if offer and offer.allows(workload, meeting):
                offer.promised.add(workload["name"])
    return offers

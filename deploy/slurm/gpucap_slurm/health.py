"""A HealthCheckProgram: drains a node whose GPU fails validation, and resumes it later.

Each step needs evidence. No answer, a stale answer or an inconclusive one changes nothing.
"""

import argparse
import os
import re
import socket
import urllib.parse

from gpucap_slurm import Failure, cluster, settings
from gpucap_slurm.daemon import Daemon, Document

# A drain is ours for as long as its reason begins with this.
SIGNATURE = "gpucap-slurm-health: "
REASON_LIMIT = 250


def read_report(daemon: Daemon, slurm_node: cluster.Node) -> tuple[Document, list[Document]]:
    """The node as gpucap knows it, and its devices without the software renderers."""
    # Before its first probe, a daemon shows what it stored before the restart.
    daemon.get("/readyz")
    rows = {}
    for word in {cluster.short_name(slurm_node.name), cluster.short_name(slurm_node.host_name)}:
        rows.update({row["name"]: row for row in daemon.items("/v1/nodes", "nodes", search=word)})
    name = cluster.Pairing(rows).find(slurm_node)
    if name is None:
        raise Failure(f"{daemon.url} has no such node; start gpucapd with --node {slurm_node.name}")
    if rows[name]["conflicting"]:
        raise Failure(f"two hosts call themselves {name}; give each gpucapd its own --node")

    devices = daemon.items("/v1/devices", "devices", node=name)
    software = {device["id"] for device in devices if device.get("type") == "CPU"}
    node = daemon.get(f"/v1/nodes/{urllib.parse.quote(name, safe='')}")
    if node["state"] == "stale":
        raise Failure(f"what gpucap knows of {name} is stale; check its daemon")
    gpus = [device for device in daemon.member(node, "devices") if device["id"] not in software]
    return node, gpus


def describe_failure(gpu: Document) -> str:
    text = f"{gpu['id']} ({gpu.get('name', 'unnamed')}) failed"
    for kernel in gpu["views"][0]["kernels"]:
        if kernel["status"] == "failed" and kernel["basic"]:
            return f"{text} {kernel['name']}: {kernel.get('detail', 'wrong result')}"
    return f"{text} validation"


def drain_reason(failed: list[Document], gpu_count: int) -> str:
    text = f"{SIGNATURE}{len(failed)} of {gpu_count} GPUs: {describe_failure(failed[0])}"
    # Part of it comes from a driver. scontrol strips quotes, and prints a field a line.
    return re.sub(r'[^ -~]|"', "?", text)[:REASON_LIMIT].rstrip()


def recovered(node: Document, gpus: list[Document], reason: str) -> bool:
    """A GPU that vanished, or whose driver now crashes, has not recovered."""
    had = re.match(rf"{SIGNATURE}\d+ of (\d+) GPUs", reason)
    faults = [driver for driver in node["drivers"] if driver["status"] not in ("ok", "no_devices")]
    if not had or len(gpus) < int(had[1]) or faults or node["missingDevices"]:
        return False
    return all(gpu["health"] in ("passed", "degraded") for gpu in gpus)


def decide(slurm_node: cluster.Node, node: Document, gpus: list[Document]) -> list[str]:
    """The arguments of `scontrol update`, if anything is to be done."""
    ours = slurm_node.reason.startswith(SIGNATURE)
    if not ours and (slurm_node.reason or slurm_node.states & {"DRAIN", "DOWN", "FAIL"}):
        return []
    failed = [gpu for gpu in gpus if gpu["health"] == "failed"]
    if failed:
        if ours and "DRAIN" in slurm_node.states:
            return []
        return ["State=DRAIN", f"Reason={drain_reason(failed, len(gpus))}"]
    # RESUME would also bring back a node that is down.
    if ours and "DRAIN" in slurm_node.states and recovered(node, gpus, slurm_node.reason):
        return ["State=UNDRAIN"]
    return []


def read_slurm_node(name: str) -> cluster.Node:
    nodes = cluster.read_nodes(name)
    if len(nodes) != 1:
        raise Failure(f"'{name}' must name one Slurm node")
    return nodes[0]


def check(options: argparse.Namespace) -> None:
    slurm_node = read_slurm_node(options.node)
    node, gpus = read_report(Daemon(options), slurm_node)
    if not decide(slurm_node, node, gpus):
        return
    # An administrator may have drained the node while the daemon was being asked.
    change = decide(read_slurm_node(options.node), node, gpus)
    if change and not options.dry_run:
        cluster.scontrol("update", f"NodeName={slurm_node.name}", *change)
    if change:
        print(f"{slurm_node.name}: {' '.join(change)}")


def main() -> int:
    parser = settings.make_parser(
        "Drains this Slurm node if a GPU fails validation, and resumes it once all pass."
    )
    parser.add_argument(
        "--node",
        metavar="NAME",
        default=os.environ.get("SLURMD_NODENAME") or socket.gethostname().partition(".")[0],
        help="the Slurm node (default: the one that slurmd names, else this host)",
    )
    return settings.run(parser, check)

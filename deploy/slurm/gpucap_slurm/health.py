"""A HealthCheckProgram: drains a node whose GPU has failed or is lost, and resumes it later.

Each step needs evidence. No answer, a stale answer or an inconclusive one changes nothing.
"""

import argparse
import os
import re
import socket
from dataclasses import dataclass

from gpucap_slurm import Failure, cluster, settings
from gpucap_slurm.daemon import Daemon, Document
from gpucap_slurm.offers import is_offered

# A drain is ours for as long as its reason begins with this.
SIGNATURE = "gpucap-slurm-health: "
REASON_LIMIT = 250


@dataclass(frozen=True)
class Report:
    """A node as gpucap knows it. The lists hold only cards that Slurm gives out."""

    node: Document
    gpus: list[Document]
    missing: list[Document]


def read_report(daemon: Daemon, slurm_node: cluster.Node) -> Report:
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
    left_out = {device["id"] for device in devices if not is_offered(rows[name], device)}
    node = daemon.node(name)
    if node["state"] == "stale":
        raise Failure(f"what gpucap knows of {name} is stale; check its daemon")
    return Report(
        node,
        [device for device in daemon.member(node, "devices") if device["id"] not in left_out],
        [card for card in daemon.member(node, "missingDevices") if is_offered(node, card)],
    )


def health_of(gpu: Document) -> str:
    """What the kernels found. A cordon makes a card read as failed, but is no fault."""
    return str(gpu["views"][0]["healthWithoutCordon"] if gpu.get("cordoned") else gpu["health"])


def describe_failure(gpu: Document) -> str:
    text = f"{gpu['id']} ({gpu.get('name', 'unnamed')}) failed"
    for kernel in gpu["views"][0]["kernels"]:
        if kernel["status"] == "failed" and kernel["basic"]:
            return f"{text} {kernel['name']}: {kernel.get('detail', 'wrong result')}"
    return f"{text} validation"


def drain_reason(report: Report) -> str:
    """Empty if there is none."""
    lost = [card for card in report.missing if card.get("lostAt")]
    faults = [describe_failure(gpu) for gpu in report.gpus if health_of(gpu) == "failed"]
    faults += [f"{card['id']} ({card.get('name', 'unnamed')}) is lost" for card in lost]
    if not faults:
        return ""
    text = f"{SIGNATURE}{len(faults)} of {len(report.gpus) + len(lost)} GPUs: {faults[0]}"
    # Part of it comes from a driver. scontrol strips quotes, and prints a field a line.
    return re.sub(r'[^ -~]|"', "?", text)[:REASON_LIMIT].rstrip()


def recovered(report: Report, slurm_node: cluster.Node) -> bool:
    """Whether a node on which no fault stands any more can take jobs again."""
    had = re.match(rf"{SIGNATURE}\d+ of (\d+) GPUs", slurm_node.reason)
    statuses = {driver["status"] for driver in report.node["drivers"]}
    blind = report.node["state"] == "failed" and not report.gpus
    if not had or blind or report.missing or not statuses <= {"ok", "no_devices"}:
        return False
    needed, good = int(had[1]), {"passed", "degraded"}
    # Release 1.0 forgets a card that vanishes. Later ones do so only when it is cleared.
    if not report.node.get("gpucapVersion", "1.0.").startswith("1.0."):
        needed, good = min(needed, slurm_node.gpu_count), good | {"unvalidated"}
    return len(report.gpus) >= needed and all(health_of(gpu) in good for gpu in report.gpus)


def decide(slurm_node: cluster.Node, report: Report) -> list[str]:
    """The arguments of `scontrol update`, if anything is to be done."""
    ours = slurm_node.reason.startswith(SIGNATURE)
    if not ours and (slurm_node.reason or slurm_node.states & {"DRAIN", "DOWN", "FAIL"}):
        return []
    drained = ours and "DRAIN" in slurm_node.states
    if reason := drain_reason(report):
        return [] if drained else ["State=DRAIN", f"Reason={reason}"]
    # RESUME would also bring back a node that is down.
    return ["State=UNDRAIN"] if drained and recovered(report, slurm_node) else []


def read_slurm_node(name: str) -> cluster.Node:
    nodes = cluster.read_nodes(name)
    if len(nodes) != 1:
        raise Failure(f"'{name}' must name one Slurm node")
    return nodes[0]


def check(options: argparse.Namespace) -> None:
    slurm_node = read_slurm_node(options.node)
    report = read_report(Daemon(options), slurm_node)
    if not decide(slurm_node, report):
        return
    # An administrator may have drained the node while the daemon was being asked.
    change = decide(read_slurm_node(options.node), report)
    if change and not options.dry_run:
        cluster.scontrol("update", f"NodeName={slurm_node.name}", *change)
    if change:
        print(f"{slurm_node.name}: {' '.join(change)}")


def main() -> int:
    parser = settings.make_parser(
        "Drains this Slurm node if a GPU has failed or is lost, until that evidence is gone."
    )
    parser.add_argument(
        "--node",
        metavar="NAME",
        default=os.environ.get("SLURMD_NODENAME") or socket.gethostname().partition(".")[0],
        help="the Slurm node (default: the one that slurmd names, else this host)",
    )
    return settings.run(parser, check)

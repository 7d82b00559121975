"""Makes each named workload a feature of the Slurm nodes that meet it.

A feature that this tool adds comes with a mark, the feature gpucap.NAME. Both are set
and lost together, so Slurm itself records which features are ours and which the site's.
"""

import argparse
import re
import sys
from collections import defaultdict

from gpucap_slurm import Failure, cluster, settings
from gpucap_slurm.daemon import Daemon

MARK = "gpucap."
# Other characters are operators in a constraint, or separators in a list.
FEATURE_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_.-]*")
# Keeps one argument of scontrol under the kernel's limit of 128 KiB.
NODES_PER_UPDATE = 400

Features = tuple[str, ...]


def warn(text: str) -> None:
    print(f"warning: {text}", file=sys.stderr)


def workloads_by_node(daemon: Daemon) -> tuple[set[str], dict[str, set[str]]]:
    """Every workload, and those that each of gpucap's nodes meets."""
    daemon.get("/readyz")
    met: dict[str, set[str]] = {node["name"]: set() for node in daemon.items("/v1/nodes", "nodes")}
    names = set()
    for workload in daemon.member(daemon.get("/v1/workloads"), "workloads"):
        name = workload["name"]
        if not FEATURE_NAME.fullmatch(name) or name.startswith(MARK):
            warn(f"{name!r} cannot be a Slurm feature; rename the workload")
        elif "problem" in workload:
            warn(f"no node meets {name}: {workload['problem']}")
        else:
            names.add(name)
            for match in daemon.items("/v1/match", "matches", workload=name):
                met.setdefault(match["node"], set()).add(name)
    return names, met


def our_features(node: cluster.Node) -> set[str]:
    marks = {feature for feature in node.available_features if feature.startswith(MARK)}
    return marks | {mark.removeprefix(MARK) for mark in marks}


def plan(node: cluster.Node, met: set[str]) -> tuple[Features, Features]:
    """The available and the active features that the node should have."""
    ours = our_features(node)
    available = [feature for feature in node.available_features if feature not in ours]
    active = [feature for feature in node.active_features if feature not in ours]
    added = sorted(met.difference(available))
    added += [MARK + name for name in added]
    return (*available, *added), (*active, *added)


def update(names: list[str], available: Features, active: Features) -> None:
    for start in range(0, len(names), NODES_PER_UPDATE):
        cluster.scontrol(
            "update",
            f"NodeName={','.join(names[start : start + NODES_PER_UPDATE])}",
            f"AvailableFeatures={','.join(available)}",
            f"ActiveFeatures={','.join(active)}",
        )


def synchronise(options: argparse.Namespace) -> None:
    workloads, met_by_node = workloads_by_node(Daemon(options))
    pairing = cluster.Pairing(met_by_node)
    updates = defaultdict(list)
    # Slurm is read last, which leaves the least time for someone else's change to be lost.
    nodes = cluster.read_nodes(options.nodes)
    for node in nodes:
        met = met_by_node.get(pairing.find(node) or "", set())
        for name in sorted((workloads - met - our_features(node)) & {*node.available_features}):
            warn(f"{node.name} does not meet {name}, but keeps the site's own feature of that name")
        available, active = plan(node, met)
        if ({*available}, {*active}) != ({*node.available_features}, {*node.active_features}):
            updates[available, active].append(node.name)
    if not any(map(pairing.find, nodes)):
        warn("gpucap knows none of Slurm's nodes; start each gpucapd with --node NODENAME")

    failures = []
    for (available, active), names in updates.items():
        try:
            if not options.dry_run:
                update(names, available, active)
            print(f"{','.join(names)}: {','.join(available) or 'no features'}")
        except Failure as failure:
            failures.append(str(failure))
    if failures:
        raise Failure("; ".join(failures))


def main() -> int:
    parser = settings.make_parser(
        "Makes each named workload a feature of the Slurm nodes that meet it."
    )
    parser.add_argument("--nodes", metavar="HOSTLIST", help="change only these (default: all)")
    return settings.run(parser, synchronise)

"""Makes each named workload a feature of the Slurm nodes whose GPUs all meet it.

A feature that this tool adds comes with a mark, the feature gpucap.NAME. Both are set
and lost together, so Slurm itself records which features are ours and which the site's.
"""

from __future__ import annotations

import argparse
import re
import sys
from collections import defaultdict

from gpucap_slurm import Failure, cluster, settings
from gpucap_slurm.daemon import Daemon, Document
from gpucap_slurm.offers import Offer, read_offers

MARK = "gpucap."
# Other characters are operators in a constraint, or separators in a list.
FEATURE_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_.-]*")
# Keeps one argument of scontrol under the kernel's limit of 128 KiB.
NODES_PER_UPDATE = 400
NAMES_IN_A_MESSAGE = 5

Features = tuple[str, ...]


def warn(text: str) -> None:
    print(f"warning: {text}", file=sys.stderr)


def some_of(names: list[str]) -> str:
    more = len(names) - NAMES_IN_A_MESSAGE
    return ", ".join(names[:NAMES_IN_A_MESSAGE]) + (f" and {more} more" if more > 0 else "")


def read_workloads(daemon: Daemon) -> list[Document]:
    usable = []
    for workload in daemon.member(daemon.get("/v1/workloads"), "workloads"):
        name = workload["name"]
        if not FEATURE_NAME.fullmatch(name) or name.startswith(MARK):
            warn(f"{name!r} cannot be a Slurm feature; rename the workload")
        elif "problem" in workload:
            warn(f"no node meets {name}: {workload['problem']}")
        else:
            usable.append(workload)
    return usable


def our_features(node: cluster.Node) -> set[str]:
    features = (*node.available_features, *node.active_features)
    marks = {feature for feature in features if feature.startswith(MARK)}
    return marks | {mark.removeprefix(MARK) for mark in marks}


def deserved(node: cluster.Node, offer: Offer | None, workloads: set[str]) -> set[str]:
    """A node that is asleep cannot answer, and only a job that it suits can wake it."""
    if offer is None:
        return our_features(node) & workloads if node.asleep else set()
    if offer.stale and not node.asleep:
        return set()
    if offer.promised and node.gpu_count > len(offer.gpus):
        warn(
            f"{node.name} gets no feature: Slurm gives out {node.gpu_count} GPUs there, "
            f"and gpucap can vouch for {len(offer.gpus)}"
        )
        return set()
    return offer.promised


def hub_is_cut_off(daemon: Daemon, offers: dict[str, Offer]) -> bool:
    """Whether it has no news of most of the nodes that Slurm finds alive."""
    # Nodes turn stale one by one, over minutes, but their polls all fail at once.
    peers = daemon.items("/v1/peers", "peers")
    failing = {peer.get("node") for peer in peers if peer["state"] != "ok"}
    pairing = cluster.Pairing(offers)
    heard = silent = 0
    for node in cluster.read_nodes():
        name = pairing.find(node)
        if node.asleep or "NOT_RESPONDING" in node.states:
            continue
        if name is None:
            silent += bool(our_features(node))
        elif offers[name].stale or name in failing:
            silent += 1
        else:
            heard += 1
    return silent > heard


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


def differs(node: cluster.Node, available: Features, active: Features) -> bool:
    return ({*available}, {*active}) != ({*node.available_features}, {*node.active_features})


def check_taken(wanted: dict[str, set[str]], host_list: str | None) -> list[str]:
    """scontrol reports success even where a plugin has overruled the change."""
    wrong = {}
    for node in cluster.read_nodes(host_list):
        if node.name in wanted:
            available, active = plan(node, wanted[node.name])
            if differs(node, available, active):
                odd = ({*available} ^ {*node.available_features}) | (
                    {*active} ^ {*node.active_features}
                )
                wrong[node.name] = {name.removeprefix(MARK) for name in odd}
    if not wrong:
        return []
    names = some_of(sorted(set().union(*wrong.values())))
    text = f"Slurm did not take the change of {names} on {some_of(list(wrong))}"
    if plugins := cluster.feature_plugins():
        return [
            f"{text}: with NodeFeaturesPlugins={plugins} an active feature cannot be withdrawn, so "
            "jobs may still land there; drain those nodes, or do without the plugin"
        ]
    return [f"{text}: does something else set features there?"]


def apply(nodes: list[cluster.Node], wanted: dict[str, set[str]], dry_run: bool) -> list[str]:
    """Returns what went wrong."""
    updates = defaultdict(list)
    for node in nodes:
        if node.name in wanted:
            updates[plan(node, wanted[node.name])].append(node.name)
    failures = []
    for (available, active), names in updates.items():
        try:
            if not dry_run:
                update(names, available, active)
            print(f"{','.join(names)}: {','.join(available) or 'no features'}")
        except Failure as failure:
            failures.append(str(failure))
    return failures


def synchronise(options: argparse.Namespace) -> None:
    daemon = Daemon(options)
    daemon.get("/readyz")
    workloads = read_workloads(daemon)
    names = {workload["name"] for workload in workloads}
    offers = read_offers(daemon, workloads)
    own = daemon.get("/v1/summary").get("node")
    pairing = cluster.Pairing(offers)
    # Slurm is read last, which leaves the least time for someone else's change to be lost.
    nodes = cluster.read_nodes(options.nodes)
    wanted, unheard = {}, []
    for node in nodes:
        paired = pairing.find(node) or ""
        offer = offers.get(paired)
        met = deserved(node, offer, names)
        for name in sorted((names - met - our_features(node)) & {*node.available_features}):
            warn(f"{node.name} does not meet {name}, but keeps the site's own feature of that name")
        if differs(node, *plan(node, met)):
            wanted[node.name] = met
            if not met and (offer is None or (offer.stale and paired != own)):
                unheard.append(node.name)
    if not any(map(pairing.find, nodes)):
        warn("gpucap knows none of Slurm's nodes; start each gpucapd with --node NODENAME")

    refusals = []
    if unheard and not options.force and hub_is_cut_off(daemon, offers):
        wanted = {name: wanted[name] for name in wanted.keys() - set(unheard)}
        refusals.append(
            f"{daemon.url} has no news of most of the cluster, so features stay on "
            f"{some_of(unheard)}; see 'gpucap peers', or withdraw them with --force"
        )
    failures = apply(nodes, wanted, options.dry_run)
    if wanted and not failures and not options.dry_run:
        failures = check_taken(wanted, options.nodes)
    if refusals or failures:
        raise Failure("; ".join(refusals + failures))


def main() -> int:
    parser = settings.make_parser(
        "Makes each named workload a feature of the Slurm nodes whose GPUs all meet it."
    )
    parser.add_argument("--nodes", metavar="HOSTLIST", help="change only these (default: all)")
    parser.add_argument(
        "--force",
        action="store_true",
        help="withdraw features even if the hub has no news of most nodes",
    )
    return settings.run(parser, synchronise)

"""Reads and changes Slurm's nodes through scontrol, and pairs them with gpucap's."""

from __future__ import annotations

import re
import subprocess
from collections import defaultdict
from dataclasses import dataclass
from typing import Iterable

from gpucap_slurm import Failure

TIMEOUT_SECONDS = 30


@dataclass(frozen=True)
class Node:
    name: str
    host_name: str
    available_features: tuple[str, ...]
    active_features: tuple[str, ...]
    states: frozenset[str]
    reason: str
    gpu_count: int

    @property
    def asleep(self) -> bool:
        """Slurm has switched it off to save power, and will start it for a job."""
        # Before Slurm 21.08, POWERED_DOWN was POWER.
        return bool(self.states & {"POWERING_DOWN", "POWERED_DOWN", "POWER", "POWERING_UP"})


def scontrol(*arguments: str) -> str:
    try:
        result = subprocess.run(
            ["scontrol", *arguments],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            encoding="utf-8",
            errors="surrogateescape",
            timeout=TIMEOUT_SECONDS,
        )
    except FileNotFoundError as error:
        raise Failure("cannot find scontrol; install it, or set slurm-bin to its folder") from error
    except subprocess.TimeoutExpired as error:
        raise Failure(f"scontrol gave no answer in {TIMEOUT_SECONDS} seconds") from error
    if result.returncode != 0:
        cause = (result.stderr or result.stdout).strip()
        raise Failure(f"scontrol {' '.join(arguments)[:200]} failed: {cause}")
    return result.stdout


def parse_node(record: str) -> Node:
    def field(pattern: str) -> str:
        # Free text comes last in a record, so the first match is the real field.
        match = re.search(pattern, record, re.MULTILINE)
        return match[1] if match and match[1] != "(null)" else ""

    def features(pattern: str) -> tuple[str, ...]:
        return tuple(filter(None, field(pattern).split(",")))

    # Such as gpu:a100:2(S:0-1),nic:1. A GPU without a count is one.
    resources = re.sub(r"\(.*?\)", "", field(r"^ +Gres=(.*)")).split(",")
    counts = [item.rpartition(":")[2] for item in resources if item.partition(":")[0] == "gpu"]

    return Node(
        name=field(r"^NodeName=(\S+)"),
        host_name=field(r" NodeHostName=(\S+)"),
        available_features=features(r"^ +AvailableFeatures=(.*)"),
        active_features=features(r"^ +ActiveFeatures=(.*)"),
        states=frozenset(re.findall(r"\w+", field(r"^ +State=(\S+)"))),
        reason=re.sub(r" \[[^]]*@[^]]*\]$", "", field(r"^ +Reason=(.*)")),
        gpu_count=sum(int(count) if count.isdecimal() else 1 for count in counts),
    )


def read_nodes(host_list: str | None = None) -> list[Node]:
    """Those of a Slurm host list, or all."""
    text = scontrol("--all", "show", "nodes", *([host_list] if host_list else []))
    records = re.split(r"^(?=NodeName=)", text, flags=re.MULTILINE)
    return [parse_node(record) for record in records if record.startswith("NodeName=")]


def feature_plugins() -> str:
    match = re.search(r"^NodeFeaturesPlugins *= *(\w\S*)", scontrol("show", "config"), re.MULTILINE)
    return match[1] if match else ""


def short_name(name: str) -> str:
    return name.partition(".")[0].lower()


class Pairing:
    """Finds the name by which gpucap knows a Slurm node."""

    def __init__(self, names: Iterable[str]) -> None:
        self.names = set(names)
        self.by_short_name = defaultdict(list)
        for name in self.names:
            self.by_short_name[short_name(name)].append(name)

    def find(self, node: Node) -> str | None:
        """Its NodeName, its NodeHostname, or the only name that just adds or drops a domain."""
        for name in (node.name, node.host_name):
            if name in self.names:
                return name
        for name in (node.name, node.host_name):
            alike = self.by_short_name.get(short_name(name), [])
            if len(alike) == 1 and ("." not in name or "." not in alike[0]):
                return alike[0]
        return None

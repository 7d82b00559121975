#!/usr/bin/env python3
"""Asks a gpucap daemon where a job can run, over HTTP, with the standard library alone.

    ./client.py 'shaderFloat16 and memory.deviceLocal >= 16GiB' --count 2
"""

import argparse
import json
import os
import sys
import urllib.error
import urllib.request
from typing import Any


def match(url: str, query: dict[str, Any]) -> Any:
    """Returns the daemon's MatchResponse for a MatchRequest."""
    request = urllib.request.Request(
        f"{url.rstrip('/')}/v1/match",
        data=json.dumps(query).encode(),
        headers={"Content-Type": "application/json"},
    )
    if token := os.environ.get("GPUCAP_TOKEN"):
        request.add_unredirected_header("Authorization", f"Bearer {token}")
    with urllib.request.urlopen(request, timeout=10) as reply:
        return json.load(reply)


def describe(error: Exception) -> str:
    """The daemon's errors are problem documents, which name the cause and the remedy."""
    if isinstance(error, urllib.error.HTTPError):
        if error.headers.get_content_type() == "application/problem+json":
            return str(json.load(error)["detail"])
    return str(error)


def main() -> int:
    parser = argparse.ArgumentParser(description="Prints the best node for a job, and its devices.")
    parser.add_argument("expression", help="what each device must offer")
    parser.add_argument("--url", default="http://127.0.0.1:7411", help="a node or a hub")
    parser.add_argument("--count", type=int, default=1, help="devices wanted on one node")
    parser.add_argument("--allow-cpu", action="store_true", help="consider software renderers")
    arguments = parser.parse_args()

    query = {
        "expression": arguments.expression,
        "count": arguments.count,
        "allowCpu": arguments.allow_cpu,
        "limit": 1,
    }
    try:
        answer = match(arguments.url, query)
    except (OSError, ValueError) as error:
        print(f"error: {describe(error)}", file=sys.stderr)
        return 2
    if not answer["matches"]:
        print(f"no node fits; left out: {answer.get('leftOut')}", file=sys.stderr)
        return 1
    best = answer["matches"][0]
    for device in best["devices"][: arguments.count]:
        print(best["node"], device["id"], device["name"], sep="\t")
    return 0


if __name__ == "__main__":
    sys.exit(main())

"""Reads a feature file by the rules of Node Feature Discovery and Kubernetes."""

import re
from datetime import datetime

DOMAIN = "gpucap.feature.node.kubernetes.io"
NAME = r"[A-Za-z0-9](?:[A-Za-z0-9_.-]{0,61}[A-Za-z0-9])?"
LABEL = re.compile(rf"(?:([a-z]+)\.)?{re.escape(DOMAIN)}/({NAME})=({NAME})")


def read_feature_file(text):
    """Returns the expiry time, and the labels by short names such as count and workload/llm."""
    assert len(text.encode()) < 64 * 1024
    directive, *lines = text.splitlines()
    expiry = re.fullmatch(r"# \+expiry-time=(\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ)", directive)
    assert expiry, directive
    labels = {}
    for line in lines:
        label = LABEL.fullmatch(line)
        assert label, line
        name = f"{label[1]}/{label[2]}" if label[1] else label[2]
        assert name not in labels
        labels[name] = label[3]
    return datetime.fromisoformat(expiry[1]).timestamp(), labels

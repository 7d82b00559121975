"""Connects Slurm to gpucap: workloads become node features, and a failed GPU drains its node."""


class Failure(Exception):
    """Ends a run. The text names the cause and the remedy."""

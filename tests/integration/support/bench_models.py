"""The snapshots that the benchmarks vary their fleets from."""

import subprocess
from pathlib import Path

from support import paths

EXAMPLES = sorted((paths.ROOT / "examples/fleet").glob("*.pb"))
LARGEST = [max(EXAMPLES, key=lambda path: path.stat().st_size)]


def write_models(path: Path, examples: list[Path] = EXAMPLES) -> Path:
    """A probe of lavapipe, for its kernels and measurements, and then the examples.

    Protobuf messages that follow each other read as one.
    """
    probe = [paths.BIN / "gpucap", "probe", "--driver", paths.LAVAPIPE, "--format", "protobuf"]
    validated = subprocess.run(probe, check=True, capture_output=True).stdout
    path.write_bytes(validated + b"".join(example.read_bytes() for example in examples))
    return path


def verdict(met: bool) -> str:
    return "met" if met else "MISSED"

"""The snapshots that the benchmarks vary their fleets from, and what else they share."""

import os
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


def cpu_seconds(process: subprocess.Popen) -> float:
    fields = Path(f"/proc/{process.pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def verdict(met: bool) -> str:
    return "met" if met else "MISSED"

"""What a real Vulkan program sees: tests/programs/devices/show_devices.c and its output.

    seen = see(VK_DRIVER_FILES=driver.manifest, GPUCAP_VISIBLE_DEVICES="0000:02:00.0", **LAYER)
    assert seen.addresses == ["0000:02:00.0"]
    assert Seen(output_of_a_job_that_ran(PROGRAM)).names == ["Big"]
"""

import contextlib
import os
import socket
import subprocess

from support import paths

PROGRAM = paths.TEST_BIN / "show_devices"
# With this, the loader finds the build's layer as it would an installed one.
LAYER = {"XDG_DATA_DIRS": f"{paths.BUILD}/share:/usr/local/share:/usr/share"}


@contextlib.contextmanager
def no_daemon():
    """An address that refuses, for GPUCAP_FROM: this host's own daemon must not sway gpucap run."""
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        yield f"http://127.0.0.1:{reserved.getsockname()[1]}"


class Seen:
    """The devices in the program's order. A group is a list of places in that order."""

    def __init__(self, output, errors=""):
        rows = [line.split("\t") for line in output.splitlines()]
        devices = [row for row in rows if row[0] == "device"]
        groups = [row for row in rows if row[0] == "group"]
        self.names, self.uuids, self.addresses = ([row[i] for row in devices] for i in (1, 2, 3))
        self.groups = [[int(index) for index in row[1].split(",")] for row in groups]
        self.subset_allocation = [row[2] == "1" for row in groups]
        self.output, self.errors = output, errors


def see(api="1.1", through=(), **env):
    """Runs the program, as the last arguments of the command `through` if there is one."""
    result = subprocess.run(
        [*map(str, through), PROGRAM, api],
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        timeout=300,
        env={**os.environ, **{name: str(value) for name, value in env.items()}},
    )
    assert result.returncode == 0, result.stderr
    return Seen(result.stdout, result.stderr)

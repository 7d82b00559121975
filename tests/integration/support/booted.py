"""Boots a copy of the lab's Debian 12 root under systemd-nspawn, with no network."""

import os
import subprocess
from pathlib import Path

from support import lab
from support.commands import run
from support.daemon import DEADLINE, wait_until

AS_ROOT = [] if os.geteuid() == 0 else ["sudo", "--preserve-env"]

# nspawn wants a cgroup of its own, and a /run without another systemd. Both mounts end with the
# namespace. It is the root's own nspawn, because installing one may upgrade the host's systemd.
BOOT = r"""
root=$1 group=/sys/fs/cgroup/$2
mount -t tmpfs tmpfs /run
mount -t cgroup2 cgroup2 /sys/fs/cgroup
mkdir "$group"
libraries=$(dirname "$root"/usr/lib/*/systemd/libsystemd-shared-*.so)
export SYSTEMD_NSPAWN_UNIFIED_HIERARCHY=1
sh -c 'echo $$ >"$0/cgroup.procs" && exec "$@"' "$group" \
    "$libraries"/../ld-linux*.so.? --library-path "$libraries:$libraries/.." \
    "$root/usr/bin/systemd-nspawn" --directory "$root" --boot --private-network --register=no \
    --keep-unit --console=passive --link-journal=no --system-call-filter=bpf || true
find "$group" -depth -type d -exec rmdir {} +
"""


def children(pid):
    return Path(f"/proc/{pid}/task/{pid}/children").read_text().split()


class BootedRoot:
    """For a `with` block. Before boot(), prepare() runs commands that have the network."""

    def __init__(self, folder):
        self.folder = folder
        self.root = folder / "bookworm"
        self.process = self.init = None

    def __enter__(self):
        run(*AS_ROOT, "cp", "--archive", "--reflink=auto", lab.root("bookworm"), self.root)
        return self

    def __exit__(self, *_):
        if self.init:
            run(*AS_ROOT, "kill", "-KILL", self.init)
        if self.process:
            self.process.wait(DEADLINE)
        run(*AS_ROOT, "rm", "-rf", "--one-file-system", self.root)

    def prepare(self, script):
        env = {"GPUCAP_TEST_LAB": str(self.folder)}
        lab.run("sh", "-ec", script, release="bookworm", env=env)

    def _find_init(self):
        assert self.process.poll() is None, (self.folder / "boot.log").read_text()
        waiting = [self.process.pid]
        while waiting:
            pid = waiting.pop()
            try:
                if Path(f"/proc/{pid}/comm").read_text() == "systemd\n":
                    return pid
                waiting += children(pid)
            except (FileNotFoundError, ProcessLookupError):
                pass
        return None

    def boot(self):
        # The lab's roots forbid packages to start their services.
        run(*AS_ROOT, "rm", self.root / "usr/sbin/policy-rc.d")
        command = [
            "unshare",
            "--mount",
            "sh",
            "-ec",
            BOOT,
            "sh",
            self.root,
            f"gpucap-{os.getpid()}",
        ]
        with (self.folder / "boot.log").open("w") as log:
            self.process = subprocess.Popen(
                [*AS_ROOT, *command], stdin=subprocess.DEVNULL, stdout=log, stderr=log
            )
        self.init = wait_until(self._find_init, "systemd to start")
        settled = ("running\n", "degraded\n")
        wait_until(lambda: self.run("systemctl is-system-running", status=None) in settled, "boot")

    def run(self, script, status=0):
        """Runs shell commands inside, as root, and returns what they print."""
        enter = ["nsenter", "--target", self.init, "--all", "--root", "--wd", "/usr/bin/env", "-i"]
        enter += ["PATH=/usr/sbin:/usr/bin:/sbin:/bin", "DEBIAN_FRONTEND=noninteractive"]
        return run(*AS_ROOT, *enter, "bash", "-ec", script, status=status)

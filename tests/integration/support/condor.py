"""A real one-machine HTCondor pool in the lab, with a network of its own."""

import contextlib
import shutil
import subprocess
import tempfile
from pathlib import Path

from support import lab, paths
from support.daemon import DEADLINE, wait_until
from support.job import PROGRAM

CONFIGURATION = """\
RELEASE_DIR = /usr
LIBEXEC = /usr/libexec/condor
LOCAL_DIR = {folder}
LOCAL_CONFIG_FILE =
LOCAL_CONFIG_DIR =
LOCK = {folder}/log
RUN = {folder}/log
use ROLE : Personal
NETWORK_INTERFACE = 127.0.0.1
CONDOR_HOST = 127.0.0.1
NO_DNS = true
DEFAULT_DOMAIN_NAME = example
USE_SHARED_PORT = false
USE_PROCD = false
PER_JOB_NAMESPACES = false
BASE_CGROUP =
MOUNT_UNDER_SCRATCH =
SEC_DEFAULT_AUTHENTICATION_METHODS = FS
ALLOW_READ = *
ALLOW_WRITE = *
ALLOW_DAEMON = *
ALLOW_NEGOTIATOR = *
ALLOW_ADMINISTRATOR = *
NUM_CPUS = 4
MAIL = /bin/true
CLAIM_WORKLIFE = 0
RUNBENCHMARKS = false
STARTER_LIST = STARTER
FILETRANSFER_PLUGINS =
UPDATE_INTERVAL = 2
NEGOTIATOR_INTERVAL = 1
NEGOTIATOR_MIN_INTERVAL = 1
NEGOTIATOR_CYCLE_DELAY = 1
SCHEDD_MIN_INTERVAL = 1
"""

# HTCondor takes no job from root.
AS_NOBODY = ["setpriv", "--reuid=65534", "--regid=65534", "--clear-groups"]


class Condor:
    """Its `folder` is open to all, and is a prefix with gpucap, the layer and show_devices."""

    def __init__(self):
        self._stack = contextlib.ExitStack()
        self.folder = Path(self._stack.enter_context(tempfile.TemporaryDirectory(dir="/tmp")))
        self._environment = ["env", "-i", "PATH=/usr/sbin:/usr/bin"]
        self._environment.append(f"CONDOR_CONFIG={self.folder}/condor_config")
        for name in ("bin", "lib", "log", "spool", "execute"):
            (self.folder / name).mkdir()
        shutil.copy(paths.BIN / "gpucap", self.folder / "bin")
        shutil.copy(PROGRAM, self.folder / "bin")
        shutil.copy(paths.BUILD / "lib/libVkLayer_gpucap.so", self.folder / "lib")
        shutil.copytree(paths.BUILD / "share/vulkan", self.folder / "share/vulkan")

    def __enter__(self):
        return self

    def __exit__(self, error_type, error, traceback):
        if error_type:
            for log in sorted((self.folder / "log").glob("*Log*")):
                print(log.name, log.read_text(errors="replace")[-2500:], sep="\n")
        self._stack.close()

    def start(self, settings):
        text = CONFIGURATION.format(folder=self.folder) + settings
        (self.folder / "condor_config").write_text(text)
        subprocess.run(["chown", "-R", "65534:65534", self.folder], check=True)
        self.folder.chmod(0o755)
        # When unshare is killed, every process of the pool ends with it.
        isolated = ["unshare", "--net", "--pid", "--mount-proc", "--kill-child", "sh", "-ec"]
        script = 'ip link set lo up; "$@"; exit'
        master = [*AS_NOBODY, *self._environment, "condor_master", "-f"]
        self._pool = subprocess.Popen(
            lab.command(*isolated, script, "sh", *master), stdin=subprocess.DEVNULL
        )
        self._stack.callback(self._pool.wait, DEADLINE)
        self._stack.callback(self._pool.kill)
        wait_until((self.folder / "log/StartLog").exists, "the startd")
        wait_until(
            lambda: self._is_sound() and self.run("condor_status", "-af", "Name", status=None),
            "the slot",
        )
        wait_until(lambda: self.run("condor_status", "-schedd", "-af", "Name"), "the schedd")

    def _is_sound(self):
        assert "Caught signal" not in (self.folder / "log/StartLog").read_text()
        return True

    def run(self, *command, status=0):
        inside = ["nsenter", f"--net=/proc/{self._pool.pid}/ns/net", *AS_NOBODY]
        return lab.run(*inside, *self._environment, *command, status=status, cwd=self.folder).stdout

    def submit(self, name, *lines):
        """Queues show_devices. Its output arrives in the file `name` when it ends."""
        job = [f"executable = {self.folder}/bin/show_devices", f"log = {name}.log"]
        job += [f"output = {name}", f"error = {name}.errors", "request_memory = 16", *lines]
        (self.folder / f"{name}.submit").write_text("\n".join([*job, "queue", ""]))
        self.run("condor_submit", f"{name}.submit")

    def output(self, name):
        wait_until(lambda: "Job terminated" in (self.folder / f"{name}.log").read_text(), name)
        return (self.folder / name).read_text()

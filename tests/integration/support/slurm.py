"""A real Slurm cluster on loopback, with its own key, state and ports in one folder."""

import contextlib
import getpass
import ipaddress
import os
import re
import secrets
import socket
import subprocess

from support.daemon import DEADLINE, wait_until
from support.ports import free_ports

CONFIGURATION = """\
ClusterName=gpucap
SlurmctldHost={host}({address})
SlurmctldPort={port}
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser={user}
SlurmdUser={user}
AuthType=auth/munge
AuthInfo=socket={folder}/munge.socket
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool-%n
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd-%n.pid
ProctrackType=proctrack/pgid
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_min_interval=0
SlurmdParameters=config_overrides
ReturnToService=2
HealthCheckProgram={health_check}
HealthCheckInterval=1
PartitionName=all Nodes=ALL Default=YES State=UP
"""


class Slurm:
    """slurmctld and a slurmd for each node, for a `with` block.

    `nodes` maps each name to the features that slurm.conf gives it, and `gres` to its Gres.
    `settings` are more lines for slurm.conf.
    """

    def __init__(self, folder, nodes, health_check="/bin/true", settings="", gres=None):
        self.folder = folder
        self.nodes = nodes
        self.health_check = health_check
        self.settings = settings
        self.gres = gres or {}
        self.env = {name: value for name, value in os.environ.items() if "SLURM" not in name}
        self.env["SLURM_CONF"] = str(folder / "slurm.conf")
        self._processes = []
        self._servers = contextlib.ExitStack()

    def __enter__(self):
        with contextlib.ExitStack() as on_failure:
            on_failure.push(self)
            self._configure()
            self._start_munge()
            self._start("slurmctld", "/usr/sbin/slurmctld", "-D")
            for name in self.nodes:
                self._start(name, "/usr/sbin/slurmd", "-D", "-N", name)
            wait_until(self._all_idle, "Slurm's nodes to register")
            self._servers.callback(self._end_jobs)
            on_failure.pop_all()
        return self

    def __exit__(self, error_type, error, traceback):
        self._servers.close()
        if error_type:
            for log in sorted(self.folder.glob("*.log")):
                print(log.name, log.read_text(errors="replace"), sep="\n")

    def _configure(self):
        # Slurm cannot be told where to listen, except on the address of the host's name.
        host = socket.gethostname()
        address = socket.gethostbyname(host)
        assert ipaddress.ip_address(address).is_loopback, f"map {host} to 127.0.1.1 in /etc/hosts"
        port, *node_ports = free_ports(1 + len(self.nodes), address)
        text = CONFIGURATION.format(
            host=host.partition(".")[0],
            address=address,
            port=port,
            user=getpass.getuser(),
            folder=self.folder,
            health_check=self.health_check,
        )
        text += self.settings
        for (name, features), port in zip(self.nodes.items(), node_ports):
            text += f"NodeName={name} NodeAddr={address} Port={port} CPUs=4"
            text += f" Gres={self.gres[name]}" if name in self.gres else ""
            text += f" Features={features}\n" if features else "\n"
        (self.folder / "slurm.conf").write_text(text)
        # slurmd always loads a cgroup plugin. Only this one leaves the host alone while unused.
        (self.folder / "cgroup.conf").write_text("CgroupPlugin=cgroup/v1\n")
        (self.folder / "state").mkdir()

    def _start_munge(self):
        key = self.folder / "munge.key"
        key.touch(mode=0o600)
        key.write_bytes(secrets.token_bytes(128))
        # Without --force, munged wants a socket that every user can reach.
        self._start(
            "munged",
            *("/usr/sbin/munged", "--foreground", "--force", f"--key-file={key}"),
            f"--socket={self.folder}/munge.socket",
            f"--pid-file={self.folder}/munge.pid",
            f"--seed-file={self.folder}/munge.seed",
        )
        wait_until((self.folder / "munge.socket").exists, "munged")

    def _start(self, name, *command):
        with (self.folder / f"{name}.log").open("w") as log:
            process = subprocess.Popen(
                command, stdin=subprocess.DEVNULL, stdout=log, stderr=log, env=self.env
            )
        self._processes.append(process)
        self._servers.callback(process.wait)
        self._servers.callback(process.kill)

    def _all_idle(self):
        for process in self._processes:
            assert process.poll() is None, f"{process.args[0]} exited"
        states = self.run("sinfo", "--Node", "--noheader", "--format=%T", status=None).stdout
        return states.split() == ["idle"] * len(self.nodes)

    def _end_jobs(self):
        """A step whose slurmd is gone before it has ended would wait for it for ever."""
        self.run("scancel", "--partition=all", status=None)

        def steps_have_ended():
            return not any(path.is_socket() for path in self.folder.glob("spool-*/*"))

        wait_until(steps_have_ended, "Slurm's steps to end")

    def run(self, *command, status=0):
        result = subprocess.run(
            [str(word) for word in command],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            timeout=DEADLINE,
            cwd=self.folder,
            env=self.env,
        )
        assert status is None or result.returncode == status, result.stdout + result.stderr
        return result

    def show(self, node, field):
        """A field of sinfo's --format, such as %T for the state."""
        return self.run("sinfo", "--noheader", "-n", node, f"--format={field}").stdout.strip()

    def features(self, node):
        lists = self.show(node, "%f|%b").split("|")
        available, active = (set(text.split(",")) - {"", "(null)"} for text in lists)
        assert available == active
        return available

    def submit(self, *options):
        """Runs a job that names its nodes, and returns them."""
        script = "scontrol show hostnames; echo end"
        submitted = self.run("sbatch", "--output=%j.out", *options, f"--wrap={script}")
        output = self.folder / f"{re.search(r'[0-9]+', submitted.stdout)[0]}.out"
        wait_until(lambda: output.exists() and "end" in output.read_text(), "the job")
        return output.read_text().split()[:-1]

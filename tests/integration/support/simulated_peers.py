"""Runs many simulated nodes of 8 devices on loopback, for a hub to follow."""

import signal
import subprocess
from collections import namedtuple
from contextlib import contextmanager

from support import paths

Total = namedtuple("Total", "count bytes")
Totals = namedtuple("Totals", "unchanged changed sets")


class SimulatedPeers:
    """Nodes varied from `snapshot`, a protobuf file. They are listed in `peers_file`."""

    def __init__(self, snapshot, peers_file, nodes, sets, probe_seconds):
        program = paths.TEST_BIN / "simulated_peers"
        self.command = [program, snapshot, str(nodes), str(sets), str(probe_seconds)]
        self.peers_file = peers_file
        self.process = None

    def __enter__(self):
        self.process = subprocess.Popen(
            self.command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
        )
        addresses = list(iter(lambda: self.process.stdout.readline().strip(), ""))
        assert len(addresses) == int(self.command[2]), "the simulated peers did not start"
        self.peers_file.write_text("\n".join(addresses))
        return self

    def __exit__(self, *error):
        self.process.communicate()

    def totals(self):
        """The requests so far, and their bytes in both directions."""
        print(file=self.process.stdin, flush=True)
        numbers = [int(word) for word in self.process.stdout.readline().split()]
        return Totals(*map(Total, numbers[::2], numbers[1::2]))

    @contextmanager
    def paused(self):
        """No node answers, although each still takes connections."""
        self.process.send_signal(signal.SIGSTOP)
        try:
            yield
        finally:
            self.process.send_signal(signal.SIGCONT)

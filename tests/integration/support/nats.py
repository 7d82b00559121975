"""Runs nats-server on loopback."""

import json
import shutil
import socket
import subprocess
from contextlib import ExitStack, contextmanager

from support.daemon import Daemon
from support.ports import free_ports

NATS_SERVER = shutil.which("nats-server") or "/usr/sbin/nats-server"


@contextmanager
def nats_server(folder, port, *flags):
    command = [NATS_SERVER, "--addr", "127.0.0.1", "--port", port, "--name", f"server{port}"]
    command += ["--jetstream", "--store_dir", folder / str(port), "--log", folder / f"{port}.log"]
    with subprocess.Popen([*map(str, command), *flags]) as process:
        try:
            yield process
        finally:
            process.kill()


@contextmanager
def nats_cluster(folder):
    """Three servers, as a map from port to process."""
    ports = free_ports(6)
    routes = [f"nats://127.0.0.1:{port}" for port in ports[3:]]
    with ExitStack() as stack:
        servers = {}
        for port, route in zip(ports, routes):
            flags = ["--cluster_name", "test", "--cluster", route, "--routes", ",".join(routes)]
            servers[port] = stack.enter_context(nats_server(folder, port, *flags))
        yield servers


def request(port, subject, payload=b""):
    """One JetStream request, in NATS's plain text protocol."""
    with socket.create_connection(("127.0.0.1", port), timeout=60) as connection:
        connection.sendall(b'CONNECT {"verbose":false}\r\nSUB reply 1\r\n')
        connection.sendall(b"PUB %s reply %d\r\n%s\r\n" % (subject.encode(), len(payload), payload))
        lines = connection.makefile("rb")
        next(line for line in lines if line.startswith(b"MSG"))
        return json.loads(lines.readline())


def hub_on(urls, *flags):
    return Daemon("--no-probe", "--nats", urls, *flags)


def link(daemon):
    return daemon.get("/v1/peers")["peers"][0]

"""Ports for servers that cannot choose one themselves."""

import contextlib
import socket


def free_ports(count, address="127.0.0.1"):
    with contextlib.ExitStack() as stack:
        listeners = [stack.enter_context(socket.create_server((address, 0))) for _ in range(count)]
        return [listener.getsockname()[1] for listener in listeners]

"""The limits on bodies, connections and time, and that slow clients starve nobody."""

import contextlib
import json
import select
import socket
import time

import pytest

from support.daemon import DEADLINE, Daemon, wait_until

BODY_LIMIT = 1 << 20


@pytest.fixture(scope="module")
def daemon():
    with Daemon("--no-probe", "--max-body", "1MiB") as running:
        yield running


@pytest.fixture
def connect():
    """Opens connections that have sent `start`, and closes them after the test."""
    with contextlib.ExitStack() as stack:

        def open_connection(daemon, start=b""):
            client = socket.create_connection(("127.0.0.1", daemon.port), timeout=DEADLINE)
            stack.enter_context(client).sendall(start)
            return client

        yield open_connection


def is_answered(client):
    return bool(select.select([client], [], [], 0)[0])


def read_to_end(client):
    received = b""
    with contextlib.suppress(ConnectionResetError):
        while piece := client.recv(65536):
            received += piece
    return received


def padded(size):
    return json.dumps({"q": "shaderInt8"}).encode().ljust(size)


def test_a_body_is_taken_up_to_the_limit_and_no_further(daemon):
    assert daemon.request("POST", "/v1/match", padded(BODY_LIMIT)).status == 200
    for size in (BODY_LIMIT + 1, 16 * BODY_LIMIT):
        refusal = daemon.request("POST", "/v1/match", padded(size))
        assert refusal.status == 413
        assert "--max-body" in refusal.json()["detail"]


def test_an_announced_huge_body_is_refused_before_it_is_sent(daemon, connect):
    head = b"POST /v1/match HTTP/1.1\r\nHost: localhost\r\nContent-Length: 99999999999\r\n\r\n"
    client = connect(daemon, head)
    assert read_to_end(client).startswith(b"HTTP/1.1 413")


@pytest.mark.parametrize("size, status", [(BODY_LIMIT, 200), (BODY_LIMIT + 1, 413)])
def test_a_chunked_body_has_the_same_limit(daemon, size, status):
    body = padded(size)
    with contextlib.closing(daemon.connect()) as connection:
        pieces = (body[start:][:50000] for start in range(0, size, 50000))
        connection.request("POST", "/v1/match", pieces)
        assert connection.getresponse().status == status


def test_large_bodies_share_a_budget_that_leaves_room_for_small_ones(daemon, connect):
    start = b"POST /v1/match HTTP/1.0\r\nContent-Length: %d\r\n\r\n" % BODY_LIMIT

    def some_of_many_are_refused():
        unfinished = [connect(daemon, start + padded(BODY_LIMIT - 1)) for _ in range(32)]
        assert daemon.request("POST", "/v1/match", padded(100)).status == 200
        for client in unfinished:
            client.sendall(b" ")
        return {read_to_end(client).split()[1] for client in unfinished} == {b"200", b"429"}

    wait_until(some_of_many_are_refused)
    assert daemon.request("POST", "/v1/match", padded(BODY_LIMIT)).status == 200


def test_an_expression_past_its_limit_is_refused(daemon):
    refusal = daemon.request("POST", "/v1/match", {"q": "shaderInt8 and " * 5000 + "shaderInt8"})
    assert refusal.status == 413


@pytest.mark.parametrize(
    "request_bytes",
    [
        b"GET\r\n\r\n",
        b"\xff\x00\xfe\r\n\r\n",
        b"GET / HTTP/9.9\r\n\r\n",
        b"GET /v1/nodes/%00 HTTP/1.0\r\n\r\n",
        b"GET /v1/nodes?search=a%00b HTTP/1.0\r\n\r\n",
        b"GET /assets/../../etc/passwd HTTP/1.0\r\n\r\n",
        b"GET /" + b"a" * 100000 + b" HTTP/1.1\r\n\r\n",
        b"GET / HTTP/1.1\r\nName: " + b"a" * 100000 + b"\r\n\r\n",
        b"POST /v1/match HTTP/1.1\r\nContent-Length: -1\r\n\r\n",
        b"POST /v1/match HTTP/1.1\r\nTransfer-Encoding: chunked\r\n\r\nzz\r\n",
    ],
    ids=lambda sent: repr(sent[:40]),
)
def test_a_malformed_request_harms_only_itself(daemon, connect, request_bytes):
    client = connect(daemon)
    with contextlib.suppress(ConnectionError):
        client.sendall(request_bytes)
    assert not read_to_end(client).startswith(b"HTTP/1.1 2")
    assert daemon.get("/healthz")["status"] == "ok"


def test_a_silent_or_trickling_client_is_dropped_after_the_idle_time(connect):
    with Daemon("--no-probe", "--idle-timeout", 0.5) as daemon:
        silent = connect(daemon)
        trickling = [
            connect(daemon, b"GET /healthz HTTP/1.1\r\nName: "),
            connect(
                daemon,
                b"POST /v1/match HTTP/1.1\r\nHost: localhost\r\nContent-Length: 1000000\r\n\r\n",
            ),
        ]

        def dropped_in_spite_of_new_bytes():
            for client in trickling:
                with contextlib.suppress(ConnectionError):
                    client.sendall(b" ")
            return all(map(is_answered, trickling))

        wait_until(dropped_in_spite_of_new_bytes)
        assert [read_to_end(client) for client in (silent, *trickling)] == [b""] * 3


def test_a_request_may_wait_longer_than_the_idle_time():
    with Daemon("--no-probe", "--idle-timeout", 0.2) as daemon:
        cursor = daemon.get("/v1/fleet")["cursor"]
        began = time.monotonic()
        assert daemon.get("/v1/fleet", since=cursor, wait=1.2)["nodes"] == []
        assert time.monotonic() - began >= 1.1


def test_slow_clients_lose_their_places_to_new_ones(connect):
    flags = ("--no-probe", "--max-connections", 8, "--workers", 1, "--idle-timeout", 600)
    with Daemon(*flags) as daemon:
        slow = [connect(daemon, b"GET /v1/nodes HTTP/1.1\r\n") for _ in range(400)]
        assert daemon.get("/v1/nodes")["total"] == 0
        wait_until(lambda: sum(not is_answered(client) for client in slow) <= 8)


def test_waiting_requests_take_only_half_of_the_connections(connect):
    with Daemon("--no-probe", "--max-connections", 8, "--workers", 1) as daemon:
        cursor = daemon.get("/v1/fleet")["cursor"]
        poll = f"GET /v1/fleet?since={cursor}&wait=60 HTTP/1.0\r\n\r\n".encode()
        clients = [connect(daemon, poll) for _ in range(5)]
        (refused,) = wait_until(lambda: list(filter(is_answered, clients)))
        assert read_to_end(refused).startswith(b"HTTP/1.1 429")
        assert daemon.get("/v1/nodes")["total"] == 0


def test_a_client_gets_429_when_every_connection_is_being_answered(connect):
    with Daemon("--no-probe", "--max-connections", 1, "--workers", 1) as daemon:
        cursor = daemon.get("/v1/fleet")["cursor"]

        def refusal_beside_a_waiting_request():
            connect(daemon, f"GET /v1/fleet?since={cursor}&wait=60 HTTP/1.0\r\n\r\n".encode())
            time.sleep(0.1)
            response = daemon.request("GET", "/healthz")
            return response.status == 429 and response

        assert wait_until(refusal_beside_a_waiting_request).headers["Retry-After"] == "1"

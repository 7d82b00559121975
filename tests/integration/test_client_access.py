"""Tokens, TLS and limits on the client's side, which the library and gpucap share."""

import gzip
import json
import ssl
import subprocess

import pytest

from support.canned_server import CannedServer, dead_address

TOKEN = "a-token-for-this-test"


@pytest.fixture(scope="module")
def keys(tmp_path_factory):
    """NAME.pem and NAME.key, each its own authority. Only `server` is for 127.0.0.1."""
    folder = tmp_path_factory.mktemp("keys")
    for name, address in (("server", "127.0.0.1"), ("other", "127.0.0.2")):
        command = (
            "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 "
            f"-subj /CN={name} -addext subjectAltName=IP:{address} "
            f"-out {name}.pem -keyout {name}.key"
        )
        subprocess.run(command.split(), cwd=folder, check=True, capture_output=True)
    return folder


def serving(keys, name):
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(keys / f"{name}.pem", keys / f"{name}.key")
    return context


def test_tls_is_verified_unless_told_otherwise(gpucap, keys):
    with CannedServer(tls=serving(keys, "server")) as server:
        nodes = ["nodes", "--from", server.url]
        assert "--tls-ca" in gpucap(*nodes, status=2, env={"GPUCAP_TOKEN": TOKEN}).stderr
        gpucap(*nodes, "--tls-ca", keys / "other.pem", status=2)
        assert server.requests == []
        gpucap(*nodes, "--tls-ca", keys / "server.pem")
        gpucap(*nodes, "--insecure")
    with CannedServer(tls=serving(keys, "other")) as server:
        result = gpucap("nodes", "--from", server.url, "--tls-ca", keys / "other.pem", status=2)
        assert "host name" in result.stderr


def test_a_client_certificate_is_presented(gpucap, keys):
    context = serving(keys, "server")
    context.verify_mode = ssl.CERT_REQUIRED
    context.load_verify_locations(keys / "other.pem")
    with CannedServer(tls=context) as server:
        nodes = ["nodes", "--from", server.url, "--tls-ca", keys / "server.pem"]
        gpucap(*nodes, status=2)
        gpucap(*nodes, "--tls-cert", keys / "other.pem", "--tls-key", keys / "other.key")
        assert "absent.pem" in gpucap(*nodes, "--tls-cert", "absent.pem", status=2).stderr


@pytest.mark.parametrize("encoding, role", [("utf-8", "read"), ("utf-8-sig", ""), ("utf-16", "")])
def test_a_token_file_is_read_as_people_save_it_and_wins(gpucap, tmp_path, encoding, role):
    (tmp_path / "token").write_text(f"# for the scheduler\r\n\r\n{role} {TOKEN} \r\n", encoding)
    with CannedServer() as server:
        nodes = ["nodes", "--from", f"{server.url}/prefix/"]
        gpucap(*nodes, "--token-file", tmp_path / "token", env={"GPUCAP_TOKEN": "another"})
        gpucap(*nodes, env={"GPUCAP_TOKEN": TOKEN})
    sent = [(path, headers["Authorization"]) for path, headers in server.requests]
    assert sent == [("/prefix/v1/fleet", f"Bearer {TOKEN}")] * 2


def test_a_malformed_token_is_refused_and_never_shown(gpucap, tmp_path):
    (tmp_path / "two").write_text(f"{TOKEN}\n{TOKEN}\n")
    (tmp_path / "none").write_text("\n")
    with CannedServer() as server:
        for arguments, token, message in (
            (["--token-file", tmp_path / "two"], "", "two:2: a second token"),
            (["--token-file", tmp_path / "none"], "", "holds no token"),
            ([], f"{TOKEN}\r\nX-Extra: 1", "one word"),
        ):
            result = gpucap(
                "nodes", "--from", server.url, *arguments, env={"GPUCAP_TOKEN": token}, status=2
            )
            assert message in result.stderr and TOKEN not in result.stderr
    assert server.requests == []


@pytest.mark.parametrize("command", [["nodes"], ["match", "shaderFloat16"]])
def test_a_token_never_follows_a_redirect(gpucap, command):
    with CannedServer() as target, CannedServer(307, headers={"Location": target.url}) as server:
        result = gpucap(*command, "--from", server.url, env={"GPUCAP_TOKEN": TOKEN}, status=2)
    assert len(server.requests) == 1 and target.requests == []
    assert target.url in result.stderr


def test_a_daemon_on_this_host_is_not_sought_through_a_proxy(gpucap):
    with CannedServer() as server, dead_address() as proxy:
        gpucap("nodes", "--from", server.url, env={"http_proxy": proxy, "no_proxy": ""})


def test_a_refusal_gives_the_daemons_reason_and_the_flag_that_helps(gpucap):
    problem = json.dumps({"title": "Unauthorized", "detail": "this needs a token"}).encode()
    with CannedServer(401, problem) as server:
        assert gpucap("history", "--from", server.url, status=2).stderr == (
            f"error: {server.url}: this needs a token (--token-file FILE, or GPUCAP_TOKEN)\n"
        )


def test_a_reply_past_the_limit_is_refused_declared_or_compressed(gpucap):
    for reply in (
        {"headers": {"Content-Length": 1 << 40}},
        {"body": gzip.compress(bytes(65 << 20), 1), "headers": {"Content-Encoding": "gzip"}},
    ):
        with CannedServer(**reply) as server:
            result = gpucap("nodes", "--from", server.url, "--timeout", "60", status=2)
        assert "larger than the limit" in result.stderr

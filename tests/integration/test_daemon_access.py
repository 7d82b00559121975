"""Who may read and change what: tokens, TLS, client certificates, and other sites' pages."""

import re
import subprocess

import pytest

from support import paths
from support.authority import Authority
from support.daemon import Daemon, wait_until

READ = "reader-0123456789abcdef"
ADMIN = "administrator-0123456789abcdef"
OPEN_PATHS = {"/healthz", "/readyz", "/openapi.json", "/", "/assets/*"}
READING_POSTS = {"/v1/match", "/v1/check", "/v1/needs"}


def routes():
    """Every method and path of the daemon's table, so that a new route is tested too."""
    table = (paths.ROOT / "daemon" / "http" / "routes.c").read_text()
    found = re.findall(r'\{"([A-Z]+)", "(/[^"]*)"', table)
    assert len(found) > 30
    return [(method, re.sub(r"\{\w+\}", "x", path)) for method, path in found]


def statuses(daemon, token=None):
    """The status of a request that reads, and of one that changes something."""
    headers = {"Authorization": f"Bearer {token}"} if token else {}
    return (
        daemon.request("GET", "/v1/nodes", headers=headers).status,
        daemon.request("PUT", "/v1/workloads/w", headers=headers, q="shaderInt8").status,
    )


def refused_start(*flags):
    command = [paths.BIN / "gpucapd", "--no-probe", "--db", "/nonexistent/gpucap.db"]
    command += ["--listen", "127.0.0.1:0", *flags]
    result = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert result.returncode == 2
    return result.stderr


@pytest.fixture
def tokens(tmp_path):
    path = tmp_path / "tokens"
    path.touch(mode=0o600)
    path.write_text(f"# who may do what\nread {READ}\nadmin {ADMIN}  # the operator\n")
    return path


@pytest.fixture(scope="module")
def open_daemon():
    with Daemon("--no-probe", "--allow-host", "gpus.example") as daemon:
        yield daemon


@pytest.fixture
def authority(tmp_path_factory):
    return Authority(tmp_path_factory.mktemp("authority"))


def test_loopback_without_tokens_allows_everything(open_daemon):
    assert statuses(open_daemon) == (200, 200)


@pytest.mark.parametrize("address", ["0.0.0.0:0", ":0", "[::]:0"])
def test_listening_beyond_loopback_needs_a_decision_on_access(address):
    said = refused_start("--listen", address)
    assert "--token-file" in said and "--allow-anonymous" in said


def test_anonymous_clients_only_read(tokens):
    with Daemon("--no-probe", "--allow-anonymous") as daemon:
        assert statuses(daemon) == statuses(daemon, ADMIN) == (200, 403)
        daemon.restart("--no-probe", "--allow-anonymous", "--token-file", tokens)
        assert statuses(daemon) == (200, 401)
        assert statuses(daemon, "mistyped") == (401, 401)
        assert statuses(daemon, ADMIN) == (200, 200)


def test_every_route_asks_for_the_token_that_it_needs(tokens):
    with Daemon("--no-probe", "--token-file", tokens) as daemon:
        for method, path in routes():
            answers = []
            for daemon.token in (ADMIN, READ, None):
                status = daemon.request(method, path).status
                answers.append(status if status in (401, 403) else "allowed")
            if path in OPEN_PATHS:
                expected = ["allowed", "allowed", "allowed"]
            elif path == "/v1/backup" or (method != "GET" and path not in READING_POSTS):
                expected = ["allowed", 403, 401]
            else:
                expected = ["allowed", "allowed", 401]
            assert answers == expected, (method, path)


def test_a_wrong_token_is_refused_and_no_token_is_logged(tokens):
    with Daemon("--no-probe", "--token-file", tokens) as daemon:
        for wrong in (ADMIN[:-1], ADMIN + "0", ADMIN.upper(), "admin", f"admin {ADMIN}"):
            assert statuses(daemon, wrong) == (401, 401)
        refusal = daemon.request("GET", "/v1/nodes", token=ADMIN)
        assert refusal.status == 401
        assert refusal.headers["WWW-Authenticate"].startswith("Bearer")
        assert "refused GET /v1/nodes from 127.0.0.1" in daemon.log
        assert "0123456789abcde" not in daemon.log + refusal.text


def test_tokens_change_without_a_restart_and_a_broken_edit_keeps_the_old(tokens):
    with Daemon("--no-probe", "--token-file", tokens) as daemon:
        tokens.write_bytes(f"Admin: {READ}\r\n{ADMIN}-new\r\n".encode("utf-16"))
        wait_until(lambda: statuses(daemon, ADMIN) == (401, 401))
        assert statuses(daemon, READ) == (200, 200)
        assert statuses(daemon, f"{ADMIN}-new") == (200, 403)

        tokens.write_text("amdin 0123456789abcdef-newer\n")
        daemon.wait_for_log("tokens:1: write 'read TOKEN' or 'admin TOKEN'")
        assert statuses(daemon, READ) == (200, 200)
        assert "0123456789abcdef" not in daemon.log


@pytest.mark.parametrize(
    "text, message",
    [
        ("# none yet\n", "has no token"),
        ("\nadmin\n", "tokens:2: write 'read TOKEN'"),
        (f'admin "{ADMIN}"\n', "tokens:1: a token is printable ASCII without spaces or quotes"),
        (f"read {ADMIN}\nadmin {ADMIN}\n", "tokens:2: line 1 has the same token"),
    ],
)
def test_a_bad_token_file_is_reported_without_its_content(tokens, text, message):
    tokens.write_text(text)
    said = refused_start("--token-file", tokens)
    assert message in said and ADMIN not in said


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "other.example"},
        {"Host": "localhost.other.example:7411"},
        {"Host": "127.0.0.1.other.example"},
        {"Host": "other.example", "Origin": "http://other.example"},
        {"Origin": "http://other.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site"},
        {"Sec-Fetch-Site": "same-site"},
    ],
    ids=str,
)
def test_another_site_s_page_can_neither_read_nor_trigger(open_daemon, headers):
    assert open_daemon.request("GET", "/v1/nodes").status == 200
    for method, path in [("GET", "/v1/nodes"), ("PUT", "/v1/workloads/foreign?q=shaderInt8")]:
        refusal = open_daemon.request(method, path, headers=headers)
        assert refusal.status == 403
        assert "Access-Control-Allow-Origin" not in refusal.headers
    assert open_daemon.request("GET", "/v1/workloads/foreign").status == 404


@pytest.mark.parametrize("host", ["localhost:7411", "LOCALHOST", "[::1]:80", "gpus.example"])
def test_the_daemon_s_own_page_is_served(open_daemon, host):
    headers = {"Host": host, "Origin": f"https://{host}", "Sec-Fetch-Site": "same-origin"}
    assert open_daemon.request("GET", "/v1/nodes", headers=headers).status == 200


def test_a_link_from_elsewhere_opens_the_dashboard_under_a_strict_policy(open_daemon):
    page = open_daemon.request("GET", "/", headers={"Sec-Fetch-Site": "cross-site"})
    assert page.status == 200
    for response in (page, open_daemon.request("GET", "/v1/nodes")):
        policy = response.headers["Content-Security-Policy"]
        assert "default-src 'none'" in policy and "frame-ancestors 'none'" in policy
        assert "unsafe" not in policy
        assert response.headers["X-Content-Type-Options"] == "nosniff"


def test_tls_carries_tokens_and_large_replies(authority, tokens):
    flags = ["--no-probe", "--token-file", tokens, *authority.server_flags()]
    with Daemon(*flags, tls=authority.client(), token=ADMIN) as daemon:
        assert daemon.url.startswith("https://")
        assert len(daemon.get("/v1/catalog")["names"]) > 1000
        assert daemon.request("GET", "/v1/backup").body.startswith(b"SQLite format 3")
        daemon.tls = None
        with pytest.raises(ConnectionError):
            daemon.get("/healthz")


def test_only_client_certificates_of_the_authority_count(authority, tmp_path):
    flags = ["--no-probe", *authority.server_flags(), "--tls-client-ca", authority.certificate]
    with Daemon(*flags, "--tls-admin", "operator", tls=authority.client()) as daemon:
        for identity, expected in [
            (authority.issue("operator"), (200, 200)),
            (authority.issue("scheduler"), (200, 403)),
            (authority.issue("web-server", "serverAuth"), (403, 403)),
            (Authority(tmp_path).issue("operator"), (403, 403)),
            (None, (403, 403)),
        ]:
            daemon.tls = authority.client(identity)
            assert statuses(daemon) == expected, identity


def test_a_hub_shows_its_own_credentials_and_verifies_its_peers(authority, tokens, tmp_path):
    peers, peer_token = tmp_path / "peers", tmp_path / "peer-token"
    peer_token.write_text(READ)
    certificate, key = authority.issue("hub")
    trust = ["--peer-ca", authority.certificate]
    flags = ["--no-probe", "--token-file", tokens, *authority.server_flags()]
    with Daemon(*flags, "--tls-client-ca", authority.certificate, tls=authority.client()) as node:
        peers.write_text(node.url)
        for hub_flags, state in [
            ([*trust, "--peer-token-file", peer_token], "ok"),
            ([*trust, "--peer-cert", certificate, "--peer-key", key], "ok"),
            (["--peer-insecure", "--peer-token-file", peer_token], "ok"),
            (["--peer-token-file", peer_token], "failing"),
            (trust, "failing"),
        ]:
            with Daemon("--no-probe", "--peers", peers, "--interval", 0.1, *hub_flags) as hub:
                wait_until(lambda: hub.get("/v1/peers")["peers"][0]["state"] != "pending")
                assert hub.get("/v1/peers")["peers"][0]["state"] == state, hub_flags


def test_a_key_of_another_certificate_is_named_at_the_start(authority):
    certificate, _ = authority.issue("server", "serverAuth")
    said = refused_start("--tls-cert", certificate, "--tls-key", authority.key)
    assert "do not match" in said and str(authority.key) in said

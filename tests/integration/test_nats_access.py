"""TLS, .creds files, permissions and limits on NATS: what works, and what a refusal says."""

import json
import re
from contextlib import contextmanager

import pytest

from support import paths
from support.authority import Authority
from support.daemon import wait_until
from support.hub import quick_driver, quick_node, wait_for_states
from support.nats import hub_on, link, nats_server
from support.ports import free_ports

pytestmark = pytest.mark.heavy


@pytest.fixture
def driver(tmp_path):
    return quick_driver(tmp_path / "driver")


@contextmanager
def server(folder, settings):
    """Gives HOST:PORT. `settings` are a file's text, or its content."""
    [port] = free_ports(1)
    path = folder / f"{port}.conf"
    path.write_text(settings if isinstance(settings, str) else json.dumps(settings, indent=1))
    with nats_server(folder, port, "--config", path):
        log = folder / f"{port}.log"
        wait_until(lambda: log.exists() and "Server is ready" in log.read_text())
        yield f"127.0.0.1:{port}"


def assert_carries_a_node(driver, node_url, hub_url, *flags):
    with quick_node("alpha", driver, "--nats", node_url, *flags), hub_on(hub_url, *flags) as hub:
        wait_for_states(hub, alpha="ok")


def assert_says(daemon, *parts):
    with daemon:
        error = wait_until(lambda: link(daemon).get("error"))
        assert all(part in error for part in parts), error
        assert error in daemon.log and "secret" not in daemon.log


def authorities(folder):
    for name in ("ours", "other"):
        (folder / name).mkdir()
    return Authority(folder / "ours"), Authority(folder / "other")


def tls_settings(authority, verify):
    certificate, key = authority.issue("server", "serverAuth")
    files = {"cert_file": certificate, "key_file": key, "ca_file": authority.certificate}
    return {
        "tls": {name: str(path) for name, path in files.items()} | {"verify": verify, "timeout": 60}
    }


def test_tls_with_client_certificates_works_and_each_refusal_names_its_cause(driver, tmp_path):
    ours, other = authorities(tmp_path)

    def identity(authority):
        certificate, key = authority.issue("client")
        return ["--nats-cert", certificate, "--nats-key", key]

    trust = ["--nats-ca", ours.certificate]
    with server(tmp_path, tls_settings(ours, verify=True)) as address:
        url = f"tls://{address}"
        assert_carries_a_node(driver, url, url, *trust, *identity(ours))
        assert_says(hub_on(url, "--nats-ca", other.certificate), "CN=authority", "--nats-ca")
        assert_says(hub_on(f"nats://user:secret@{address}"), "CN=authority", "--nats-ca")
        assert_says(hub_on(url.replace("127.0.0.1", "localhost"), *trust), "mismatch", "lists")
        assert_says(hub_on(url, *trust), "client certificate", "--nats-cert")
        assert_says(hub_on(url, *trust, *identity(other)), "client certificate", "--nats-cert")
    with server(tmp_path, {"debug": False}) as address:
        assert_says(hub_on(f"tls://{address}"), "does not speak TLS")


def test_the_named_authority_is_trusted_beside_the_systems(tmp_path, monkeypatch):
    ours, other = authorities(tmp_path)
    monkeypatch.setenv("SSL_CERT_FILE", str(ours.certificate))
    with server(tmp_path, tls_settings(ours, verify=False)) as address:
        with hub_on(f"tls://{address}", "--nats-ca", other.certificate) as hub:
            wait_until(lambda: link(hub)["state"] == "ok")
        # The manual's way to trust the named one alone.
        monkeypatch.setenv("SSL_CERT_FILE", "/dev/null")
        monkeypatch.setenv("SSL_CERT_DIR", "/dev/null")
        assert_says(hub_on(f"tls://{address}", "--nats-ca", other.certificate), "--nats-ca")
        with hub_on(f"tls://{address}", "--nats-ca", ours.certificate) as hub:
            wait_until(lambda: link(hub)["state"] == "ok")


def test_a_creds_file_works_also_as_windows_saves_it_and_a_wrong_one_is_named(driver, tmp_path):
    from support.nats_accounts import write_operator

    settings, credentials = write_operator(tmp_path / "ours")
    _, foreign = write_operator(tmp_path / "other")
    with server(tmp_path, settings.read_text()) as address:
        saved = tmp_path / "saved.creds"
        saved.write_text(credentials.read_text().replace("\n", " \r\n"), encoding="utf-16")
        with hub_on(address, "--nats-credentials", saved) as hub:
            wait_until(lambda: link(hub)["state"] != "pending")
            assert link(hub)["state"] == "ok", link(hub)
        saved.write_text(credentials.read_text()[:100])
        assert_says(hub_on(address, "--nats-credentials", saved), "no nkey user seed")
        assert_carries_a_node(driver, address, address, "--nats-credentials", credentials)
        for flags in ([], ["--nats-credentials", foreign]):
            assert_says(hub_on(address, *flags), "Authorization Violation", "--nats-credentials")


def documented_permissions():
    """The manual's table, as the permissions of a node and of a hub."""
    page = (paths.ROOT / "docs/fleet.md").read_text()
    rows = re.findall(r"^\| (publish|subscribe) \| `(\S+)` \| (.*?) \|", page, re.MULTILINE)
    return {
        role: {
            action: [subject for verb, subject, who in rows if verb == action and role in who]
            for action in ("publish", "subscribe")
        }
        for role in ("node", "hub")
    }


def users(permissions):
    entries = [
        {"user": name, "password": "secret", "permissions": allowed}
        for name, allowed in permissions.items()
    ]
    return {"authorization": {"users": entries}}


def test_the_documented_subjects_are_enough(driver, tmp_path):
    with server(tmp_path, users(documented_permissions())) as address:
        node, hub = (f"nats://{role}:secret@{address}" for role in ("node", "hub"))
        assert_carries_a_node(driver, node, hub)


def test_a_missing_permission_is_named(driver, tmp_path):
    denied = {"node": {"publish": {"deny": "$KV.gpucap-nodes.>"}}, "hub": {"subscribe": "other"}}
    with server(tmp_path, users(denied)) as address:
        node = quick_node("alpha", driver, "--nats", f"nats://node:secret@{address}")
        assert_says(node, "publish the node", 'Publish to "$KV.gpucap-nodes.alpha.')
        assert_says(hub_on(f"nats://hub:secret@{address}"), 'Subscription to "_INBOX.>"')


@pytest.mark.parametrize(
    "jetstream, server_limits, words",
    [
        ("disabled", {}, "not enabled for account"),
        ({"max_streams": 1}, {}, "maximum number of streams"),
        ({"max_file": 4096}, {}, "resource limits exceeded"),
        ("enabled", {"max_payload": 4096}, "raise max_payload"),
    ],
)
def test_a_limit_of_the_account_is_named(driver, tmp_path, jetstream, server_limits, words):
    account = {"users": [{"user": "gpucap", "password": "secret"}], "jetstream": jetstream}
    with server(tmp_path, {"accounts": {"A": account}, **server_limits}) as address:
        assert_says(quick_node("alpha", driver, "--nats", f"gpucap:secret@{address}"), words)

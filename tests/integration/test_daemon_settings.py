"""Where gpucapd takes its settings from, and what it says about wrong ones."""

import os
import re
import socket
import subprocess

import pytest

from support import paths
from support.daemon import Daemon, wait_until
from support.driver import Driver


def run(*flags, env=None, cwd=None):
    return subprocess.run(
        [paths.BIN / "gpucapd", *map(str, flags)],
        capture_output=True,
        text=True,
        timeout=60,
        cwd=cwd,
        env={**os.environ, **(env or {})},
    )


@pytest.fixture
def refused(tmp_path):
    """Starts gpucapd with flags that must stop it, and returns its message."""

    def start(*flags, env=None):
        result = run("--listen", "127.0.0.1:0", "--db", "gpucap.db", *flags, env=env, cwd=tmp_path)
        assert result.returncode == 2, result.stderr
        return result.stderr

    return start


@pytest.fixture(scope="module")
def manifest(tmp_path_factory):
    return Driver(tmp_path_factory.mktemp("driver")).manifest


def own_node(daemon):
    (node,) = daemon.get("/v1/nodes")["nodes"]
    return node["name"], node["labels"]


def test_help_and_the_manual_name_the_same_settings():
    flags = set(re.findall(r"^  --([a-z-]+)", run("--help").stdout, re.MULTILINE))
    manual = (paths.ROOT / "docs" / "configuration.md").read_text()
    assert {"listen", "no-probe", "token-file"} <= flags
    assert {flag for flag in flags if f"`{flag}`" not in manual} == {"help", "version"}
    assert re.fullmatch(r"gpucapd \d+\.\d+\.\d+\n", run("--version").stdout)


def test_a_flag_wins_over_a_variable_and_that_over_the_file(manifest, tmp_path):
    config = tmp_path / "gpucapd.conf"
    config.write_text(f"node = from-file\nlabel = a=file\ndriver = {manifest}\nlevel = none\n")
    with Daemon("--config", config) as daemon:
        assert own_node(daemon) == ("from-file", {"a": "file"})
        daemon.env |= {"GPUCAP_NODE": "from-variable", "GPUCAP_LABEL": "b=one, c=two"}
        assert own_node(daemon.restart()) == ("from-variable", {"b": "one", "c": "two"})
        daemon.restart("--config", config, "--node=from-flag")
        assert own_node(daemon) == ("from-flag", {"b": "one", "c": "two"})


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_config_file_reads_as_people_save_it(manifest, tmp_path, encoding):
    lines = [
        "# a comment",
        "",
        '  Node = "alpha"  # another',
        "label: rack = a#1",
        "--label\N{NO-BREAK SPACE}row=7",
        "LEVEL\tNone ",
        "allow_anonymous",
        f"driver={os.path.relpath(manifest, tmp_path)}",
    ]
    config = tmp_path / "gpucapd.conf"
    config.write_bytes("\r\n".join(lines).encode(encoding))
    with Daemon(env={"GPUCAP_CONFIG": config}) as daemon:
        assert own_node(daemon) == ("alpha", {"rack": "a#1", "row": "7"})
        assert daemon.get("/v1/devices")["devices"][0]["health"] == "unvalidated"
        assert daemon.request("POST", "/v1/probe").status == 403


@pytest.mark.parametrize(
    "line, message",
    [
        ("stale-aftr = 5", "unknown setting 'stale-aftr'; did you mean 'stale-after'?"),
        ("interval = soon", "'soon' is not a duration"),
        ("node = beta", "already set on line 2"),
        ("no-probe = maybe", "neither true nor false"),
        ("peers =", "the value is empty"),
        ('label = "a=b', "quotes"),
        ("peer-insecure", "needs --peers"),
    ],
)
def test_a_mistake_in_the_file_is_reported_with_its_line(refused, tmp_path, line, message):
    (tmp_path / "gpucapd.conf").write_text(f"# settings\nnode = alpha\n{line}\n")
    said = refused("--config", "gpucapd.conf")
    assert "gpucapd.conf:3: " in said and message in said


@pytest.mark.parametrize(
    "flags, message",
    [
        (["--intervall", "5"], "unknown option '--intervall'; did you mean '--interval'?"),
        (["--token", "secret"], "unknown option '--token'"),
        (["serve"], "unexpected argument 'serve'"),
        (["--node"], "--node needs a value"),
        (["--node", "--no-probe"], "--node needs a value"),
        (["--node", "a/b"], "--node: "),
        (["--interval", "0"], "longer than 0"),
        (["--workers", "1000"], "from 1 to 256"),
        (["--max-body", "1GiB"], "at most 64MiB"),
        (["--label", "rack"], "write KEY=VALUE"),
        (["--label", "a=1", "--label", "a=2"], "given twice"),
        (["--level", "thorough"], "deep"),
        (["--listen", "127.0.0.1:99999"], "port up to 65535"),
        (["--listen", "http://127.0.0.1:1"], "write such as 127.0.0.1:7411"),
        (["--tls-cert", "server.pem"], "--tls-cert needs --tls-key"),
        (["--no-probe", "--feature-file", "labels"], "drop one of them"),
        (["--config", "absent.conf"], "absent.conf: No such file"),
        (["--driver", "absent.json"], "absent.json"),
        (["--registry", "absent.xml"], "absent.xml: No such file"),
        (["--token-file", "absent"], "absent: No such file"),
        (["--db", "absent/gpucap.db"], "absent/gpucap.db"),
    ],
)
def test_a_wrong_flag_is_named_before_a_database_is_made(refused, tmp_path, flags, message):
    assert message in refused(*flags)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("flag", ["--import", "--peers", "--workloads"])
def test_an_absent_source_stops_the_start(refused, flag):
    assert "absent: No such file" in refused("--no-probe", flag, "absent")


def test_a_wrong_variable_is_named(refused):
    assert "GPUCAP_INTERVAL: 'x' is not a duration" in refused(env={"GPUCAP_INTERVAL": "x"})
    with Daemon("--no-probe", env={"GPUCAP_INTERVALL": 5, "GPUCAP_TOKEN": "secret"}) as daemon:
        (warning,) = re.findall("warning: .*", daemon.log)
        assert "GPUCAP_INTERVALL" in warning and "--interval" in warning


def test_a_port_in_use_is_named_with_the_remedy(refused, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        address = f"127.0.0.1:{taken.getsockname()[1]}"
        said = refused("--listen", address)
    assert f"{address}: Address already in use" in said and "--listen" in said
    assert not list(tmp_path.iterdir())


def test_a_file_that_is_no_database_is_left_untouched(refused, tmp_path):
    notes = tmp_path / "gpucap.db"
    notes.write_text("someone's notes\n" * 100)
    assert "gpucap.db" in refused("--no-probe")
    assert notes.read_text() == "someone's notes\n" * 100


@pytest.mark.parametrize(
    "variable, place",
    [
        ("STATE_DIRECTORY", "gpucap.db"),
        ("XDG_STATE_HOME", "gpucap/gpucap.db"),
        ("HOME", ".local/state/gpucap/gpucap.db"),
    ],
)
def test_the_database_has_a_default_place(tmp_path, variable, place):
    unset = dict.fromkeys(["STATE_DIRECTORY", "XDG_STATE_HOME", "HOME"], "")
    command = [paths.BIN / "gpucapd", "--no-probe", "--listen", "127.0.0.1:0"]
    with subprocess.Popen(command, env={**os.environ, **unset, variable: tmp_path}) as daemon:
        try:
            wait_until((tmp_path / place).exists)
        finally:
            daemon.terminate()
    assert daemon.returncode == 0

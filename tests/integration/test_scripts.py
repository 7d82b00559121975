"""The scripts that a new user starts with."""

import json
import os
import re
import shutil
import signal
import subprocess
import urllib.request

import pytest

from support import paths
from support.commands import run
from support.daemon import DEADLINE, wait_until
from support.driver import Driver

SCRIPTS = paths.ROOT / "scripts"


@pytest.fixture
def machine(tmp_path):
    """A PATH with the basic tools and no package manager. Returns a function that adds one."""
    for tool in ("dirname", "env", "fold", "grep", "readlink"):
        (tmp_path / tool).symlink_to(shutil.which(tool))

    def add(name, script):
        (tmp_path / name).write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / name).chmod(0o755)

    add("sudo", 'exec "$@"')
    return add


def install(folder, *groups):
    command = [SCRIPTS / "install-packages", *groups]
    result = subprocess.run(command, env={"PATH": str(folder)}, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    return result.stderr


def test_only_what_is_missing_is_installed(machine, tmp_path):
    machine("apt-get", 'echo "apt-get $*"')
    machine("dpkg-query", "case $3 in jq) echo not-installed ;; *) echo installed ;; esac")
    assert install(tmp_path, "build") == ""
    update, installation = re.findall(r"^apt-get .*", install(tmp_path, "run"), re.MULTILINE)
    assert update.endswith(" update")
    assert installation.endswith(" install --yes --no-install-recommends jq")


def test_without_apt_the_packages_are_listed_and_the_plain_commands_need_no_server(
    machine, tmp_path
):
    listed = set(install(tmp_path, "build", "run", "test").split())
    assert {"cmake", "libmicrohttpd-dev", "mesa-vulkan-drivers", "python3-pytest"} <= listed
    servers = re.findall(r"(\S+) +service=\w", (SCRIPTS / "packages.txt").read_text())
    assert "slurmd" in servers and listed.isdisjoint(servers)


def start(folder, *flags):
    command = [SCRIPTS / "run", "--listen", "127.0.0.1:0", "--db", folder / "history.db", *flags]
    with (folder / "output").open("w") as output:
        return subprocess.Popen(
            command, cwd=paths.ROOT, stdout=output, stderr=output, start_new_session=True
        )


@pytest.mark.parametrize("renderer", ["software", "gpu"])
def test_run_shows_the_devices_and_a_command_that_matches_them(tmp_path, renderer):
    manifest = paths.LAVAPIPE if renderer == "software" else Driver(tmp_path / "driver").manifest
    output = tmp_path / "output"
    with start(tmp_path, "--driver", manifest, "--level", "none") as script:
        try:
            wait_until(lambda: "Ctrl-C" in output.read_text() or script.poll() is not None)
            text = output.read_text()
            url = re.search(r"dashboard are at (\S+)", text)[1]
            with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(
                f"{url}/v1/devices"
            ) as reply:
                name = json.load(reply)["devices"][0]["name"]
            command = re.search(r"\S*gpucap match .*", text)[0]
            assert name in text and name in run("sh", "-c", command, cwd=paths.ROOT)
            assert ("only a software renderer" in text) == (renderer == "software")
            assert ("--allow-cpu" in command) == (renderer == "software")
        finally:
            os.killpg(script.pid, signal.SIGINT)
        assert script.wait(DEADLINE) == 0, output.read_text()


def test_run_ends_with_the_daemons_complaint(tmp_path):
    with start(tmp_path, "--no-such-flag") as script:
        assert script.wait(DEADLINE) == 2
    wait_until(lambda: "no-such-flag" in (tmp_path / "output").read_text())


def test_an_include_that_points_the_wrong_way_fails_the_lint(tmp_path):
    for path, text in {
        "client/snapshot/up.c": '#include "client/profile/report.h"\n',
        "client/profile/down.c": '#include "client/snapshot/node.h"\n',
        "client/match/back.c": "/* gpucap_match() */\nint x = gpucap_result_count(0);\n",
        "daemon/http/routes/up.c": '#include "daemon/service.h"\n',
        "layer/any.c": '#include "client/base/text.h"\n',
    }.items():
        (tmp_path / path).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / path).write_text(text)
    result = subprocess.run(
        [paths.ROOT / "scripts/check-layers", tmp_path], capture_output=True, text=True
    )
    assert result.returncode == 1
    assert [line.split(": ")[0] for line in result.stderr.splitlines()] == [
        "client/match/back.c:2",
        "client/snapshot/up.c:1",
        "daemon/http/routes/up.c:1",
        "layer/any.c:1",
    ]

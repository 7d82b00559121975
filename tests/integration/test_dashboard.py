"""The dashboard in Chromium. This starts real daemons; web/tests holds what the browser does."""

import contextlib
import json
import os
import shutil
import subprocess

import pytest

from support import paths, sample_fleet
from support.daemon import Daemon, wait_until

WEB = paths.ROOT / "web"
TOKEN = "a-read-token-for-the-dashboard"


def test_every_asset_is_embedded_under_a_strict_policy():
    files = {"/": WEB / "index.html"}
    files |= {f"/{path.relative_to(WEB)}": path for path in WEB.glob("assets/**/*.*")}
    with Daemon("--no-probe") as daemon:
        for address, file in files.items():
            response = daemon.request("GET", address)
            assert response.body == file.read_bytes(), address
            policy = response.headers["Content-Security-Policy"]
            assert policy.startswith("default-src 'none';") and "unsafe" not in policy
            cached = {"If-None-Match": response.headers["ETag"]}
            assert daemon.request("GET", address, headers=cached).status == 304


@pytest.fixture
def daemons(tmp_path):
    """The URL of a daemon for each situation."""
    with contextlib.ExitStack() as stack:
        node = stack.enter_context(sample_fleet.upgraded_node(tmp_path))
        worn = stack.enter_context(sample_fleet.worn_node(tmp_path / "worn"))
        snapshot = node.get("/v1/snapshot")
        troubled = sample_fleet.write_troubled_fleet(snapshot, tmp_path / "troubled.json")
        large = sample_fleet.write_large_fleet(snapshot, tmp_path / "large.json")
        report = sample_fleet.write_report(tmp_path / "report.json")
        tokens = tmp_path / "tokens"
        tokens.touch(0o600)
        tokens.write_text(f"read {TOKEN}\n")

        flags = {
            "troubled": ["--import", troubled, "--import", report],
            "large": ["--import", large],
            "locked": ["--token-file", tokens],
        }
        started = {
            name: stack.enter_context(Daemon("--no-probe", *more)) for name, more in flags.items()
        }
        wait_until(lambda: started["troubled"].get("/v1/summary")["slowDevices"], "a slow device")
        yield {name: daemon.url for name, daemon in {"node": node, "worn": worn, **started}.items()}


@pytest.mark.heavy
def test_every_view_works_in_chromium(daemons):
    assert (WEB / "node_modules/playwright-core").is_dir(), "run `npm ci` in web/ first"
    chromium = shutil.which("chromium")
    assert chromium, "chromium is not on PATH"
    setting = {
        "chromium": chromium,
        "daemons": daemons,
        "token": TOKEN,
        "markup": sample_fleet.MARKUP,
        "bin": str(paths.BIN),
    }
    subprocess.run(
        ["node", "--test-reporter=spec", WEB / "tests/all.js"],
        env={**os.environ, "GPUCAP_TEST_SETTING": json.dumps(setting)},
        check=True,
        timeout=900,
    )

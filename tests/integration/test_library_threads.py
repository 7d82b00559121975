"""Matching from many threads while the fleet changes. CI also runs this under TSan."""

import subprocess

from support import paths
from support.daemon import DEADLINE, Daemon
from support.small_reports import write_fleet, write_report


def test_matching_and_placing_go_on_while_other_threads_refresh_wait_and_wake(tmp_path):
    files = tmp_path / "files"
    files.mkdir()
    write_report(files / "kept.json")
    with Daemon("--no-probe", "--import", write_fleet(tmp_path / "fleet")) as hub:
        program = subprocess.Popen(
            ["timeout", str(DEADLINE), paths.TEST_BIN / "fleet_threads"]
            + ["maxComputeSharedMemorySize >= 16KiB", hub.url, files],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )
        with program:
            assert program.stdout.readline() == "4\n"
            for number in range(10):
                hub.post("/v1/nodes/big/cordon")
                assert program.stdout.readline() == "3\n"
                # A new kind of device each time, so that sets come and are collected.
                draft = write_report(tmp_path / "draft", maxImageDimension2D=4096 + number)
                draft.rename(files / "passing.json")
                assert program.stdout.readline() == "4\n"
                hub.delete("/v1/nodes/big/cordon")
                assert program.stdout.readline() == "5\n"
                (files / "passing.json").unlink()
                assert program.stdout.readline() == "4\n"
        assert program.returncode == 0

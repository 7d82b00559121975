"""gpucapd --checks: the site's own programs, run on each card."""

import os
import shutil
import subprocess
import tempfile
from pathlib import Path

import pytest

from support import paths
from support.daemon import Daemon, wait_until
from support.driver import Driver, Gpu
from support.job import PROGRAM

GIB = 1 << 30


def cards(**more):
    return [
        Gpu(name=name, pci=f"0000:0{bus}:00.0", memory=8 * GIB, **more.get(name, {}))
        for bus, name in enumerate(("left", "right"), 1)
    ]


class Site:
    """All that a check needs, in a folder that every user can read, as the build's may not be."""

    def __init__(self, root):
        self.root = root
        self.checks = root / "checks"
        for folder in (root / "bin", root / "lib", self.checks):
            folder.mkdir()
        for program in (paths.BIN / "gpucapd", paths.BIN / "gpucap-probe", PROGRAM):
            shutil.copy(program, root / "bin")
        shutil.copy(paths.BUILD / "lib/libVkLayer_gpucap.so", root / "lib")
        shutil.copytree(paths.BUILD / "share", root / "share")
        self.driver = Driver(root / "driver", cards())
        self.log = root / "log"
        for shared in (self.log, self.driver.folder / "report.tsv"):
            shared.touch()
        subprocess.run(["chmod", "-R", "a+rX,o-w", root], check=True)
        for shared in (self.log, self.driver.folder / "report.tsv"):
            shared.chmod(0o666)

    def add(self, name, script, mode=0o755):
        """The script finds the names of the devices that it sees in $seen."""
        seen = f"seen=$({self.root}/bin/show_devices | awk '$1 == \"device\" {{print $2}}')"
        path = self.checks / name
        path.write_text(f"#!/bin/sh\n{seen}\necho {name} $seen >>{self.log}\n{script}\n")
        path.chmod(mode)

    def runs(self):
        """The runs since this was last asked."""
        lines = self.log.read_text().splitlines()
        self.log.write_text("")
        return sorted(lines)

    def daemon(self, *flags, level="none", **options):
        flags = ["--driver", self.driver.manifest, "--driver", paths.LAVAPIPE, *flags]
        flags += ["--checks", self.checks, "--node", "alpha", "--level", level]
        return Daemon(*flags, program=[self.root / "bin/gpucapd"], **options)


@pytest.fixture
def site():
    mask = os.umask(0o022)
    with tempfile.TemporaryDirectory(prefix="gpucap-site-") as folder:
        yield Site(Path(folder))
    os.umask(mask)


def results(daemon, check):
    """By the device's name."""
    return {
        device["name"]: kernel
        for device in daemon.get("/v1/nodes/alpha")["devices"]
        for kernel in device["views"][0]["kernels"]
        if kernel["name"] == f"site.{check}"
    }


def await_results(daemon, check, **statuses):
    def settled():
        found = results(daemon, check)
        return {name: kernel["status"] for name, kernel in found.items()} == statuses and found

    return wait_until(settled, f"{check} to be {statuses}")


def matching(daemon, expression):
    matches = daemon.get("/v1/match", q=expression)["matches"]
    return [device["name"] for match in matches for device in match["devices"]]


def test_each_check_sees_one_card_and_its_failure_withdraws_only_itself(site, gpucap):
    site.add("picky.sh", 'echo loading; echo "not on $seen" >&2; echo; [ "$seen" = left ]')
    site.add("easy-going", "echo 41 tokens/s")
    site.add("picky.sh~", "exit 1")
    site.add("README", "exit 1", mode=0o644)
    with site.daemon(level="default") as daemon:
        picky = await_results(daemon, "picky", left="passed", right="failed")
        easy = await_results(daemon, "easy-going", left="passed", right="passed")
        assert picky["right"]["detail"] == "not on right (exit status 1)"
        assert easy["left"]["detail"] == "41 tokens/s"
        assert matching(daemon, "verified(site.picky)") == ["left"]
        both = matching(daemon, "verified(site.easy-going) and verified(fp16) and shaderFloat16")
        assert both == ["left", "right"]
        assert matching(daemon, "verified(site.unheard_of)") == []

        job = ["run", "--from", daemon.url, "not verified(site.picky)", "--", PROGRAM]
        seen = gpucap(*job, env={"VK_DRIVER_FILES": str(site.driver.manifest)}).stdout
        assert seen.split("\t")[:2] == ["device", "right"]
    assert site.runs() == ["easy-going left", "easy-going right", "picky.sh left", "picky.sh right"]


def test_a_result_stands_until_the_driver_or_the_check_changes(site, tmp_path):
    site.add("model", f"[ ! -e {site.root}/broken ]")
    with site.daemon("--db", tmp_path / "db") as daemon:
        await_results(daemon, "model", left="passed", right="passed")
    assert len(site.runs()) == 2
    (site.root / "broken").touch()
    with site.daemon("--db", tmp_path / "db") as daemon:
        daemon.post("/v1/probe")
        assert matching(daemon, "verified(site.model)") == ["left", "right"] and not site.runs()

        site.driver.write(cards(right={"driver_version": 999 << 22}))
        daemon.post("/v1/probe")
        await_results(daemon, "model", left="passed", right="failed")
        assert site.runs() == ["model right"]

        site.add("model", "true")
        daemon.post("/v1/probe")
        await_results(daemon, "model", left="passed", right="passed")

        (site.checks / "model").unlink()
        daemon.post("/v1/probe")
        assert matching(daemon, "verified(site.model)") == []


def test_a_check_is_repeated_only_on_an_idle_card(site):
    site.driver.write(cards(left={"budget": 8 * GIB}, right={"budget": GIB}))
    site.add("daily", "true")
    with site.daemon("--check-interval", "1ms") as daemon:
        await_results(daemon, "daily", left="passed", right="passed")
        site.runs()
        daemon.post("/v1/probe")
        assert set(wait_until(site.runs)) == {"daily left"}
        assert matching(daemon, "verified(site.daily)") == ["left", "right"]


def test_a_failure_beside_a_job_is_tried_again_once_the_card_is_idle(site):
    site.driver.write(cards(right={"budget": GIB})[1:])
    site.add("hungry", f"[ -e {site.root}/free ]")
    with site.daemon() as daemon:
        await_results(daemon, "hungry", right="failed")
        (site.root / "free").touch()
        site.driver.write(cards(right={"budget": 8 * GIB})[1:])
        daemon.post("/v1/probe")
        await_results(daemon, "hungry", right="passed")


def test_a_failure_is_tried_again_after_a_restart(site):
    site.add("hungry", f"[ -e {site.root}/free ]")
    with site.daemon() as daemon:
        await_results(daemon, "hungry", left="failed", right="failed")
        (site.root / "free").touch()
        daemon.post("/v1/probe")
        assert matching(daemon, "verified(site.hungry)") == []
        daemon.restart()
        await_results(daemon, "hungry", left="passed", right="passed")


def test_a_check_that_can_no_longer_run_loses_its_pass(site):
    site.add("model", "true")
    with site.daemon() as daemon:
        await_results(daemon, "model", left="passed", right="passed")
        site.add("model", "true", mode=0o777)
        daemon.post("/v1/probe")
        assert matching(daemon, "verified(site.model)") == []
        assert "writ" in results(daemon, "model")["left"]["detail"]


def test_a_checks_pass_does_not_stand_for_a_logical_device(site):
    site.driver.write(cards(left={"faults": {"device": "error"}})[:1])
    site.add("easy", "true")
    with site.daemon(level="default") as daemon:
        site.driver.write(cards(left={"faults": {"device": "out_of_memory"}})[:1])
        daemon.post("/v1/probe")
        assert site.runs() == ["easy left"]
        assert matching(daemon, "true") == []


@pytest.mark.heavy
def test_a_late_result_waits_for_its_own_card_and_counts_for_no_other(site):
    site.add("long", f'while [ ! -e {site.root}/go ]; do sleep 0.1; done; [ "$seen" = right ]')
    with site.daemon() as daemon:
        assert len(site.runs()) == 2
        replacement = Gpu(name="new", pci="0000:02:00.0", uuid="e" * 32)
        site.driver.write([replacement])
        daemon.post("/v1/probe")
        (site.root / "go").touch()
        wait_until(lambda: daemon.post("/v1/probe") and site.runs(), "the new card's own run")
        await_results(daemon, "long", new="failed")

        site.driver.write([cards()[0], replacement])
        daemon.post("/v1/probe")
        await_results(daemon, "long", left="failed", new="failed")
        assert site.runs() == []


def test_a_check_has_no_privilege_secret_or_descriptor_of_the_daemon(site):
    site.driver.write(cards()[:1])
    facts = "$(id -u) $(awk '/^(CapEff|NoNewPrivs)/ {print $2}' /proc/self/status)"
    site.add("who", f"echo {facts} ${{GPUCAP_PROBE_RATE:-none}} $(ls /proc/self/fd)")
    with site.daemon() as daemon:
        detail = await_results(daemon, "who", left="passed")["left"]["detail"]
    user, capabilities, *rest = detail.split()
    assert user != "0" and int(capabilities, 16) == 0
    # The last descriptor is that of `ls` itself.
    assert rest == ["1", "none", "0", "1", "2", "3"]


def is_running(process):
    status = Path(f"/proc/{process}/stat")
    return status.exists() and ") Z " not in status.read_text()


def test_a_check_that_overruns_fails_and_leaves_no_process(site):
    site.driver.write(cards()[:1])
    (site.checks / "slow").write_text("#!/bin/sh\nsleep 600 &\necho $!\nwait\n")
    (site.checks / "slow").chmod(0o755)
    with site.daemon("--check-timeout", "2") as daemon:
        detail = await_results(daemon, "slow", left="failed")["left"]["detail"]
    assert detail.endswith(" (did not end within 2 s)")
    wait_until(lambda: not is_running(detail.split()[0]))


@pytest.mark.heavy
def test_a_long_check_holds_up_neither_probes_nor_the_daemons_end(site):
    site.add("long", f"while [ ! -e {site.root}/go-$seen ]; do sleep 0.1; done")
    with site.daemon() as daemon:
        daemon.post("/v1/probe")
        await_results(daemon, "long", left="inconclusive", right="inconclusive")
        (site.root / "go-left").touch()
        await_results(daemon, "long", left="passed", right="inconclusive")
    assert site.runs() == ["long left", "long right"]


def test_what_cannot_be_run_safely_is_no_verdict_on_the_card(site):
    site.driver.write(cards()[:1])
    site.add("open", "true", mode=0o777)
    (site.checks / "garbage").write_bytes(b"#!/bin/sh\r\nexit 0\r\n")
    (site.checks / "garbage").chmod(0o755)
    with site.daemon() as daemon:
        assert "every user may write" in results(daemon, "open")["left"]["detail"]
        wait_until(lambda: "CRLF" in results(daemon, "garbage")["left"]["detail"])
        assert daemon.get("/v1/nodes/alpha")["state"] == "ok"
        assert matching(daemon, "verified(site.open) or verified(site.garbage)") == []
    assert site.runs() == []


def test_a_folder_that_is_not_there_stops_the_daemon(tmp_path):
    command = [paths.BIN / "gpucapd", "--listen", "127.0.0.1:0", "--db", tmp_path / "db"]
    result = subprocess.run(
        [*command, "--checks", tmp_path / "absent"], capture_output=True, text=True, timeout=120
    )
    assert result.returncode != 0 and "cannot read the folder of checks" in result.stderr

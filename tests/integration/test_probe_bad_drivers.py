"""A driver that crashes, hangs or is broken costs only its own devices."""

import ctypes
import os
import shutil
import signal
import socket
import subprocess
import threading
from pathlib import Path

import pytest

from support import paths
from support.daemon import Daemon, wait_until
from support.driver import Driver, Gpu, write_manifest
from support.host import Host
from support.probing import Probed

# Long enough for a healthy driver on a loaded machine, in a sanitizer build.
TIMEOUT_SECONDS = 3
TIMEOUT = ["--probe-timeout", TIMEOUT_SECONDS]
QUICK = {"kernels": "out_of_memory"}
PTRACE_SEIZE = 0x4206


@pytest.fixture(scope="module")
def zoo(gpucap, tmp_path_factory):
    """One probe of many bad drivers beside a good one: the snapshot, and each one's manifest."""
    folder = tmp_path_factory.mktemp("zoo")
    manifests = {
        f"{place}-{action}": Driver(folder / f"{place}-{action}", faults={place: action}).manifest
        for place, action in [
            ("load", "crash"),
            ("load", "hang"),
            ("instance", "exit"),
            ("enumerate", "abort"),
            ("enumerate", "hang"),
        ]
    }
    chatty = Driver(folder / "chatty", faults={"load": "print", "enumerate": "crash"})
    (folder / "text.so").write_text("not a library")
    manifests |= {
        "chatty": chatty.manifest,
        "absent": write_manifest(folder / "absent.json", folder / "absent.so"),
        "text": write_manifest(folder / "text.json", folder / "text.so"),
        "no driver": write_manifest(folder / "math.json", "libm.so.6"),
    }
    return Probed(gpucap, *manifests.values(), paths.LAVAPIPE, flags=TIMEOUT), manifests


def test_bad_drivers_leave_the_others_devices_and_degrade_the_node(zoo):
    probed, _ = zoo
    assert probed.device()["name"].startswith("llvmpipe")
    assert probed.report(paths.LAVAPIPE)["status"] == "ok"
    assert probed.node["state"] == "degraded"
    assert probed.node["reason"].startswith("driver load-crash_icd.json: crashed with SIGSEGV")


@pytest.mark.parametrize(
    ("name", "status", "signal_number", "detail"),
    [
        ("load-crash", "crashed", signal.SIGSEGV, "SIGSEGV while loading"),
        ("enumerate-abort", "crashed", signal.SIGABRT, "SIGABRT"),
        ("instance-exit", "crashed", 0, "exited with status 0"),
        ("load-hang", "timed_out", 0, f"hung for {TIMEOUT_SECONDS} s"),
        ("enumerate-hang", "timed_out", 0, f"hung for {TIMEOUT_SECONDS} s"),
        ("absent", "error", 0, "No such file or directory); reinstall the driver"),
        ("text", "error", 0, "its library cannot be loaded"),
        ("no driver", "error", 0, "libm.so.6 is not a Vulkan driver"),
        ("chatty", "crashed", signal.SIGSEGV, "chatter on standard error"),
    ],
)
def test_a_fault_is_recorded_with_its_signal_or_deadline(zoo, name, status, signal_number, detail):
    probed, manifests = zoo
    report = probed.report(manifests[name])
    assert (report["status"], report["signal"]) == (status, signal_number)
    assert report["deadlineMs"] == (TIMEOUT_SECONDS * 1000 if status == "timed_out" else 0)
    assert detail in report["detail"]


def test_a_large_library_that_fails_late_is_named_for_its_symbol_and_never_as_a_crash(
    gpucap, tmp_path
):
    """The library is unmapped while the probe's second thread is at work on its pages."""
    library = paths.TEST_LIB / "libgpucap_unloadable.so"
    manifest = write_manifest(tmp_path / "unloadable.json", library)
    for _ in range(30):
        report = Probed(gpucap, manifest, status=1).report(manifest)
        assert report["status"] == "error"
        assert "undefined symbol: symbol_of_another_version" in report["detail"]


def test_a_driver_without_hardware_or_with_chatter_is_no_fault(gpucap, tmp_path):
    idle = Driver(tmp_path / "idle", [])
    refusing = Driver(tmp_path / "refusing", faults={"instance": "error"})
    chatty = Driver(
        tmp_path / "chatty", [Gpu(faults={"formats": "print"})], faults={"load": "print"}
    )
    probed = Probed(gpucap, idle.manifest, refusing.manifest, chatty.manifest)
    assert [report["status"] for report in probed.node["drivers"]] == ["no_devices"] * 2 + ["ok"]
    assert (probed.node["state"], probed.errors) == ("ok", "")


def test_a_crash_in_describing_one_device_keeps_the_others(gpucap, tmp_path):
    gpus = [Gpu(name="first"), Gpu(name="bad", faults={"images": "crash"}), Gpu(name="last")]
    driver = Driver(tmp_path, gpus)
    probed = Probed(gpucap, driver.manifest)
    assert set(probed.ids) == {"first", "last"}
    assert "while describing device 1" in probed.report(driver.manifest)["detail"]
    assert probed.node["state"] == "degraded"


@pytest.fixture(scope="module")
def slow(gpucap, tmp_path_factory):
    """One probe of a driver that hangs and one whose card is busy: the snapshot, and the first."""
    gpus = [
        Gpu(name="flawed", faults={"fp16": "crash", "atomics": "hang"}),
        Gpu(name="later", faults=QUICK),
    ]
    driver = Driver(tmp_path_factory.mktemp("hanging"), gpus)
    # Fifteen waits, which together outlast the timeout.
    late = {"action": "late", "seconds": TIMEOUT_SECONDS / 13}
    busy = Driver(tmp_path_factory.mktemp("busy"), [Gpu(name="busy", faults={"memory": late})])
    return Probed(gpucap, driver.manifest, busy.manifest, flags=TIMEOUT, validate=True), driver


def test_waiting_for_a_busy_card_is_not_taken_for_a_hang(slow):
    probed, _ = slow
    assert probed.device("busy")["health"] == "inconclusive"
    assert "no answer" in probed.kernels("busy")["memory"]["detail"]


def test_a_crash_or_hang_fails_its_kernel_and_the_rest_still_run(slow):
    probed, driver = slow
    kernels = probed.kernels("flawed")
    failed = {name: row["detail"] for name, row in kernels.items() if row["status"] == "failed"}
    assert failed == {
        "fp16": "the driver crashed with SIGSEGV",
        "atomics": f"the driver hung for {TIMEOUT_SECONDS} s",
    }
    assert kernels["fp64"]["status"] == kernels["bandwidth"]["status"] == "passed"
    assert probed.device("flawed")["health"] == probed.node["state"] == "degraded"
    assert "memory" in probed.kernels("later")["memory"]["detail"].lower()
    assert probed.view("flawed")["capabilityHash"] != probed.view("later")["capabilityHash"]
    assert probed.capabilities("flawed")["formats"] == probed.capabilities("later")["formats"] != []
    assert "in kernel fp16 on flawed" in probed.report(driver.manifest)["detail"]
    assert driver.load_count() == 3


def test_a_device_that_keeps_crashing_fails_after_a_few_tries(gpucap, tmp_path):
    crashes = {name: "crash" for name in ("fp16", "fp64", "int8", "int16", "int64", "atomics")}
    driver = Driver(tmp_path, [Gpu(faults=crashes)])
    probed = Probed(gpucap, driver.manifest, validate=True)
    assert driver.load_count() == 4
    assert probed.device()["health"] == probed.node["state"] == "failed"
    assert "did not recover" in probed.kernels()["int16"]["detail"]
    assert probed.kernels()["atomics"]["status"] == "inconclusive"


def test_a_device_is_not_failed_for_the_restarts_that_others_used_up(gpucap, tmp_path):
    crashes = {"timestamps": "crash", "external_memory": "crash", "host_pointer": "crash"}
    faults = {**QUICK, **crashes}
    driver = Driver(tmp_path, [Gpu(faults=faults)] * 11)
    probed = Probed(gpucap, driver.manifest, validate=True)
    assert driver.load_count() == 32
    assert {device["health"] for device in probed.devices} == {"inconclusive"}


def probes_of(parent):
    children = Path(f"/proc/{parent}/task").glob("*/children")
    return [int(child) for file in children for child in file.read_text().split()]


def is_gone(process):
    try:
        return Path(f"/proc/{process}/stat").read_text().rpartition(")")[2].split()[0] == "Z"
    except (FileNotFoundError, ProcessLookupError):
        return True


@pytest.fixture
def hanging(tmp_path):
    """A `gpucap probe` with a secret and a socket, and its two children, which hang at once."""
    drivers = [Driver(tmp_path / name, faults={"enumerate": "hang"}) for name in "ab"]
    command = [paths.BIN / "gpucap", "probe", "--probe-timeout", "600"]
    command += [flag for driver in drivers for flag in ("--driver", driver.manifest)]
    with socket.socket() as inherited:
        parent = subprocess.Popen(
            command, pass_fds=[inherited.fileno()], env={**os.environ, "GPUCAP_TOKEN": "sesame"}
        )
    try:
        wait_until(lambda: all(driver.load_count() for driver in drivers), "both drivers to load")
        yield parent, probes_of(parent.pid)
    finally:
        parent.kill()
        parent.wait()


def test_probes_run_side_by_side_without_secrets_or_sockets(hanging):
    _, children = hanging
    assert len(children) == 2
    for child in children:
        process = Path(f"/proc/{child}")
        wait_until(lambda: "libvulkan_lvp" in (process / "maps").read_text(), "the driver")
        assert b"sesame" not in (process / "environ").read_bytes()
        assert not any(file.is_socket() for file in (process / "fd").iterdir())


def test_a_probe_is_the_first_to_go_when_memory_runs_out(hanging):
    _, children = hanging
    assert Path(f"/proc/{children[0]}/oom_score_adj").read_text() == "1000\n"


def test_implicit_layers_are_off(gpucap):
    """With this setting, Mesa's implicit layer prints the devices and exits."""
    probed = Probed(gpucap, paths.LAVAPIPE, env={"MESA_VK_DEVICE_SELECT": "list"})
    assert probed.node["state"] == "ok"


@pytest.mark.parametrize("stop", [signal.SIGTERM, signal.SIGKILL])
def test_a_hung_probe_ends_with_its_parent(hanging, stop):
    parent, children = hanging
    parent.send_signal(stop)
    assert parent.wait(60) == -stop
    wait_until(lambda: all(map(is_gone, children)), "the probes to end")


def test_a_probe_that_cannot_be_killed_neither_blocks_nor_piles_up(tmp_path):
    """A traced process is not released to its parent until the tracer collects it."""
    stuck = Driver(tmp_path / "stuck", faults={"enumerate": "hang"})
    good = Driver(tmp_path / "good", [Gpu(faults=QUICK)])
    drivers = ["--driver", stuck.manifest, "--driver", good.manifest]
    with Daemon(*drivers, *TIMEOUT, wait_ready=False) as daemon:

        def probe():
            daemon.post("/v1/probe")
            return daemon.get("/v1/snapshot")["nodes"][0]

        wait_until(stuck.load_count, "the driver to load")
        child = probes_of(daemon.process.pid)[0]
        assert ctypes.CDLL(None).ptrace(PTRACE_SEIZE, child, None, None) == 0
        try:
            wait_until(lambda: daemon.request("GET", "/readyz").status == 200, "readiness")
            node = probe()
            assert (node["state"], len(node["devices"])) == ("degraded", 1)
            assert f"process {child}, cannot be killed" in node["reason"]
            assert (stuck.load_count(), probes_of(daemon.process.pid)) == (1, [child])
        finally:
            os.kill(child, signal.SIGKILL)
            os.waitpid(child, 0)
        stuck.write([Gpu(faults=QUICK)])
        node = probe()
        assert (node["state"], len(node["devices"])) == ("ok", 2)
        assert probes_of(daemon.process.pid) == []


def test_a_probe_that_is_only_slow_to_exit_costs_no_card(tmp_path):
    pause = {"enumerate": {"action": "delay", "seconds": 2}}
    driver = Driver(tmp_path, [Gpu(faults=QUICK)], faults=pause)
    with Daemon("--driver", driver.manifest, wait_ready=False) as daemon:
        wait_until(driver.load_count, "the driver to load")
        [child] = probes_of(daemon.process.pid)
        assert ctypes.CDLL(None).ptrace(PTRACE_SEIZE, child, None, None) == 0
        driver.write([Gpu(faults=QUICK)])
        os.waitid(os.P_PID, child, os.WEXITED | os.WNOWAIT)
        release = threading.Timer(3, os.waitpid, (child, 0))
        release.start()
        daemon.post("/v1/probe")
        release.join()
        node = daemon.get("/v1/snapshot")["nodes"][0]
        assert (node["state"], len(node["devices"])) == ("ok", 1)
        assert "cannot be killed" not in daemon.log


def test_without_a_loader_the_message_names_its_package(gpucap, tmp_path):
    (tmp_path / "libvulkan.so.1").touch()
    probed = Probed(gpucap, paths.LAVAPIPE, status=1, env={"LD_LIBRARY_PATH": str(tmp_path)})
    assert probed.node["state"] == "failed"
    assert probed.errors.count("the Vulkan loader cannot be loaded") == 1
    assert "libvulkan1" in probed.errors


def test_without_a_driver_the_message_says_what_to_install(gpucap, tmp_path):
    probed = Probed(gpucap, status=1, env=Host(tmp_path).env)
    assert probed.node["state"] == "failed"
    assert "no Vulkan driver is installed" in probed.errors
    assert "mesa-vulkan-drivers" in probed.errors


def test_a_wrong_driver_flag_is_refused_with_the_remedy(gpucap, tmp_path):
    (tmp_path / "other.json").write_text('{"layer": {}}')
    (tmp_path / "cut.json").write_text('{"ICD": {')
    os.mkfifo(tmp_path / "pipe.json")
    for path, message in [
        (tmp_path / "absent.json", "No such file or directory); give the path"),
        (tmp_path / "other.json", "is not a Vulkan driver manifest"),
        (tmp_path / "cut.json", "repair or remove it"),
        (tmp_path / "pipe.json", "takes a file named *.json"),
        (Driver(tmp_path / "driver").library, "not its library"),
    ]:
        assert message in gpucap("probe", "--driver", path, status=2).stderr


def test_a_manifest_that_the_loader_cannot_read_is_not_taken_for_absent_hardware(gpucap, tmp_path):
    manifest = tmp_path / "windows.json"
    manifest.write_text(paths.LAVAPIPE.read_text(), encoding="utf-16")
    report = Probed(gpucap, manifest, status=1).report(manifest)
    assert report["status"] == "error"
    assert "needs a manifest in plain JSON and UTF-8" in report["detail"]


def test_the_probe_is_found_beside_the_program_under_any_prefix(tmp_path):
    command = [shutil.copy(paths.BIN / "gpucap", tmp_path), "probe", "--no-validate"]
    command += ["--driver", paths.LAVAPIPE]
    alone = subprocess.run(command, capture_output=True, text=True)
    assert alone.returncode == 2
    assert "install gpucap-probe in the same folder" in alone.stderr
    shutil.copy(paths.BIN / "gpucap-probe", tmp_path)
    assert "llvmpipe" in subprocess.run(command, capture_output=True, text=True).stdout

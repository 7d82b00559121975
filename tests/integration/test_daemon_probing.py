"""gpucapd as a node: when it probes, what it does with a bad host, and how it stops."""

import os
import shutil
import signal
import socket
import subprocess
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from support import paths
from support.daemon import Daemon, wait_until
from support.driver import Driver, Gpu

QUICK = ("--node", "alpha", "--level", "none")
IMAGE = {"format": "R8G8B8A8_UNORM", "usage": "SAMPLED|STORAGE"}


@pytest.fixture
def driver(tmp_path):
    return Driver(tmp_path / "driver", [Gpu(name="First")])


def device_names(daemon):
    return [device["name"] for device in daemon.get("/v1/devices")["devices"]]


def device_path(daemon):
    return f"/v1/nodes/alpha/devices/{daemon.get('/v1/devices')['devices'][0]['id']}"


def children(daemon):
    threads = Path(f"/proc/{daemon.process.pid}/task").iterdir()
    return [int(pid) for thread in threads for pid in (thread / "children").read_text().split()]


@pytest.mark.parametrize(
    "manifest", [paths.LAVAPIPE, pytest.param(paths.SWIFTSHADER, marks=pytest.mark.heavy)]
)
def test_a_real_driver_is_probed_validated_served_and_matched(manifest):
    with Daemon("--driver", manifest, "--node", "alpha") as daemon:
        (node,) = daemon.get("/v1/snapshot")["nodes"]
        assert (node["name"], node["state"]) == ("alpha", "ok")
        (device,) = daemon.get("/v1/devices")["devices"]
        assert (device["health"], device["type"]) == ("passed", "CPU")

        wanted = "verified(fp32) and maxComputeSharedMemorySize >= 16KiB"
        assert daemon.get("/v1/match", q=wanted)["leftOut"]["cpu"] == 1
        (match,) = daemon.get("/v1/match", q=wanted, allow_cpu="true")["matches"]
        assert match["devices"][0]["id"] == device["id"]

        measured = daemon.get(device_path(daemon) + "/measurements")["series"]
        assert "deviceBandwidth" in [series["name"] for series in measured]
        assert "vulkan" not in Path(f"/proc/{daemon.process.pid}/maps").read_text()


def test_a_requested_probe_answers_with_what_it_found_and_stored(driver):
    with Daemon("--driver", driver.manifest, *QUICK) as daemon:
        driver.write([Gpu(name="First"), Gpu(name="Second")])
        answer = daemon.post("/v1/probe")
        assert answer["stored"]
        assert len(answer["node"]["devices"]) == 2

        daemon.kill()
        daemon.start()
        assert len(daemon.get("/v1/history", kind="device_added")["events"]) == 2


def test_the_interval_brings_new_probes(driver):
    with Daemon("--driver", driver.manifest, *QUICK, "--interval", "0.1") as daemon:
        driver.write([Gpu(name="Second")])
        wait_until(lambda: device_names(daemon) == ["Second"])
        daemon.wait_for_log("probed on schedule")


@pytest.mark.parametrize("changed", ["manifest", "library"])
def test_a_changed_driver_is_probed_without_waiting_for_the_interval(driver, changed):
    with Daemon("--driver", driver.manifest, *QUICK) as daemon:
        driver.write([Gpu(name="Upgraded")])
        path = getattr(driver, changed)
        Path(shutil.copy(path, driver.folder / ".new")).replace(path)
        daemon.wait_for_log("probed after a driver changed")
        assert device_names(daemon) == ["Upgraded"]


def test_a_hanging_probe_delays_readiness_and_nothing_else(driver):
    driver.write(faults={"enumerate": "hang"})
    flags = ("--driver", driver.manifest, *QUICK, "--workers", 1, "--probe-timeout", 600)
    with Daemon(*flags, wait_ready=False) as daemon:
        waiting = daemon.connect()
        waiting.request("POST", "/v1/probe")
        (child,) = wait_until(lambda: driver.load_count() and children(daemon))
        assert daemon.get("/healthz")["status"] == "ok"
        assert daemon.request("GET", "/readyz").status == 503
        assert daemon.request("GET", "/v1/snapshot").headers["Retry-After"] == "1"

        daemon.stop()
        assert waiting.getresponse().status == 503
        waiting.close()
        assert not Path(f"/proc/{child}").exists()


def test_requests_during_a_probe_share_the_next_one(driver):
    with Daemon("--driver", driver.manifest, *QUICK) as daemon:
        driver.write(faults={"enumerate": {"action": "delay", "seconds": 0.2}})
        with ThreadPoolExecutor(8) as pool:
            answers = list(pool.map(lambda _: daemon.post("/v1/probe"), range(8)))
        assert all(answer["stored"] for answer in answers)
        assert daemon.log.count("probed on request") < 8


def test_probes_past_the_rate_are_refused_with_the_time_to_wait(driver):
    with Daemon("--driver", driver.manifest, *QUICK, "--probe-rate", 1) as daemon:
        assert daemon.request("POST", "/v1/probe", level="none").status == 400
        daemon.post("/v1/probe")
        refusal = daemon.request("POST", "/v1/probe")
        assert refusal.status == 429
        assert 0 < int(refusal.headers["Retry-After"]) <= 60
        assert "--probe-rate" in refusal.json()["detail"]


def test_without_a_device_the_daemon_stays_up_and_says_why(tmp_path):
    nothing = {"VK_DRIVER_FILES": tmp_path, "VK_ICD_FILENAMES": tmp_path}
    with Daemon(*QUICK, env=nothing) as daemon:
        (node,) = daemon.get("/v1/nodes")["nodes"]
        assert node["state"] == "failed"
        assert "driver" in node["reason"]
        assert node["reason"] in daemon.log
        assert daemon.get("/v1/match")["matches"] == []


def test_without_a_loader_the_daemon_stays_up_and_names_the_package(driver, tmp_path):
    with Daemon("--driver", driver.manifest, *QUICK) as daemon:
        (tmp_path / "libvulkan.so.1").touch()
        daemon.env["LD_LIBRARY_PATH"] = str(tmp_path)
        daemon.restart()
        (node,) = daemon.get("/v1/nodes")["nodes"]
        assert node["state"] == "failed"
        assert "libvulkan1" in node["reason"] and "libvulkan1" in daemon.log
        assert daemon.get("/v1/match")["matches"] == []
        assert len(daemon.get("/v1/history", kind="device_added")["events"]) == 1


def test_a_restarted_node_matches_nothing_until_it_has_probed_again(driver):
    flags = ("--driver", driver.manifest, *QUICK, "--probe-timeout", 600)
    with Daemon(*flags) as daemon:
        history = daemon.get("/v1/history")
        driver.write([Gpu(name="First")], faults={"enumerate": "hang"})
        daemon.wait_ready = False
        daemon.restart()
        for path in ("/v1/snapshot", "/v1/nodes", "/v1/fleet"):
            (node,) = daemon.get(path)["nodes"]
            assert node["state"] == "stale" and "restarted" in node["reason"]
        assert daemon.get("/v1/match")["leftOut"]["stale"] == 1

        driver.write([Gpu(name="First")])
        daemon.wait_ready = True
        daemon.restart()
        assert len(daemon.get("/v1/match")["matches"]) == 1
        assert daemon.get("/v1/history") == history


def test_without_its_probe_program_the_daemon_drops_the_old_result(driver, tmp_path):
    with Daemon("--driver", driver.manifest, *QUICK) as daemon:
        daemon.program = [shutil.copy(paths.BIN / "gpucapd", tmp_path)]
        daemon.restart()
        (node,) = daemon.get("/v1/nodes")["nodes"]
        assert node["state"] == "failed"
        assert "gpucap-probe" in node["reason"]
        assert daemon.get("/v1/match")["matches"] == []


def test_a_driver_s_text_cannot_forge_a_log_line(driver):
    driver.write([Gpu(name="Card\nforged \x1b[2J")])
    with Daemon("--driver", driver.manifest, *QUICK) as daemon:
        assert "forged" in daemon.log
        assert "\nforged" not in daemon.log and "\x1b" not in daemon.log


def test_image_questions_reach_the_driver_once_and_are_rationed(driver):
    with Daemon("--driver", driver.manifest, *QUICK, "--image-rate", 2) as daemon:
        path = device_path(daemon) + "/image"
        first = daemon.get(path, **IMAGE)
        assert first["image"]["supported"] and not first["cached"]
        assert first["image"]["limits"]["maxWidth"] >= 4096
        assert not daemon.get(path, format="D32_SFLOAT", usage="COLOR_ATTACHMENT")["image"][
            "supported"
        ]

        loads = driver.load_count()
        assert daemon.get(path, **IMAGE) == {**first, "cached": True}
        refusal = daemon.request("GET", path, **IMAGE, type="3D")
        assert refusal.status == 429 and int(refusal.headers["Retry-After"]) > 0
        assert driver.load_count() == loads

        misspelt = daemon.request("GET", path, format="R8G8B8A8_UNROM", usage="SAMPLED")
        assert misspelt.status == 400
        assert "did you mean 'R8G8B8A8_UNORM'" in misspelt.json()["detail"]


def test_a_driver_that_crashes_on_an_image_question_costs_only_the_answer(driver):
    with Daemon("--driver", driver.manifest, *QUICK) as daemon:
        driver.write(faults={"instance": "crash"})
        assert daemon.request("GET", device_path(daemon) + "/image", **IMAGE).status == 502
        assert device_names(daemon) == ["First"]


def test_a_hub_lists_its_peers_and_says_which_to_ask_about_an_image(driver, tmp_path):
    peers = tmp_path / "peers"
    with Daemon("--driver", driver.manifest, *QUICK) as node:
        peers.write_text(f'[{{"targets": ["{node.url}"], "labels": {{"rack": "a1"}}}}]')
        with Daemon("--no-probe", "--peers", peers) as hub:
            wait_until(lambda: hub.get("/v1/peers")["peers"][0]["state"] == "ok")
            (target,) = hub.get("/v1/targets")
            assert target["targets"] == [f"127.0.0.1:{node.port}"]
            assert target["labels"]["rack"] == "a1"

            wait_until(lambda: device_names(hub))
            answer = hub.request("GET", device_path(hub) + "/image", **IMAGE)
            assert answer.status == 421 and node.url in answer.json()["detail"]
            assert hub.request("POST", "/v1/probe").status == 409


def test_a_stale_node_s_devices_are_not_counted_as_healthy_and_it_can_be_forgotten(
    driver, tmp_path
):
    peers = tmp_path / "peers"
    with Daemon("--driver", driver.manifest, *QUICK, "--interval", 0.1) as node:
        peers.write_text(node.url)
        with Daemon("--no-probe", "--peers", peers, "--stale-after", 1) as hub:
            wait_until(lambda: hub.get("/v1/summary")["deviceHealth"]["unvalidated"] == 1)
            node.stop()
            wait_until(lambda: hub.get("/v1/summary")["staleDevices"] == 1)
            wait_until(lambda: hub.get("/v1/peers")["peers"][0]["state"] == "failing")
            summary = hub.get("/v1/summary")
            assert not any(summary["deviceHealth"].values())
            assert [item["kind"] for item in summary["attention"]] == ["stale", "peer"]
            assert hub.get("/v1/match")["leftOut"]["stale"] == 1

            hub.delete("/v1/nodes/alpha")
            assert hub.get("/v1/nodes")["nodes"] == []


def test_the_feature_file_follows_the_workloads_and_is_renewed_before_it_lapses(driver, tmp_path):
    features = tmp_path / "features"
    workloads = tmp_path / "workloads"
    workloads.mkdir()
    (workloads / "any-vulkan.expr").write_text("apiVersion >= 1.0\n")
    flags = ["--driver", driver.manifest, *QUICK, "--feature-file", features]
    flags += ["--workloads", workloads, "--interval", 1, "--stale-after", 2]
    with Daemon(*flags) as daemon:
        expiry = features.read_text().splitlines()[0]
        assert expiry.startswith("# +expiry-time=")
        assert "any-vulkan" in features.read_text()
        assert daemon.request("DELETE", "/v1/workloads/any-vulkan").status == 409

        (workloads / "any-vulkan.expr").rename(workloads / "renamed.expr")
        wait_until(lambda: "any-vulkan" not in features.read_text())
        wait_until(lambda: "renamed" in features.read_text())
        wait_until(lambda: features.read_text().splitlines()[0] > expiry)


def test_a_workload_goes_with_its_file_also_while_the_daemon_is_down(tmp_path):
    for name in ("kept", "removed"):
        (tmp_path / f"{name}.expr").write_text("shaderFloat16")
    (tmp_path / "broken.expr").write_text("shaderFloat61")
    with Daemon("--no-probe", "--workloads", tmp_path) as daemon:
        assert "shaderFloat61" in daemon.log
        daemon.put("/v1/workloads/saved", q="shaderInt8")
        daemon.stop()
        (tmp_path / "removed.expr").unlink()
        daemon.start()
        names = [workload["name"] for workload in daemon.get("/v1/workloads")["workloads"]]
        assert names == ["kept", "saved"]
        assert len(daemon.get("/v1/history", kind="workload_saved", workload="kept")["events"]) == 1


def test_imports_are_served_beside_the_node_and_read_again_on_sighup(driver, tmp_path):
    folder = tmp_path / "imports"
    folder.mkdir()
    probe = [paths.BIN / "gpucap", "probe", "--driver", driver.manifest, "--no-validate"]
    report = subprocess.run([*probe, "--format", "profile"], capture_output=True, check=True).stdout
    (folder / "beta.json").write_bytes(report)
    (folder / "torn.json").write_bytes(report[:1000])
    with Daemon("--driver", driver.manifest, *QUICK, "--import", folder) as daemon:

        def nodes():
            return [(node["name"], node["imported"]) for node in daemon.get("/v1/nodes")["nodes"]]

        assert nodes() == [("alpha", False), ("beta", True)]
        assert [node["name"] for node in daemon.get("/v1/snapshot")["nodes"]] == ["alpha"]
        (trouble,) = daemon.get("/v1/summary")["attention"]
        assert trouble["kind"] == "source" and "torn.json" in trouble["reason"]

        (folder / "beta.json").rename(folder / "gamma.json")
        daemon.process.send_signal(signal.SIGHUP)
        wait_until(lambda: nodes() == [("alpha", False), ("gamma", True)])

        daemon.restart("--no-probe", "--import", folder)
        assert nodes() == [("gamma", True)]


@pytest.mark.parametrize("abstract", [False, True])
def test_systemd_hears_when_the_daemon_is_ready_and_when_it_stops(tmp_path, abstract):
    name = f"@gpucap-test-{os.getpid()}" if abstract else str(tmp_path / "notify")
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
        manager.bind(name.replace("@", "\0"))
        manager.settimeout(60)
        with Daemon("--no-probe", env={"NOTIFY_SOCKET": name}):
            assert manager.recv(100) == b"READY=1"
        assert manager.recv(100) == b"STOPPING=1"

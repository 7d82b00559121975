"""A mistake in a file that the daemon follows keeps what was there, and shows."""

import signal

import pytest

from support.daemon import Daemon, wait_until
from support.hub import matching, quick_driver, quick_node, wait_for_states


@pytest.fixture
def driver(tmp_path):
    return quick_driver(tmp_path / "driver")


def files_valid(daemon):
    return "\ngpucap_workload_files_valid 1\n" in daemon.request("GET", "/metrics").text


def dangle(path):
    path.unlink()
    path.symlink_to("absent")


MISTAKES = {
    "a typo": (lambda path: path.write_text("shaderFloat61"), "shaderFloat61"),
    "an empty file": (lambda path: path.write_text(""), "is empty"),
    "a torn profile": (lambda path: path.with_suffix(".json").write_text("{"), "llm.json"),
    "a dead link": (dangle, "No such file"),
}


@pytest.mark.parametrize("mistake", MISTAKES)
def test_a_workload_keeps_its_last_good_definition(driver, gpucap, tmp_path, mistake):
    make, words = MISTAKES[mistake]
    folder = tmp_path / "workloads"
    folder.mkdir()
    (folder / "llm.expr").write_text("shaderFloat16")
    (folder / "other.expr").write_text("shaderInt8")
    with quick_node("alpha", driver, "--workloads", folder) as daemon:
        assert files_valid(daemon) and daemon.get("/v1/workloads")["problems"] == []
        make(folder / "llm.expr")
        wait_until(lambda: not files_valid(daemon))
        for _ in ("running", "restarted"):
            listing = daemon.get("/v1/workloads")
            llm, other = listing["workloads"]
            assert (llm["requirement"]["expression"], llm["matchingNodes"]) == ("shaderFloat16", 1)
            # Schedulers take a workload with a `problem` for one that no node meets.
            assert "problem" not in llm and "fileProblem" not in other
            assert words in llm["fileProblem"] and listing["problems"] == [llm["fileProblem"]]
            assert words in daemon.get("/v1/summary")["attention"][0]["reason"]
            assert words in gpucap("workload", "list", "--from", daemon.url).stderr
            assert not files_valid(daemon)
            daemon.restart()
        assert daemon.get("/v1/history", kind="workload_deleted")["events"] == []

        for path in folder.glob("llm.*"):
            path.unlink()
        (folder / "llm.expr").write_text("not shaderFloat16")
        wait_until(lambda: daemon.get("/v1/workloads/llm")["matchingNodes"] == 0)
        wait_until(lambda: files_valid(daemon))


def test_a_folder_that_vanishes_keeps_its_workloads_and_shows(tmp_path):
    folder = tmp_path / "workloads"
    folder.mkdir()
    (folder / "llm.expr").write_text("shaderFloat16")
    (folder / "new.expr").write_text("shaderFloat61")
    with Daemon("--no-probe", "--workloads", folder) as daemon:
        [never_good] = daemon.get("/v1/workloads")["problems"]
        assert "'new'" in never_good
        folder.rename(tmp_path / "elsewhere")
        wait_until(lambda: "cannot read" in daemon.get("/v1/workloads/llm").get("fileProblem", ""))


def test_a_start_on_an_empty_folder_keeps_the_workloads(tmp_path):
    for name in ("llm", "video"):
        (tmp_path / f"{name}.expr").write_text("shaderFloat16")
    with Daemon("--no-probe", "--workloads", tmp_path) as daemon:
        daemon.stop()
        for path in tmp_path.iterdir():
            path.unlink()
        listing = daemon.start().get("/v1/workloads")
        assert len(listing["workloads"]) == 2 and "is empty" in listing["problems"][0]
        (tmp_path / "README").touch()
        wait_until(lambda: daemon.get("/v1/workloads") == {"workloads": [], "problems": []})


@pytest.mark.parametrize("emptied", [b"", b"\xef\xbb\xbf \r\n", b"null\n"])
def test_a_hub_that_starts_on_an_empty_peers_file_goes_on_following(driver, tmp_path, emptied):
    peers = tmp_path / "peers"
    peers.write_bytes(emptied)
    with quick_node("alpha", driver) as node:
        with Daemon("--no-probe", "--peers", peers, "--interval", "100ms") as hub:
            assert "problem" not in hub.get("/v1/peers")
            peers.write_text(f"{node.url} rack=a1\n")
            wait_for_states(hub, alpha="ok")
            hub.stop()
            peers.write_bytes(emptied)
            hub.start()
            assert matching(hub, label="rack=a1") == ["alpha"]
            assert "is empty" in hub.get("/v1/peers")["problem"]
            node.post("/v1/nodes/alpha/cordon")
            wait_until(lambda: matching(hub) == [])

            hub.stop()
            peers.write_text("[]")
            hub.start()
            wait_for_states(hub)


def test_a_torn_file_of_an_import_folder_keeps_its_nodes(driver, gpucap, tmp_path):
    folder = tmp_path / "imports"
    folder.mkdir()
    for name, file in (("beta", "first.json"), ("gamma", "second.json")):
        probe = ["probe", "--driver", driver.manifest, "--no-validate", "--node", name]
        gpucap(*probe, "--format", "json", "--output", folder / file)
    with Daemon("--no-probe", "--import", folder) as daemon:
        (folder / "first.json").write_text("{")
        (folder / "second.json").unlink()
        daemon.process.send_signal(signal.SIGHUP)
        daemon.wait_for_log("still served")
        for _ in ("running", "restarted"):
            assert matching(daemon) == ["beta"]
            assert "first.json" in daemon.get("/v1/nodes")["problems"][0]
            daemon.restart()

"""The fleet handle of the public C API, against files and real daemons."""

import os
import signal
import time

import pytest

from support.canned_server import CannedServer, dead_address
from support.daemon import Daemon, wait_until
from support.fleet_console import FleetConsole
from support.small_reports import write_fleet, write_report

EVERY_NODE = ["big", "small", "soft"]
LONG_WAIT = "wait 90000"


@pytest.fixture
def folder(tmp_path):
    return write_fleet(tmp_path / "fleet")


@pytest.fixture
def hub(folder):
    with Daemon("--no-probe", "--import", folder) as daemon:
        yield daemon


@pytest.mark.parametrize(
    "name, expected",
    [
        ("robustBufferAccess", {"type": "1", "unsigned": "1"}),
        ("sparseAddressSpaceSize", {"type": "2", "unsigned": str(2**64 - 1)}),
        ("maxComputeWorkGroupSize[2]", {"type": "2", "unsigned": "64"}),
        ("minTexelOffset", {"type": "3", "signed": "-8"}),
        ("maxSamplerLodBias", {"type": "4", "double": "15.5"}),
        ("deviceType", {"type": "5", "text": "DISCRETE_GPU"}),
        ("deviceName", {"type": "7", "text": "Big GPU"}),
        ("memory.deviceLocal", {"type": "0"}),
    ],
)
def test_any_fact_can_be_read_by_name(folder, name, expected):
    with FleetConsole(folder / "big.json") as fleet:
        fields = ["type", "unsigned", "signed", "double", "text"]
        value = dict(zip(fields, fleet.ask(f"fact {name}")[0]))
    assert {field: value[field] for field in expected} == expected


def test_a_misspelt_fact_is_an_error_that_names_the_right_one(folder):
    with FleetConsole(folder) as fleet:
        [(word, _, message)] = fleet.ask("fact maxComputeSharedMemory")
    assert word == "error" and "maxComputeSharedMemorySize" in message


def test_an_inventory_stays_as_it_was_and_outlives_its_fleet(folder):
    with FleetConsole(folder) as fleet:
        at_first = fleet.ask("list")
        (folder / "small.json").unlink()
        assert fleet.outcome("refresh") == 1
        assert fleet.ask("list") != at_first
        assert fleet.ask("close") == at_first


def test_files_are_read_again_only_when_they_change(folder):
    with FleetConsole(folder) as fleet:
        assert fleet.outcome("refresh") == 0
        write_report(folder / "small.json", maxComputeSharedMemorySize=1 << 20)
        (folder / "broken.json").write_text("{")
        assert fleet.outcome("refresh") == 1
        assert fleet.match("maxComputeSharedMemorySize >= 1MiB") == ["small"]
        assert ["broken.json" in problem for problem in fleet.problems()] == [True]
        assert fleet.outcome("wait 50") == 0
        fleet.send(LONG_WAIT)
        (folder / "broken.json").unlink()
        assert fleet.receive() == [["1"]]


def test_a_file_stays_fresh_until_it_cannot_be_read(folder):
    with FleetConsole(folder / "big.json", folder / "small.json", stale_after_seconds=1) as fleet:
        (folder / "small.json").unlink()
        assert fleet.outcome("refresh") == 1
        wait_until(lambda: fleet.states()["small"] == "stale")
        assert fleet.match() == ["big"]


def test_dead_hanging_and_foreign_sources_do_not_fail_the_rest(folder):
    with (
        dead_address() as refusing,
        dead_address(hangs=True) as hanging,
        CannedServer(body=b"<html>Welcome</html>") as foreign,
        FleetConsole(refusing, hanging, foreign.url, folder, timeout_ms=1000) as fleet,
    ):
        assert fleet.match() == EVERY_NODE
        refused, timed_out, misunderstood = fleet.problems()
    assert refused.startswith(refusing) and "Connection refused" in refused
    assert timed_out == f"{hanging}: no answer within 1000 ms"
    assert misunderstood.startswith(foreign.url) and "gpucap daemon?" in misunderstood


def test_more_sources_than_connections_are_all_asked(folder):
    with CannedServer() as server:
        server.socket.listen(1024)
        urls = [f"{server.url}/{number}" for number in range(300)]
        with FleetConsole(*urls, timeout_ms=60000) as fleet:
            assert fleet.problems() == []
    assert len({path for path, _ in server.requests}) == 300


def test_opening_fails_only_if_every_source_does(tmp_path):
    with dead_address() as refusing, FleetConsole(tmp_path / "absent.json", refusing) as fleet:
        assert "all 2 sources failed" in fleet.failure and "absent.json" in fleet.failure
    with FleetConsole() as fleet:
        assert "needs a source" in fleet.failure
    with FleetConsole(tmp_path, reserved=1) as fleet:
        assert "zero the structure" in fleet.failure


def test_a_refresh_follows_changes_removals_and_restarts(hub, folder):
    with FleetConsole(hub.url) as fleet:
        assert fleet.match() == EVERY_NODE
        assert fleet.outcome("refresh") == 0
        hub.put("/v1/nodes/big/labels", {"labels": {"rack": "a1"}})
        (folder / "soft.json").rename(folder.parent / "soft.json")
        hub.process.send_signal(signal.SIGHUP)
        wait_until(lambda: hub.get("/v1/nodes")["total"] == 2)
        assert fleet.outcome("refresh") == 1
        assert ["node", "big", "1", "a1"] in fleet.ask("list")
        assert fleet.match() == ["big", "small"]

        hub.stop()
        assert fleet.outcome("refresh") == -1
        assert fleet.match() == ["big", "small"]
        hub.restart(
            "--no-probe", "--import", folder.parent / "soft.json", "--db", folder.parent / "new.db"
        )
        assert fleet.outcome("refresh") == 1
        assert (fleet.match(), fleet.problems()) == (["soft"], [])


def test_a_wait_ends_at_a_change_or_at_its_timeout(hub, tmp_path):
    extra = write_report(tmp_path / "extra.json")
    with FleetConsole(hub.url, extra) as fleet:
        started = time.monotonic()
        assert fleet.outcome("wait 300") == 0
        assert time.monotonic() - started >= 0.29
        for change in (lambda: hub.post("/v1/nodes/big/cordon"), lambda: write_report(extra)):
            fleet.send(LONG_WAIT)
            time.sleep(0.1)
            change()
            assert fleet.receive() == [["1"]]
        assert fleet.match() == ["extra", "small", "soft"]


def test_a_wait_does_not_hammer_a_daemon_that_cannot_hold_it():
    with CannedServer() as server, FleetConsole(server.url) as fleet:
        started = time.monotonic()
        assert fleet.outcome("wait 600") == 0
        assert len(server.requests) <= 4 + 4 * (time.monotonic() - started)


def test_nodes_turn_stale_without_a_refresh_and_recover_with_one(hub):
    with FleetConsole(hub.url, stale_after_seconds=1) as fleet:
        wait_until(lambda: set(fleet.states().values()) == {"stale"})
        assert fleet.match() == []
        assert fleet.outcome("refresh") == 1
        wait_until(lambda: fleet.outcome("refresh") >= 0 and fleet.match() == EVERY_NODE)


def test_a_quiet_daemon_stays_fresh_through_a_long_wait(hub):
    with FleetConsole(hub.url, stale_after_seconds=2) as fleet:
        assert fleet.outcome("wait 2300") == 0


def test_failover_follows_one_hub_and_moves_on_when_it_dies_or_hangs(hub, folder):
    with (
        dead_address() as refusing,
        Daemon("--no-probe", "--import", folder / "big.json") as spare,
        FleetConsole(refusing, hub.url, spare.url, failover=1, timeout_ms=1500) as fleet,
    ):
        assert (fleet.match(), fleet.problems()) == (EVERY_NODE, [])
        hub.process.send_signal(signal.SIGSTOP)
        os.waitpid(hub.process.pid, os.WUNTRACED)
        assert fleet.outcome("refresh") == 1
        assert (fleet.match(), fleet.problems()) == (["big"], [])
        hub.kill()
        spare.kill()
        assert fleet.outcome("refresh") == -1
        assert "none of the 3 hubs answered" in fleet.problems()[0]


def test_a_wake_ends_the_next_wait_and_only_that(hub):
    with FleetConsole(hub.url) as fleet:
        fleet.ask("wake")
        assert fleet.outcome("wait 3600000") == 0
        fleet.send(LONG_WAIT)
        hub.post("/v1/nodes/big/cordon")
        assert fleet.receive() == [["1"]]


def test_a_fleet_whose_every_wait_is_woken_still_hears_of_a_cordon(hub):
    with FleetConsole(hub.url) as fleet:
        hub.post("/v1/nodes/big/cordon")

        def is_left_out():
            fleet.ask("wake")
            fleet.outcome("wait 3600000")
            return "big" not in fleet.match()

        wait_until(is_left_out, "the cordon")


def test_a_signal_handler_ends_a_wait_on_files(folder):
    with FleetConsole(folder) as fleet:
        fleet.send("wait 3600000")
        fleet.process.send_signal(signal.SIGUSR1)
        assert fleet.receive() == [["0"]]


def test_a_wake_does_not_wait_for_a_source_that_hangs(hub):
    with FleetConsole(hub.url, timeout_ms=3600000) as fleet:
        hub.process.send_signal(signal.SIGSTOP)
        try:
            fleet.send("wait 3600000")
            time.sleep(0.2)
            fleet.process.send_signal(signal.SIGUSR1)
            assert fleet.receive() == [["0"]]
        finally:
            hub.process.send_signal(signal.SIGCONT)


def test_labels_and_cordons_can_be_read_and_follow_the_daemon(hub):
    [device] = hub.get("/v1/nodes/big")["devices"]
    with FleetConsole(hub.url) as fleet:
        assert fleet.ask("settings big") == []
        hub.put("/v1/nodes/big/labels", {"labels": {"zone": "b", "rack": "r7"}})
        hub.post(f"/v1/nodes/big/devices/{device['id']}/cordon", reason="fan")
        hub.post("/v1/nodes/small/cordon", reason="upgrade")
        assert fleet.outcome("refresh") == 1
        assert fleet.ask("settings big") == [
            ["label", "rack", "r7"],
            ["label", "zone", "b"],
            ["cordon", device["id"], "fan"],
        ]
        assert fleet.ask("settings small") == [["cordon", "small", "upgrade"]]
        assert fleet.match() == ["soft"]


def test_saved_workloads_match_in_the_library_as_on_the_daemon(hub, folder):
    large = "maxComputeSharedMemorySize >= 64KiB"
    hub.put("/v1/workloads/large", q=large)
    hub.put("/v1/workloads/anywhere", q=large, allow_cpu="true")
    hub.put("/v1/workloads/pair", q=large, count=2)
    with dead_address() as dead, FleetConsole(dead, hub.url, failover=1) as fleet:
        assert fleet.ask("workloads") == [
            ["anywhere", large, "big", "soft"],
            ["large", large, "big"],
            ["pair", large],
        ]
        assert fleet.ask("workloads large") == [["large", large, "big"]]
    with FleetConsole(folder) as fleet:
        assert "every source is a file" in fleet.ask("workloads")[0][2]


def test_workloads_come_from_the_hub_that_is_followed(hub, folder):
    with (
        Daemon("--no-probe", "--import", folder) as spare,
        FleetConsole(hub.url, spare.url, failover=1, timeout_ms=1500) as fleet,
    ):
        hub.put("/v1/workloads/first", q="true")
        spare.put("/v1/workloads/second", q="true")
        hub.process.send_signal(signal.SIGSTOP)
        os.waitpid(hub.process.pid, os.WUNTRACED)
        fleet.outcome("refresh")
        hub.process.send_signal(signal.SIGCONT)
        assert [row[0] for row in fleet.ask("workloads")] == ["second"]


def test_a_broken_file_stays_a_problem_while_its_neighbours_change(folder):
    (folder / "broken.json").write_text("{")
    with FleetConsole(folder) as fleet:
        write_report(folder / "small.json", maxComputeSharedMemorySize=1 << 20)
        assert fleet.outcome("refresh") == 1
        assert fleet.match("maxComputeSharedMemorySize >= 64KiB") == EVERY_NODE
        assert ["broken.json" in problem for problem in fleet.problems()] == [True]

"""Input that is small in bytes and vast in values is refused before it takes the memory."""

import json
import os
import resource
import subprocess

import pytest

from support import paths
from support.daemon import Daemon

SIZE = 8_000_000
SANITIZED = "GPUCAP_SANITIZE:STRING=address" in (paths.BUILD / "CMakeCache.txt").read_text()


def repeated(piece, start=b"[", end=b"{}]", size=SIZE):
    return start + piece * (size // len(piece)) + end


DENSE_JSON = {
    "objects": repeated(b"{},"),
    "arrays": repeated(b"[],"),
    "numbers": repeated(b"0,", b"[[],"),
    "behind a comment": repeated(b"{},", b'[[], /***/ "*/",'),
}


def peak_bytes(process):
    with open(f"/proc/{process.pid}/status") as status:
        return 1024 * int(next(line for line in status if line.startswith("VmHWM")).split()[1])


@pytest.mark.parametrize("form", DENSE_JSON)
def test_a_dense_body_is_refused_within_ten_times_its_size(form):
    with Daemon("--no-probe") as daemon:
        before = peak_bytes(daemon.process)
        reply = daemon.request("POST", "/v1/match", DENSE_JSON[form])
        assert reply.status == 413 and b"too many values" in reply.body
        assert peak_bytes(daemon.process) - before < 10 * SIZE


def test_many_small_profiles_share_one_allowance():
    small = json.dumps({"profiles": {"VP": {"capabilities": []}}, "x": [{}] * 15000})
    with Daemon("--no-probe") as daemon:
        for count, status in ((1, 200), (64, 413)):
            body = json.dumps({"profiles": [small] * count}).encode()
            assert daemon.request("POST", "/v1/match", body).status == status


@pytest.mark.parametrize(
    "content",
    [DENSE_JSON["objects"], repeated(b"\x12\x00", b"\x08\x01", b"")],
    ids=["json", "protobuf"],
)
def test_a_dense_file_is_refused(gpucap, tmp_path, content):
    (tmp_path / "dense").write_bytes(content)
    assert "too many values" in gpucap("nodes", "--from", tmp_path / "dense", status=2).stderr


def test_the_compact_snapshot_of_a_large_fleet_still_loads(gpucap, tmp_path):
    """As one tree, these nodes would be past the limit."""
    probe = ("probe", "--driver", paths.LAVAPIPE, "--no-validate", "--format", "json")
    snapshot = json.loads(gpucap(*probe).stdout)
    (node,) = snapshot["nodes"]
    node["devices"][0]["views"][0]["kernels"] = [{"name": "k", "status": "passed"}] * 60
    snapshot["nodes"] = [{**node, "name": f"node{number}"} for number in range(1500)]
    (tmp_path / "fleet.json").write_text(json.dumps(snapshot, separators=(",", ":")))
    options = ("--from", tmp_path / "fleet.json", "--allow-cpu", "--format", "json")
    assert json.loads(gpucap("match", *options, "shaderInt64").stdout)["matchingNodes"] == 1500


def test_a_dense_registry_is_refused(gpucap, tmp_path):
    (tmp_path / "vk.xml").write_bytes(repeated(b"<a/>", b"<registry>", b"</registry>"))
    refusal = gpucap("show", "--list", "--registry", tmp_path / "vk.xml", status=2)
    assert "too many elements" in refusal.stderr


@pytest.mark.parametrize("name, start", [("peers.json", b"["), ("peers.yml", b"- [")])
def test_a_dense_peers_file_is_refused(tmp_path, name, start):
    (tmp_path / name).write_bytes(repeated(b"{},", start, size=SIZE // 8))
    options = ("--no-probe", "--listen", "127.0.0.1:0", "--db", tmp_path / "db")
    result = subprocess.run(
        [paths.BIN / "gpucapd", *options, "--peers", tmp_path / name],
        capture_output=True,
        text=True,
        timeout=120,
    )
    assert result.returncode and "too many values" in result.stderr


def test_devices_that_share_one_large_block_are_refused(gpucap, tmp_path):
    block = {
        "properties": {"VkPhysicalDeviceProperties": {"deviceName": "Card"}},
        "extensions": {f"VK_X_{number}": 1 for number in range(20000)},
    }
    profiles = {f"VP_{number}": {"capabilities": ["device"]} for number in range(200)}
    report = tmp_path / "card.json"
    report.write_text(json.dumps({"capabilities": {"device": block}, "profiles": profiles}))
    assert "too many members" in gpucap("nodes", "--from", report, status=2).stderr


def test_running_out_of_memory_is_called_that(tmp_path):
    """The list needs 13 MiB as a tree, and over 1 MiB in one piece."""
    (tmp_path / "long.json").write_bytes(repeated(b"0,", b'{"x": [', b"0]}", size=360_000))
    options = "allocator_may_return_null=1:max_allocation_size_mb=1:detect_leaks=0"

    def limit_memory():
        if not SANITIZED:
            resource.setrlimit(resource.RLIMIT_DATA, (8 << 20, 8 << 20))

    result = subprocess.run(
        [paths.BIN / "gpucap", "nodes", "--from", tmp_path / "long.json"],
        capture_output=True,
        text=True,
        env={**os.environ, "ASAN_OPTIONS": options},
        preexec_fn=limit_memory,
    )
    assert result.returncode == 2 and "out of memory" in result.stderr

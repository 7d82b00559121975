"""gpucap probe on lavapipe, and the environment that pins a job to a device."""

import json
import os
import subprocess

import pytest

from support import paths

PIN = ["match", "--allow-cpu", "--format", "env", "apiVersion >= 1.0"]


@pytest.fixture(scope="module")
def snapshot(gpucap):
    probe = ["probe", "--driver", paths.LAVAPIPE, "--node", "alpha", "--no-validate"]
    return gpucap(*probe, "--format", "json").stdout


def environment_after(script, folder, **before):
    """The variables that a POSIX shell has once it has run `script`."""
    shell = ["sh", "-c", 'eval "$1" && env -0', "sh", script]
    printed = subprocess.check_output(shell, env={**os.environ, **before}, cwd=folder, text=True)
    return dict(entry.split("=", 1) for entry in printed.split("\0") if entry)


def test_a_probe_prints_a_table_of_validated_devices(gpucap):
    result = gpucap("probe", "--driver", paths.LAVAPIPE, "--node", "alpha")
    heading, table, validation = result.stdout.split("\n\n")
    assert heading == "Node alpha: ok, 1 device"
    assert all(word in table for word in ("llvmpipe", "CPU", "GiB", "passed"))
    assert "measured." in validation and "failed" not in validation
    assert "B/s" in validation and result.stderr == ""


def test_every_format_of_a_probe_is_a_source(gpucap, tmp_path):
    probe = ["probe", "--driver", paths.LAVAPIPE, "--no-validate", "--format"]
    for form in ("json", "protobuf", "profile"):
        saved = tmp_path / f"{form}.saved"
        saved.write_bytes(gpucap(*probe, form, text=False).stdout)
        [device] = json.loads(gpucap("devices", "--from", saved, "--format=json").stdout)["devices"]
        assert device["name"].startswith("llvmpipe") and device["health"] == "unvalidated"


def test_a_probe_that_finds_nothing_says_why_and_exits_1(gpucap, tmp_path):
    manifest = tmp_path / "gone.json"
    driver = {"library_path": str(tmp_path / "libgone.so"), "api_version": "1.3.0"}
    manifest.write_text(json.dumps({"file_format_version": "1.0.0", "ICD": driver}))
    result = gpucap("probe", "--driver", manifest, status=1)
    assert "0 devices" in result.stdout and "libgone.so" in result.stderr


def test_the_environment_gives_a_vulkan_program_the_matched_device(gpucap, snapshot, tmp_path):
    (tmp_path / "alpha.json").write_text(snapshot)
    script = gpucap(*PIN, "--from", tmp_path).stdout
    pinned = environment_after(script, tmp_path, VK_DRIVER_FILES="/absent.json", DRI_PRIME="1")
    assert pinned["VK_DRIVER_FILES"] == str(paths.LAVAPIPE) and "DRI_PRIME" not in pinned
    seen = subprocess.run(["vulkaninfo", "--summary"], env=pinned, capture_output=True, text=True)
    assert seen.stdout.count("deviceName") == 1
    assert pinned["GPUCAP_MATCH_NAME"] in seen.stdout
    assert pinned["GPUCAP_MATCH_UUID"] in seen.stdout


def test_identical_cards_are_pinned_by_address_and_names_stay_text(gpucap, snapshot, tmp_path):
    name = 'It\'s "$(touch made)" `touch made` \\ $HOME'
    document = json.loads(snapshot)
    [card] = document["nodes"][0]["devices"]
    card["views"][0]["deviceName"] = name
    document["nodes"][0]["devices"] = [
        {**card, "id": f"gpu{bus}", "pciAddress": f"0000:{bus}:00.0"} for bus in (65, 66)
    ]
    source = tmp_path / "alpha.json"
    source.write_text(json.dumps(document))

    script = gpucap(*PIN, "--from", source, "--exclude", "alpha/gpu65").stdout
    one = environment_after(script, tmp_path, MESA_VK_DEVICE_SELECT="1002:73bf")
    assert (one["GPUCAP_VISIBLE_DEVICES"], one["GPUCAP_MATCH_NAME"]) == ("0000:66:00.0", name)
    assert "MESA_VK_DEVICE_SELECT" not in one and not (tmp_path / "made").exists()

    two = environment_after(gpucap(*PIN, "--from", source, "--count", "2").stdout, tmp_path, **one)
    assert two["GPUCAP_MATCH_PCI_ADDRESS"] == "0000:65:00.0,0000:66:00.0"
    assert two["VK_DRIVER_FILES"] == str(paths.LAVAPIPE)
    assert two["GPUCAP_VISIBLE_DEVICES"] == two["GPUCAP_MATCH_PCI_ADDRESS"]


@pytest.mark.parametrize(
    "state, health, option",
    [("ok", "failed", "--allow-failed"), ("stale", "passed", "--allow-stale")],
)
def test_what_is_left_out_is_named_with_the_option_that_includes_it(
    gpucap, snapshot, tmp_path, state, health, option
):
    document = json.loads(snapshot)
    [node] = document["nodes"]
    node["state"] = state
    node["devices"][0]["health"] = node["devices"][0]["views"][0]["health"] = health
    (tmp_path / "alpha.json").write_text(json.dumps(document))
    match = ["match", "--from", tmp_path, "--allow-cpu", "true"]
    assert option in gpucap(*match, status=1).stdout
    assert "alpha" in gpucap(*match, option).stdout


def test_show_picks_a_device_by_any_of_its_names_and_a_driver_by_view(gpucap, snapshot, tmp_path):
    document = json.loads(snapshot)
    [card] = document["nodes"][0]["devices"]
    card["pciAddress"] = "0000:65:00.0"
    card["views"].append({**card["views"][0], "manifest": "/other.json", "driverName": "other"})
    (tmp_path / "alpha.json").write_text(json.dumps(document))
    show = ["show", "--from", tmp_path]
    for name in ("alpha", f"alpha/{card['id']}", "0000:65:00.0"):
        assert "other (--view 1)" in gpucap(*show, name).stdout
    chosen = json.loads(gpucap(*show, "--view", "other", "--format", "json").stdout)
    assert chosen["manifest"] == "/other.json"

"""gpucap match --format env, by what the job sees once its shell has run the commands."""

import shutil

import pytest

from support import paths
from support.commands import run
from support.driver import Driver, Gpu
from support.job import see

ADDRESSES = [f"0000:0{number}:00.0" for number in range(1, 5)]


@pytest.fixture(scope="module")
def fleet(gpucap, tmp_path_factory):
    """A snapshot of four cards of one model, of which the last has failed."""
    folder = tmp_path_factory.mktemp("fleet")
    gpus = [Gpu(name=f"card {n}", pci=address) for n, address in enumerate(ADDRESSES, 1)]
    driver = Driver(folder / "driver", gpus)
    probe = ["probe", "--driver", driver.manifest, "--node", "alpha", "--no-validate"]
    head, _, tail = gpucap(*probe, "--format", "json").stdout.partition("pci-0000-04-00.0")
    (folder / "alpha.json").write_text(head + _ + tail.replace('"unvalidated"', '"failed"'))
    return folder / "alpha.json"


def job_sees(fleet, *options, program=paths.BIN / "gpucap", api="1.1", after="", **env):
    script = run(program, "match", "--from", fleet, "--format", "env", *options, env=env)
    return see(api, through=["sh", "-c", f'eval "$0" && {after} exec "$@"', script], **env)


@pytest.mark.parametrize("api", ["1.0", "1.3"])
@pytest.mark.parametrize("number", [1, 2, 3])
def test_the_job_sees_the_matched_card_and_no_other(fleet, number, api):
    seen = job_sees(fleet, f"pciBus == {number}", api=api, DRI_PRIME="pci-0000_04_00_0")
    assert seen.names == [f"card {number}"]


def test_several_cards_come_best_first(fleet):
    seen = job_sees(fleet, "true", "--count", "3", "--prefer", "pciBus")
    assert seen.addresses == ADDRESSES[2::-1]


def test_it_keeps_to_the_cards_that_a_scheduler_gave(fleet, gpucap):
    given = {"GPUCAP_VISIBLE_DEVICES": "04:00.0,02:00.0"}
    assert job_sees(fleet, "true", **given).names == ["card 2"]
    pin = ["match", "--from", fleet, "--format", "env", "true", "--count", "2"]
    refusal = gpucap(*pin, env=given, status=1)
    assert refusal.stdout == "" and "GPUCAP_VISIBLE_DEVICES leaves too few" in refusal.stderr


def test_a_second_choice_replaces_the_first_but_keeps_to_the_cards_that_were_given(fleet):
    again = f'eval "$({paths.BIN}/gpucap match --from {fleet} --format env true --prefer pciBus)";'
    assert job_sees(fleet, "pciBus == 1", after=again).names == ["card 3"]
    given = {"GPUCAP_VISIBLE_DEVICES": "01:00.0,02:00.0"}
    assert job_sees(fleet, "pciBus == 1", after=again * 2, **given).names == ["card 2"]
    inherited = {"GPUCAP_MATCH_NODE": "alpha", "GPUCAP_MATCH_CHOSEN": ADDRESSES[0]}
    seen = job_sees(fleet, "true", GPUCAP_VISIBLE_DEVICES=ADDRESSES[1], **inherited)
    assert seen.names == ["card 2"]


def snapshot_of(gpucap, folder, **drivers):
    probe = ["probe", "--no-validate", "--format", "json", "--output", folder / "node.json"]
    for name, gpus in drivers.items():
        probe += ["--driver", Driver(folder / name, gpus).manifest]
    gpucap(*probe)
    return folder / "node.json"


def test_cards_that_must_agree_are_found_among_those_that_were_given(gpucap, tmp_path):
    cards = [Gpu(pci=address, device_id=1 + n // 2) for n, address in enumerate(ADDRESSES)]
    options = ["true", "--count", "2", "--same", "deviceID"]
    given = {"GPUCAP_VISIBLE_DEVICES": ",".join(ADDRESSES[2:])}
    seen = job_sees(snapshot_of(gpucap, tmp_path, driver=cards), *options, **given)
    assert seen.addresses == ADDRESSES[2:]


def test_only_a_driver_that_the_job_would_load_can_spoil_a_choice(gpucap, tmp_path):
    def card(number, version):
        return Gpu(name=f"{number} at {version}", pci=ADDRESSES[number], api_version=version)

    options = ["apiVersion >= 1.3", "--count", "2"]
    drivers = {"a": [card(0, "1.3")], "b": [card(0, "1.1")], "c": [card(1, "1.3")]}
    seen = job_sees(snapshot_of(gpucap, tmp_path, **drivers), *options)
    assert seen.names == ["0 at 1.3", "1 at 1.3"]
    (tmp_path / "crossed").mkdir()
    drivers = {"a": [card(0, "1.3")], "b": [card(0, "1.1"), card(1, "1.3")]}
    fleet = snapshot_of(gpucap, tmp_path / "crossed", **drivers)
    refusal = gpucap("match", "--from", fleet, "--format", "env", *options, status=2)
    assert "does not fit under all its drivers" in refusal.stderr


def test_it_holds_where_implicit_layers_are_disabled(fleet):
    disable = "VK_LOADER_LAYERS_DISABLE='~implicit~'"
    seen = job_sees(fleet, "pciBus == 2", after=disable, GPUCAP_LAYER_DISABLE="1")
    assert seen.names == ["card 2"]


def test_it_holds_from_a_prefix_that_was_moved(fleet, tmp_path):
    prefix, moved = tmp_path / "prefix", tmp_path / "another place"
    run("cmake", "--install", paths.BUILD, "--prefix", prefix, "--component", "layer")
    (prefix / "bin").mkdir()
    shutil.copy(paths.BIN / "gpucap", prefix / "bin")
    prefix.rename(moved)
    seen = job_sees(fleet, "pciBus == 3", program=moved / "bin/gpucap", VK_LOADER_DEBUG="layer")
    assert seen.names == ["card 3"] and str(moved) in seen.errors


def test_the_parts_of_one_card_are_told_apart_by_uuid(gpucap, tmp_path):
    parts = [Gpu(name=name, pci=ADDRESSES[0], uuid=name * 32) for name in "ab"]
    snapshot_of(gpucap, tmp_path, driver=parts)
    assert job_sees(tmp_path / "node.json", "true").names == ["a"]
    assert job_sees(tmp_path / "node.json", "deviceName == 'b'").names == ["b"]
    assert job_sees(tmp_path / "node.json", "deviceName == 'a'").names == ["a"]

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
    assert refusal.stdout == "" and "GPUCAP_VISIBLE_DEVICES leaves 1" in refusal.stderr


def test_a_second_choice_replaces_the_first(fleet):
    again = f'eval "$({paths.BIN}/gpucap match --from {fleet} --format env "pciBus == 3")";'
    assert job_sees(fleet, "pciBus == 1", after=again).names == ["card 3"]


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
    probe = ["probe", "--driver", Driver(tmp_path / "driver", parts).manifest, "--no-validate"]
    gpucap(*probe, "--format", "json", "--output", tmp_path / "node.json")
    assert job_sees(tmp_path / "node.json", "true").names == ["a"]
    assert job_sees(tmp_path / "node.json", "deviceName == 'b'").names == ["b"]
    assert job_sees(tmp_path / "node.json", "deviceName == 'a'").names == ["a"]

"""The snapshots in examples/fleet, which are of real drivers."""

import json

import pytest

from support import catalog, paths

FLEET = paths.ROOT / "examples" / "fleet"


def ask(gpucap, command, *arguments, status=0):
    result = gpucap(command, "--from", FLEET, "--format", "json", *arguments, status=status)
    assert result.stderr == ""
    return json.loads(result.stdout)


@pytest.fixture(scope="module")
def capability_sets(gpucap):
    return [entry["capabilities"] for entry in ask(gpucap, "snapshot")["capabilitySets"]]


def test_eight_cards_of_four_drivers_claim_no_validation(gpucap):
    devices = ask(gpucap, "devices")["devices"]
    assert len(devices) == 8 and len({device["driverName"] for device in devices}) == 4
    assert {device["health"] for device in devices} == {"unvalidated"}


def test_the_built_in_catalog_knows_all_that_they_advertise(gpucap, capability_sets):
    advertised = {entry["name"] for each in capability_sets for entry in each["extensions"]}
    assert len(advertised) > 250 and advertised - catalog.dump()["extensions"].keys() == set()
    assert not any(each["unknownExtensions"] for each in capability_sets)
    answer = ask(gpucap, "match", "unifiedImageLayouts")
    assert answer["matches"] and answer["unknownDevices"] == 0


def test_the_audit_lists_one_cause_once(gpucap):
    (device,) = ask(gpucap, "audit", "navi31", status=1)["devices"]
    (finding,) = device["findings"]
    assert (finding["value"], finding["reason"]) == ("2560", "maxImageDimension2D")
    assert finding["alike"] > 1000


def test_a_card_without_a_video_queue_is_not_offered_for_video(gpucap, capability_sets):
    assert any(each["videoProfiles"] for each in capability_sets)
    assert ask(gpucap, "match", "video.decode(H264)", status=1)["unknownDevices"] == 0

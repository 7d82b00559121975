"""What a user excludes stays excluded, through the command and the API alike."""

import json

import pytest

from support.daemon import Daemon
from support.release import Release
from support.small_reports import write_report

NODES = ["gpu01", "gpu02", "gpu03", "gpu04"]
CASES = [
    ("gpu01,gpu03", ["gpu02", "gpu04"], []),
    ("gpu01\r\ngpu02\r\n", ["gpu03", "gpu04"], []),
    ("gpu[02-05] gpu9", ["gpu01"], ["gpu05", "gpu9"]),
    ("Card of gpu02", ["gpu01", "gpu03", "gpu04"], []),
    ("gpu01/nothing", NODES, ["gpu01/nothing"]),
]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fleet")
    for name in NODES:
        write_report(folder / f"{name}.json", f"Card of {name}")
    return folder


@pytest.fixture(scope="module")
def hub(folder):
    with Daemon("--no-probe", "--import", folder) as daemon:
        yield daemon


def assert_answer(answer, left, unmatched):
    assert [match["node"] for match in answer["matches"]] == left
    assert answer["unmatchedExclusions"] == unmatched
    assert answer["unmatchedExclusionCount"] == len(unmatched)


def assert_command(gpucap, source, entry, left, unmatched):
    result = gpucap("match", "--from", source, "--exclude", entry, "--format", "json", "true")
    assert_answer(json.loads(result.stdout), left, unmatched)
    assert [line.split("'")[1] for line in result.stderr.splitlines()] == unmatched


@pytest.mark.parametrize("entry, left, unmatched", CASES)
def test_every_way_in_reads_the_same_lists(gpucap, folder, hub, entry, left, unmatched):
    assert_answer(hub.get("/v1/match", exclude=entry), left, unmatched)
    assert_answer(hub.post("/v1/match", {"exclude": [entry]}), left, unmatched)
    assert_command(gpucap, folder, entry, left, unmatched)
    assert_command(gpucap, hub.url, entry, left, unmatched)


def test_an_explanation_tells_in_use_from_unfit(hub):
    def nodes_if_free(expression):
        answer = hub.get("/v1/match", q=expression, exclude="gpu[01-04]", explain="true")
        assert answer["matches"] == []
        return answer["explanation"]["nodesIfFree"]

    assert (nodes_if_free("robustBufferAccess"), nodes_if_free("shaderFloat64")) == (4, 0)


@pytest.mark.heavy
def test_a_daemon_of_the_first_release_is_given_names_that_it_knows(gpucap, folder):
    with Release().daemon("--no-probe", "--import", folder) as old:
        for case in CASES:
            assert_command(gpucap, old.url, *case)

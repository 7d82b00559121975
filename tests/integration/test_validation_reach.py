"""A fault is found wherever it is on the card: in a late workgroup, or deep in memory."""

import re

import pytest

from support.driver import Gpu
from support.validation import validate

MIB = 1 << 20
ARITHMETIC = ["int32", "fp32", "fp16", "fp64", "int8", "dot_product", "int16", "int64"]


def first_wrong_workgroup(detail):
    found = re.search(r"1 of (\d+) workgroups wrong, first workgroup (\d+)", detail)
    assert found, detail
    return int(found[2]), int(found[1])


@pytest.fixture(scope="module")
def late(gpucap, tmp_path_factory):
    # Each of int32's 1,088 cases has 96 bytes of results, and then each workgroup has 256.
    corrupted = {
        "int32": {"action": "corrupt", "offset": 1088 * 96 + 4000 * 256},
        "shared_memory": {"action": "corrupt", "offset": 1000 * 512},
    }
    gpus = [
        Gpu(name="corrupt", faults=corrupted),
        Gpu(name="cut short", faults=dict.fromkeys([*ARITHMETIC, "shared_memory"], "cut_short")),
    ]
    return validate(gpucap, tmp_path_factory, gpus)


def test_one_wrong_bit_in_a_late_workgroup_fails_the_card_and_is_located(late):
    view = late["corrupt"]
    assert view.having("failed") == {"int32", "shared_memory"}
    assert first_wrong_workgroup(view.detail("int32")) == (4000, 4096)
    assert first_wrong_workgroup(view.detail("shared_memory")) == (1000, 1024)
    assert "corrupt" not in late.matching("true")


@pytest.mark.parametrize("kernel", [*ARITHMETIC, "shared_memory"])
def test_the_last_of_a_thousand_workgroups_or_more_must_run(late, kernel):
    workgroup, count = first_wrong_workgroup(late["cut short"].detail(kernel))
    assert workgroup == count - 1 >= 1000


@pytest.fixture(scope="module")
def decaying(gpucap, tmp_path_factory):
    weak = {"action": "decay", "offset": 0x812_3456, "bit": 4}
    gpus = [
        Gpu(name="stuck bit", budget=216 * MIB, faults={"deep_memory": weak}),
        Gpu(name="cut short", budget=40 * MIB, faults={"deep_memory": "cut_short"}),
    ]
    return validate(gpucap, tmp_path_factory, gpus, "--level", "deep")


def test_the_deep_test_gives_the_address_and_the_bit_of_a_bad_cell(decaying):
    view = decaying["stuck bit"]
    assert view.having("failed") == {"deep_memory"}
    form = r"1 wrong word in 144 MiB, bits 0x00100000; at 0x8123454 is (\w+), expected (\w+)$"
    found, expected = re.search(form, view.detail("deep_memory")).groups()
    assert int(expected, 16) - int(found, 16) == 0x100000


def test_the_deep_test_does_not_pass_memory_that_it_did_not_reach(decaying):
    assert decaying["cut short"].having("failed") == {"deep_memory"}

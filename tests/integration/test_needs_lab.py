"""The validation layer, on real drivers, is the independent judge of what shaders need.

A sample of ggml's modules is judged, another on each card. GPUCAP_TEST_EVERY_SHADER=1 judges
them all, which takes minutes a card; `-s` shows the counts.
"""

import os

import pytest

from support import lab, paths, shaders
from support.layer_judge import Card, ggml_library, tally

pytestmark = lab.MARKS

CARDS = ["navi31", "polaris10", "ga102", "a618", "m1"]
STRIDE = 1 if os.environ.get("GPUCAP_TEST_EVERY_SHADER") else 40


@pytest.fixture(scope="module")
def modules(tmp_path_factory):
    return shaders.compile_all(tmp_path_factory.mktemp("shaders"))


@pytest.fixture(scope="module", params=CARDS)
def card(request, gpucap, tmp_path_factory):
    return Card(gpucap, request.param, tmp_path_factory.mktemp("card"))


def check_agreement(card, what, judged):
    """What we accept it accepts, unless it is too old to judge; so what it refuses, we do not."""
    print(
        f"\n{card.name}, {what}: {len(judged)} modules; (ours, the layer's): {dict(tally(judged))}"
    )
    assert not [module for module in judged if (module.ours, module.theirs) == ("yes", "refuses")]


def test_the_library_is_read_whole_and_a_stock_build_knows_all_that_it_uses(gpucap):
    content = ggml_library().read_bytes()
    found = shaders.needs(gpucap, ggml_library())
    starts = content.count(shaders.pack([shaders.MAGIC]) + b"\0")
    assert len(found["modules"]) == starts > 1000
    for need in found["needs"]:
        assert "SPIR-V" not in need["condition"] and "--registry" not in need["condition"]
        assert "extension(" not in need["condition"]


def test_ggmls_modules_are_judged_alike(card):
    start = CARDS.index(card.name) * 7 % STRIDE
    judged = card.judge([ggml_library()], choose=lambda modules: modules[start::STRIDE])
    check_agreement(card, "ggml", judged)
    counts = tally(judged)
    assert counts["yes", "accepts"] and counts["no", "refuses"]
    assert not counts["no", "accepts"] and not counts["unknown", "accepts"]


def test_ggmls_matrix_shaders_run_once_their_constants_fit_the_card(card):
    def multiplying_by_constants(modules):
        shape = "cooperativeMatrix(16, 16, 16, FLOAT16"
        return [
            module
            for module in modules
            if any(
                shape in need["condition"] and "7=16" in need["constants"]
                for need in module["needs"]
            )
        ][::STRIDE]

    constants = ["0=128", "7=16", "8=16", "9=16", "10=64"]
    judged = card.judge([ggml_library(), *constants], choose=multiplying_by_constants)
    check_agreement(card, "ggml's matrices", judged)
    assert judged and all(module.theirs != "accepts" for module in judged if module.ours == "no")
    if card.name == "navi31":
        assert tally(judged)["yes", "accepts"]


def test_our_kernels_and_test_shaders_are_judged_alike(card, modules):
    kernels = card.judge([paths.BIN / "gpucap-probe"])
    check_agreement(card, "kernels", kernels)
    sources = paths.ROOT.glob("daemon/probe/kernels/shaders/*")
    assert tally(kernels)["yes", "accepts"] > len(list(sources)) / 3
    check_agreement(card, "test shaders", card.judge([modules["plain.comp"].parent]))


def test_both_draw_the_line_at_the_same_limits(card, modules):
    invocations = int(card.fact("maxComputeWorkGroupInvocations"))
    # tiles.comp has side * side floats, and one more word.
    side = int((int(card.fact("maxComputeSharedMemorySize")) // 4 - 1) ** 0.5)
    tiles = modules["tiles.comp"]
    judged = card.judge(
        [tiles, f"0={invocations // 4}", "1=4"],
        [tiles, f"0={invocations // 4}", "1=5"],
        [tiles, f"2={side}"],
        [tiles, f"2={side + 1}"],
    )
    outcomes = [(module.ours, module.theirs) for module in judged]
    assert outcomes == [("yes", "accepts"), ("no", "refuses")] * 2

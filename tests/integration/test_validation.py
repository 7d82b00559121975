"""The kernels pass on working drivers, whatever shape their devices have."""

import re

import pytest

from support import paths
from support.driver import Driver, Gpu, mock_manifest
from support.validation import (
    KERNELS,
    MEASUREMENTS,
    NEWER_THAN_LAVAPIPE,
    Validation,
    validate_under_the_layer,
)

MIB = 1 << 20
NOT_ON_LAVAPIPE = {*NEWER_THAN_LAVAPIPE, "deep_memory"}

CARDS = [
    Gpu(
        name="discrete",
        memory=8 << 30,
        budget=1 << 30,
        values={
            "maxComputeSharedMemorySize": 48 << 10,
            "maxComputeWorkGroupInvocations": 1536,
            "maxComputeWorkGroupSize": [1536, 1024, 64],
            "maxPushConstantsSize": 256,
            "subgroupSize": 32,
        },
        extensions=["VK_EXT_external_memory_dma_buf"],
        settings={
            "memory_types": [
                {"heap": 1, "flags": 0},
                {"heap": 0, "flags": "DEVICE_LOCAL"},
                {"heap": 1, "flags": "HOST_VISIBLE|HOST_CACHED"},
                {"heap": 1, "flags": "HOST_VISIBLE|HOST_COHERENT"},
            ],
            "queue_families": [
                {"queueFlags": "TRANSFER"},
                {"queueFlags": "COMPUTE|TRANSFER"},
                {"queueFlags": "GRAPHICS|COMPUTE|TRANSFER", "timestampValidBits": 36},
            ],
            "external_buffers": [{"handle_type": 0x200, "features": 7, "compatible": 0x200}],
        },
    ),
    Gpu(name="1.0", api_version="1.0", hidden_extensions=["*"]),
    Gpu(name="1.0 with extensions", api_version="1.0"),
    Gpu(name="1.1", api_version="1.1"),
    Gpu(
        name="compute only",
        api_version="1.4",
        values={"shaderFloat16": False, "shaderFloat64": False},
        settings={"queue_families": [{"queueFlags": "COMPUTE", "timestampValidBits": 0}]},
    ),
]


@pytest.fixture(scope="module")
def cards_driver(tmp_path_factory):
    return Driver(tmp_path_factory.mktemp("cards"), CARDS)


@pytest.fixture(scope="module")
def cards(gpucap, cards_driver):
    return Validation(gpucap, cards_driver.folder, cards_driver.manifest)


def test_lavapipe_passes_cleanly_under_the_validation_layer(gpucap, tmp_path):
    # The probe also asks about extensions that are newer than the layer.
    view = validate_under_the_layer(gpucap, tmp_path, paths.LAVAPIPE, ["unknown VkStructureType"])
    assert view.health == "passed"
    assert list(view.kernels) == KERNELS
    assert view.having("passed") >= set(KERNELS) - NOT_ON_LAVAPIPE
    assert all(view.kernels[name]["durationUs"] > 0 for name in view.having("passed"))
    assert set(view.measurements) == set(MEASUREMENTS)


@pytest.mark.heavy
def test_swiftshader_passes_cleanly_under_the_validation_layer(gpucap, tmp_path):
    # SwiftShader has extensions that are newer than the layer, and the probe asks about them.
    newer = ("unknown VkStructureType", "not recognized members of VkImageUsageFlagBits")
    view = validate_under_the_layer(gpucap, tmp_path, paths.SWIFTSHADER, tolerated=newer)
    assert view.health == "passed"
    assert view.having("passed") | view.having("skipped") == set(KERNELS)
    assert view.having("passed") >= {"memory", "int32", "fp32", "triangle", "external_semaphore"}


@pytest.mark.heavy
def test_a_driver_that_executes_nothing_passes_nothing(gpucap, tmp_path):
    validation = Validation(gpucap, tmp_path, mock_manifest(tmp_path))
    for view in validation.views.values():
        assert view.health == "failed"
        assert not view.having("passed") and not view.measurements
        assert "never written" in view.detail("memory")
    assert validation.views and not validation.matching("apiVersion >= 1.0")


@pytest.mark.parametrize("name", [card.name for card in CARDS])
def test_devices_of_every_version_and_shape_pass(cards, name):
    assert cards[name].health == "passed"
    assert cards[name].having("passed") | cards[name].having("skipped") == set(KERNELS)


def test_nothing_is_used_that_a_device_does_not_offer(cards, cards_driver):
    assert cards_driver.violations() == []


def test_a_discrete_card_runs_every_kernel(cards):
    assert cards["discrete"].having("passed") >= set(KERNELS) - NOT_ON_LAVAPIPE


def test_an_extension_stands_in_for_a_newer_version(cards):
    through_extensions = {"fp16", "int8", "dot_product", "external_memory", "host_pointer"}
    through_extensions |= {"storage_8bit", "storage_16bit"}
    assert cards["1.0 with extensions"].having("passed") >= through_extensions
    assert "buffer_address" in cards["1.1"].having("passed")
    assert cards["1.0"].having("skipped") >= through_extensions | {"subgroup"}


def test_a_skipped_kernel_says_what_is_not_offered(cards):
    view = cards["compute only"]
    assert view.having("skipped") >= {"fp16", "fp16_throughput", "fp64", "triangle", "timestamps"}
    assert "shaderFloat16" in view.detail("fp16")
    assert "draws" in view.detail("triangle")
    assert "--level deep" in view.detail("deep_memory")


def test_a_subgroup_narrower_than_advertised_is_measured_and_no_failure(cards):
    assert "subgroup" in cards["discrete"].having("passed")
    assert 4 <= cards["discrete"].measurements["subgroupWidth"] < 32


def test_proofs_and_measurements_can_be_required(cards):
    with_fp16 = {"discrete", "1.0 with extensions", "1.1"}
    assert cards.matching("verified(fp16)") == with_fp16
    assert cards.matching("measured.fp16Throughput > 1000") == with_fp16
    assert cards.matching("measured.deviceBandwidth > 1000000000000000") == set()


def test_validation_holds_at_most_64_mib(cards, cards_driver):
    assert 0 < cards_driver.peak_memory() <= 64 * MIB


def test_the_deep_level_tests_most_of_the_free_budget_and_shows_progress(gpucap, tmp_path):
    heaps = [
        {"size": 8 << 30, "flags": "DEVICE_LOCAL", "budget": 400 * MIB, "usage": 144 * MIB},
        {"size": 8 << 30, "flags": 0},
    ]
    driver = Driver(tmp_path, [Gpu(budget=400 * MIB, settings={"heaps": heaps})])
    validation = Validation(gpucap, tmp_path, driver.manifest, "--level", "deep")
    assert validation.only().kernels["deep_memory"]["status"] == "passed"
    assert validation.only().detail("deep_memory") == "tested 176 MiB"
    assert 128 * MIB < driver.peak_memory() <= 256 * MIB
    percentages = [int(text) for text in re.findall(r"deep_memory (\d+)%", validation.stderr)]
    assert percentages == sorted(percentages) and (percentages[0], percentages[-1]) == (0, 100)

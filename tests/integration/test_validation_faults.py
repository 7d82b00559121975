"""What a kernel finds on a faulty or busy device, and what that costs the device."""

import dataclasses

import pytest

from support import paths
from support.driver import Gpu
from support.validation import BASIC_KERNELS, KERNELS, NEWER_THAN_LAVAPIPE, validate

MIB = 1 << 20
ON_LAVAPIPE = [name for name in KERNELS if name not in NEWER_THAN_LAVAPIPE]
DMA_BUF = {"external_buffers": [{"handle_type": 0x200, "features": 6, "compatible": 0x200}]}

# For each optional kernel, a requirement that needs what it proves.
NEEDS = {
    "fp16": "shaderFloat16",
    "fp64": "shaderFloat64",
    "int8": "shaderInt8",
    "dot_product": "shaderIntegerDotProduct",
    "int16": "shaderInt16",
    "int64": "shaderInt64",
    "atomics": "shaderBufferFloat32AtomicAdd",
    "subgroup": "subgroupSupportedOperations has BASIC",
    "storage_8bit": "storageBuffer8BitAccess",
    "storage_16bit": "storageBuffer16BitAccess",
    "buffer_address": "bufferDeviceAddress",
    "sampling": "format(R8G8B8A8_UNORM).optimal has SAMPLED_IMAGE",
    "storage_image": "format(R8G8B8A8_UNORM).optimal has STORAGE_IMAGE",
    "triangle": "image(R8G8B8A8_UNORM, 2D, optimal, COLOR_ATTACHMENT).sampleCounts has 1",
    "timestamps": "timestampComputeAndGraphics",
    "external_memory": "external.buffer(OPAQUE_FD) has EXPORTABLE",
    "host_pointer": "VK_EXT_external_memory_host",
    "shared_memory": "maxComputeSharedMemorySize >= 32KiB",
    "workgroup_invocations": "maxComputeWorkGroupInvocations >= 1024",
    "workgroup_size": "maxComputeWorkGroupSize[0] >= 1024",
    "push_constants": "maxPushConstantsSize >= 128",
    "descriptor_sets": "maxBoundDescriptorSets >= 8",
    "fp16_throughput": "measured.fp16Throughput > 0",
}


def corrupt(skip=0, offset=0, bit=0):
    return {"action": "corrupt", "skip": skip, "offset": offset, "bit": bit}


def with_short_kernels(gpus):
    """A software renderer gets fewer workgroups. test_validation_reach.py has them all."""
    return [dataclasses.replace(gpu, type="cpu") for gpu in gpus]


@pytest.fixture(scope="module")
def wrong(gpucap, tmp_path_factory):
    gpus = [
        Gpu(name="corrupt", budget=96 * MIB, faults={"kernels": "corrupt"}),
        Gpu(name="idle", budget=96 * MIB, faults={"kernels": "ignore"}),
    ]
    return validate(gpucap, tmp_path_factory, gpus, "--level", "deep")


@pytest.fixture(scope="module")
def flawed(gpucap, tmp_path_factory):
    later_parts = {"atomics": corrupt(3), "subgroup": corrupt(4), "external_memory": corrupt(2)}
    later_parts["sampling"] = corrupt(2, bit=7)
    gpus = [
        Gpu(name="sound"),
        Gpu(name="int32", faults={"int32": corrupt(offset=50_000)}),
        Gpu(name="fp16", faults={"fp16": "corrupt"}),
        Gpu(name="optional", faults={name: "corrupt" for name in NEEDS}),
        Gpu(
            name="parts",
            extensions=["VK_EXT_external_memory_dma_buf"],
            settings=DMA_BUF,
            faults=later_parts,
        ),
    ]
    return validate(gpucap, tmp_path_factory, with_short_kernels(gpus))


@pytest.fixture(scope="module")
def troubled(gpucap, tmp_path_factory):
    gpus = [
        Gpu(name="full", faults={"kernels": "out_of_memory"}),
        Gpu(name="filling", faults={"kernels": {"action": "out_of_memory", "skip": 2}}),
        Gpu(name="over budget", budget=0),
        Gpu(name="no device", faults={"device": "out_of_memory"}),
        Gpu(name="exclusive", faults={"device": "error"}),
        Gpu(name="silent", faults={"kernels": "stall"}),
        Gpu(name="late", faults={"memory": "late"}),
        Gpu(name="late after a flaw", faults={"fp16": "corrupt", "fp64": "late"}),
        Gpu(name="hung", faults={"memory": "stall"}),
        Gpu(name="reset", faults={"memory": "reset"}),
        Gpu(name="killed", faults={"memory": "kill", "kernels": "out_of_memory"}),
        Gpu(name="lost once", faults={"fp16": "lose", "triangle": "stall"}),
        Gpu(name="lost twice", faults={"fp16": "lose", "fp64": "lose"}),
        Gpu(name="lost at once", faults={"memory": "lose"}),
        Gpu(name="unplugged", faults={"fp16": "unplug"}),
        Gpu(name="unplugged at the end", faults={"fp16_throughput": "unplug"}),
        Gpu(name="refusing", settings={"refused_features": ["shaderInt8"]}),
        Gpu(
            name="wide", values={"subgroupSize": 2, "maxSubgroupSize": 2}, faults={"int8": "crash"}
        ),
    ]
    return validate(gpucap, tmp_path_factory, with_short_kernels(gpus))


@pytest.mark.parametrize("kernel", ON_LAVAPIPE)
def test_one_flipped_bit_is_caught_and_shown(wrong, kernel):
    assert kernel in wrong["corrupt"].having("failed")
    assert "expected" in wrong["corrupt"].detail(kernel)


@pytest.mark.parametrize("kernel", ON_LAVAPIPE)
def test_work_that_was_not_done_is_caught(wrong, kernel):
    assert kernel in wrong["idle"].having("failed")


@pytest.mark.heavy
def test_a_fault_behind_a_shared_semaphore_costs_only_its_handle_type(gpucap, tmp_path_factory):
    sync_fd = {"external_semaphores": [{"handle_type": 0x10, "features": 3, "compatible": 0x10}]}
    gpus = [
        Gpu(name="sound", settings=sync_fd),
        Gpu(name="both", settings=sync_fd, faults={"external_semaphore": "corrupt"}),
        Gpu(name="sync fd", settings=sync_fd, faults={"external_semaphore": corrupt(2)}),
    ]
    validation = validate(gpucap, tmp_path_factory, gpus, wraps=paths.SWIFTSHADER)
    assert validation["both"].having("failed") == {"external_semaphore"}
    assert "expected" in validation["both"].detail("external_semaphore")
    assert validation.matching("external.semaphore(SYNC_FD) has IMPORTABLE") == {"sound"}
    opaque = validation.matching("external.semaphore(OPAQUE_FD) has IMPORTABLE")
    assert opaque == {"sound", "sync fd"}


def test_a_wrong_result_gives_no_measurement(wrong):
    assert wrong["corrupt"].measurements == wrong["idle"].measurements == {}


def test_a_wrong_basic_answer_fails_that_device_alone(flawed):
    assert flawed["int32"].having("failed") == {"int32"}
    assert (flawed["int32"].health, flawed["sound"].health) == ("failed", "passed")
    assert flawed.matching("apiVersion >= 1.0") == set(flawed.views) - {"int32"}


def test_every_optional_kernel_has_a_requirement_to_test():
    assert set(NEEDS) == set(ON_LAVAPIPE) - set(BASIC_KERNELS)


@pytest.mark.parametrize("kernel", NEEDS)
def test_a_wrong_optional_answer_withdraws_its_capability(flawed, kernel):
    assert flawed["optional"].health == "degraded"
    matching = flawed.matching(NEEDS[kernel])
    assert "sound" in matching and "optional" not in matching


def test_broken_fp16_stops_only_what_needs_fp16(flawed):
    assert flawed["fp16"].health == "degraded"
    assert flawed["fp16"].having("failed") == {"fp16"}
    for needs_fp16 in ("shaderFloat16", "verified(fp16)", "measured.fp16Throughput > 0"):
        assert "fp16" not in flawed.matching(needs_fp16)
    others = [need for kernel, need in NEEDS.items() if not kernel.startswith("fp16")]
    assert "fp16" in flawed.matching(" and ".join([*others, "VK_KHR_shader_float16_int8"]))


@pytest.mark.parametrize(
    "kept, withdrawn",
    [
        ("shaderSharedInt64Atomics", "shaderSharedFloat32AtomicAdd"),
        ("subgroupSupportedOperations has ARITHMETIC", "subgroupSupportedOperations has QUAD"),
        ("external.buffer(OPAQUE_FD) has IMPORTABLE", "external.buffer(DMA_BUF) has IMPORTABLE"),
        (
            "format(R8_UNORM).optimal has SAMPLED_IMAGE",
            "format(R8_UNORM).optimal has SAMPLED_IMAGE_FILTER_LINEAR",
        ),
    ],
)
def test_a_failed_part_of_a_kernel_leaves_the_other_parts(flawed, kept, withdrawn):
    assert "parts" in flawed.matching(kept)
    assert "parts" not in flawed.matching(withdrawn)


@pytest.mark.parametrize("name", ["full", "filling", "over budget", "no device"])
def test_running_out_of_memory_is_inconclusive_and_never_a_failure(troubled, name):
    view = troubled[name]
    assert view.health == "inconclusive"
    assert not view.having("failed")
    assert "out of" in view.detail("memory") and "out of" in view.detail("fp32")


def test_a_device_that_refuses_a_logical_device_has_failed(troubled):
    assert troubled["exclusive"].health == "failed"
    assert "exclusive use" in troubled["exclusive"].detail("memory")


def test_a_busy_card_that_is_slow_to_answer_is_inconclusive_and_left_alone(troubled):
    assert troubled["late"].health == "inconclusive"
    assert not troubled["late"].having("failed")
    assert "no answer in 15 seconds" in troubled["late"].detail("memory")
    assert "not run" in troubled["late"].detail("bandwidth")


def test_a_card_that_answers_nothing_fails_and_gets_no_job(troubled):
    assert troubled["silent"].health == "failed"
    assert "neither did a second" in troubled["silent"].detail("memory")
    assert "silent" not in troubled.matching("true")


def test_a_slow_answer_does_not_worsen_an_earlier_failure(troubled):
    assert troubled["late after a flaw"].having("failed") == {"fp16"}
    assert "late after a flaw" in troubled.matching("verified(fp32)")


def test_work_that_hangs_while_later_work_finishes_is_a_failure(troubled):
    assert troubled["hung"].health == "failed"
    assert "although later work did" in troubled["hung"].detail("memory")


def test_a_card_that_is_reset_once_for_another_process_passes(troubled):
    assert troubled["reset"].health == "passed"
    assert "second try" in troubled["reset"].detail("memory")


def test_a_probe_that_is_killed_for_memory_fails_no_kernel(troubled):
    assert not troubled["killed"].having("failed")
    assert "was killed" in troubled["killed"].detail("memory")


def test_a_kernel_that_loses_or_stalls_the_device_costs_only_its_capability(troubled):
    view = troubled["lost once"]
    assert view.health == "degraded"
    assert view.having("failed") == {"fp16", "triangle"}
    assert not view.having("inconclusive")
    assert "lost" in view.detail("fp16") and "did not finish" in view.detail("triangle")


@pytest.mark.parametrize("name", ["lost twice", "lost at once", "unplugged"])
def test_a_device_that_stays_lost_fails_and_is_left_alone(troubled, name):
    assert troubled[name].health == "failed"
    assert troubled[name].kernels["int64"]["status"] == "inconclusive"
    assert "not run" in troubled[name].detail("int64")
    assert name not in troubled.matching("apiVersion >= 1.0")


def test_a_device_that_goes_in_the_last_kernel_fails(troubled):
    assert troubled["unplugged at the end"].health == "failed"


def test_a_feature_that_cannot_be_enabled_fails_only_its_kernel(troubled):
    # Where lavapipe has matrices, some of them are of 8-bit integers.
    assert troubled["refusing"].having("failed") - {"cooperative_matrix"} == {"int8"}
    assert "refused" in troubled["refusing"].detail("int8")


def test_a_crash_in_a_kernel_withdraws_what_a_wrong_answer_would(troubled):
    assert "int8" in troubled["wide"].having("failed")
    assert "wide" in troubled.matching("verified(int16)")
    assert "wide" not in troubled.matching("shaderInt8")


def test_a_subgroup_wider_than_advertised_is_a_failure(troubled):
    assert "subgroup" in troubled["wide"].having("failed")

"""The kernels on the lab's drivers: a lavapipe that executes all of them, and hardware
drivers that compile them and execute nothing."""

import pytest

from support import lab, paths
from support.driver import Gpu
from support.job import no_daemon
from support.release import Release
from support.validation import KERNELS, validate, validate_under_the_layer

pytestmark = lab.MARKS

# The drivers are newer than the layer, and the probe asks about what they have.
NEWER = ("unknown VkStructureType",)
TYPES = [
    ("FLOAT16", "FLOAT16"),
    ("FLOAT16", "FLOAT32"),
    ("UINT8", "UINT32"),
    ("SINT8", "SINT32"),
]
SHAPES = [f"cooperativeMatrix(8, 8, 8, {a}, {a}, {c}, {c})" for a, c in TYPES]


def manifest(name):
    return f"/usr/share/vulkan/icd.d/{name}_icd.json"


def test_lavapipe_passes_every_kernel_cleanly(tmp_path):
    view = validate_under_the_layer(lab.gpucap("lavapipe"), tmp_path, manifest("lvp"), NEWER)
    assert view.having("passed") == set(KERNELS) - {"deep_memory"}
    assert view.detail("cooperative_matrix") == "tested 4 of 4 shapes"


@pytest.mark.parametrize(
    "card, driver, newest",
    [
        ("navi31", "radeon", {"storage_8bit", "storage_16bit", "cooperative_matrix", "ray_query"}),
        ("gfx1201", "radeon", {"cooperative_matrix", "ray_query"}),
        ("polaris10", "radeon", set()),
        ("ga102", "nouveau", {"cooperative_matrix"}),
        ("gp104", "nouveau", set()),
        ("a750", "freedreno", {"ray_query"}),
        ("a618", "freedreno", set()),
        ("m1", "asahi", set()),
    ],
)
def test_hardware_drivers_take_every_kernel_and_pass_none_over_a_shim(
    tmp_path, card, driver, newest
):
    view = validate_under_the_layer(lab.gpucap(card), tmp_path, manifest(driver), NEWER)
    assert not view.having("passed") and not view.measurements
    everywhere = {"memory", "int32", "buffer_address", "sampling"}
    for kernel in everywhere | newest:
        assert "expected" in view.detail(kernel)


def card(name, **faults):
    shapes = [
        dict(m=8, n=8, k=8, a_type=a, b_type=a, c_type=c, result_type=c, scope="SUBGROUP")
        for a, c in TYPES
    ]
    return Gpu(name=name, type="cpu", faults=faults, settings={"cooperative_matrices": shapes})


@pytest.fixture(scope="module")
def flawed(tmp_path_factory):
    # Each shape is one submission. A result of floats takes 256 bytes for each workgroup.
    second_shape = {"action": "corrupt", "skip": 1, "count": 1, "offset": 60 * 256}
    gpus = [
        card("sound"),
        card("one shape", cooperative_matrix=second_shape, ray_query="corrupt"),
        card("every shape", cooperative_matrix="corrupt", VK_KHR_ray_query="error"),
    ]
    wraps = lab.root() / manifest("lvp").lstrip("/")
    return validate(lab.gpucap("lavapipe"), tmp_path_factory, gpus, wraps=wraps)


def test_a_wrong_product_withdraws_that_shape_alone(flawed):
    detail = flawed["one shape"].detail("cooperative_matrix")
    assert detail.startswith(f"{SHAPES[1]}, workgroup 60: ")
    assert (
        flawed.matching(SHAPES[1]) == flawed.matching("verified(cooperative_matrix)") == {"sound"}
    )
    others = [SHAPES[0], *SHAPES[2:], "shaderFloat16", "VK_KHR_cooperative_matrix"]
    assert flawed.matching(" and ".join(others)) == {"sound", "one shape"}


def test_a_card_that_gets_every_shape_wrong_has_no_matrices(flawed):
    any_of_it = "cooperativeMatrix(*, *, *) or VK_KHR_cooperative_matrix"
    assert flawed.matching(any_of_it) == {"sound", "one shape"}
    assert "every shape" in flawed.matching("shaderFloat16 and shaderInt8")


def test_release_1_0_does_not_match_a_withdrawn_shape(flawed):
    options = ["--from", flawed.snapshot, "--allow-cpu"]
    matches = Release().gpucap("match", *options, SHAPES[1])
    assert "sound" in matches and "shape" not in matches


def test_a_wrong_hit_withdraws_ray_queries(flawed):
    assert "expected" in flawed["one shape"].detail("ray_query")
    assert flawed.matching("rayQuery") == flawed.matching("verified(ray_query)") == {"sound"}


def test_a_driver_that_cannot_start_its_ray_tracing_loses_only_that(flawed):
    view = flawed["every shape"]
    assert "vkCreateDevice" in view.detail("ray_query")
    assert view.health == "degraded" and "bandwidth" in view.having("passed")


@pytest.mark.parametrize("requirement", ["rayQuery", SHAPES[1]])
def test_a_job_is_not_started_on_a_card_that_fails_what_it_names(flawed, requirement):
    command = [
        paths.BIN / "gpucap",
        "run",
        "--allow-cpu",
        "--count",
        "2",
        requirement,
        "--",
        "true",
    ]
    drivers = f"VK_DRIVER_FILES={flawed.driver.manifest}"
    with no_daemon() as address:
        refusal = lab.run("env", drivers, f"GPUCAP_FROM={address}", *command, status=125).stderr
    assert "(one shape): it misses" in refusal and "(sound): it fits" in refusal

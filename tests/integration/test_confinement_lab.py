"""The layer, gpucap run and gpucap doctor with Debian 13's loader, real drivers and ffmpeg."""

import json

import pytest

from support import lab, paths
from support.driver import Driver, Gpu
from support.job import LAYER, PROGRAM, Seen, no_daemon

pytestmark = lab.MARKS

GPUCAP = paths.BIN / "gpucap"
LAVAPIPE = "/usr/share/vulkan/icd.d/lvp_icd.json"


@pytest.fixture(autouse=True)
def without_daemon(monkeypatch):
    with no_daemon() as address:
        monkeypatch.setenv("GPUCAP_FROM", address)
        yield


@pytest.fixture(scope="module")
def cards(tmp_path_factory):
    sizes = {"small": 8, "big": 24, "middle": 16}
    gpus = [
        Gpu(name=name, memory=size << 30, pci=f"0000:0{bus}:00.0")
        for bus, (name, size) in enumerate(sizes.items(), 1)
    ]
    wraps = lab.root() / LAVAPIPE.lstrip("/")
    driver = Driver(
        tmp_path_factory.mktemp("cards"), gpus, wraps=wraps, groups=[{"gpus": [0, 1, 2]}]
    )
    return {"VK_DRIVER_FILES": f"{driver.manifest}:{LAVAPIPE}"}


@pytest.mark.parametrize("api", ["1.0", "1.0+groups", "1.4"])
def test_a_program_sees_the_named_cards_beside_mesas_layer(cards, api):
    env = {**cards, **LAYER, "GPUCAP_VISIBLE_DEVICES": "03:00.0,01:00.0", "DRI_PRIME": "1"}
    result = lab.run(PROGRAM, api, env={**env, "VK_LOADER_DEBUG": "layer"})
    assert 'Insert instance layer "VK_LAYER_MESA_device_select"' in result.stderr
    assert 'Inserted device layer "VK_LAYER_GPUCAP' not in result.stderr
    seen = Seen(result.stdout)
    assert (seen.names, seen.groups) == (["middle", "small"], [] if api == "1.0" else [[0, 1]])


def test_a_name_that_fits_nothing_shows_nothing(cards):
    result = lab.run(PROGRAM, env={**cards, **LAYER, "GPUCAP_VISIBLE_DEVICES": "09:00.0"})
    assert result.stdout == "" and "fits no Vulkan device" in result.stderr


@pytest.mark.parametrize(
    "obstacle", ["VK_LOADER_LAYERS_DISABLE=~all~", "VK_IMPLICIT_LAYER_PATH=/usr/share/vulkan"]
)
def test_run_confines_where_the_loader_would_pass_the_layer_over(cards, obstacle):
    command = ["env", obstacle, GPUCAP, "run", "--no-validate", "pciBus == 3", "--", PROGRAM]
    assert Seen(lab.run(*command, env=cards).stdout).names == ["middle"]


def test_ffmpeg_filters_a_video_on_the_card_that_run_chose(cards):
    ffmpeg = "ffmpeg -nostdin -v verbose -init_hw_device vulkan -f lavfi -i testsrc=s=64x64:d=0.1"
    ffmpeg += " -vf libplacebo=w=32:h=32 -f framecrc -"
    requirement = "memory.deviceLocal > 8GiB and memory.deviceLocal < 20GiB"
    result = lab.run(GPUCAP, "run", requirement, "--", *ffmpeg.split(), env=cards)
    assert "Device 0 selected: middle" in result.stderr
    assert not any(other in result.stderr for other in (": big", ": small", ": llvmpipe"))
    assert "#dimensions 0: 32x32" in result.stdout and "\n0, " in result.stdout


def test_radv_is_chosen_over_lavapipe_and_refused_where_it_cannot_compute():
    both = ["sh", "-c", f'VK_DRIVER_FILES="$VK_DRIVER_FILES:{LAVAPIPE}" exec "$@"', "sh", GPUCAP]
    job = ["--", PROGRAM, "1.0"]
    seen = lab.run(*both, "run", "--allow-cpu", "--no-validate", *job, card="navi31").stdout
    assert ["RADV NAVI31" in name for name in Seen(seen).names] == [True]
    # The shim executes nothing.
    assert "kernel int32" in lab.run(*both, "run", *job, card="navi31", status=125).stderr


def test_doctor_finds_the_library_that_a_slim_image_lacks(tmp_path):
    assert (
        json.loads(lab.run(GPUCAP, "doctor", "--format=json", card="navi31").stdout)["faults"] == 0
    )
    (tmp_path / "libdrm_amdgpu.so.1").touch()
    spoil = [
        "env",
        f"LD_LIBRARY_PATH={tmp_path}",
        f"VK_DRIVER_FILES={LAVAPIPE.replace('lvp', 'radeon')}",
    ]
    report = lab.run(*spoil, GPUCAP, "doctor", status=1).stdout
    assert any(
        line.startswith("fault  libraries") and "libdrm_amdgpu" in line
        for line in report.splitlines()
    )

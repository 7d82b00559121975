"""The programs that the lab has choose the same devices as their presets."""

import json

import pytest

from support import lab, paths, video
from support.driver import Driver, Gpu

pytestmark = lab.MARKS

ASK_GGML = ["python3", paths.ROOT / "tests/integration/support/ask_ggml.py"]


def ours(preset, folder, **where):
    """The names of the devices in the lab that meet the preset."""
    gpucap, snapshot = paths.BIN / "gpucap", folder / "node.pb"
    probe = ["probe", "--no-validate", "--format", "protobuf", "--output", snapshot]
    lab.run(gpucap, *probe, bind=[folder], **where)
    match = ["match", "--from", snapshot, "--format", "json", f"preset({preset})"]
    matches = json.loads(lab.run(gpucap, *match, bind=[folder], status=None).stdout)["matches"]
    return {device["name"] for match in matches for device in match["devices"]}


def presenting(folder, gpus):
    """Options for lab.run(), with which programs see only these cards."""
    driver = Driver(
        folder / "driver", gpus, wraps=lab.root() / "usr/share/vulkan/icd.d/lvp_icd.json"
    )
    return {"env": {"VK_DRIVER_FILES": str(driver.manifest)}}


@pytest.mark.parametrize("card", ["navi31", "polaris10", "ga102", "a618"])
def test_ggml_opens_a_real_drivers_card_only_if_we_say_yes(card, tmp_path):
    result = lab.run(*ASK_GGML, card=card, status=None)
    assert set(result.stdout.splitlines()) == ours("llama.cpp", tmp_path, card=card)
    assert bool(result.stdout) == (card != "a618"), result.stderr


def test_among_several_cards_ggml_takes_those_that_we_do(tmp_path):
    where = presenting(
        tmp_path,
        [
            Gpu(name="No 16 bits", values={"storageBuffer16BitAccess": False}),
            Gpu(name="Good"),
            Gpu(name="No half precision", values={"shaderFloat16": False}),
        ],
    )
    theirs = set(lab.run(*ASK_GGML, bind=[tmp_path], **where).stdout.splitlines())
    assert theirs == ours("llama.cpp", tmp_path, **where) == {"Good", "No half precision"}


@pytest.fixture(scope="module")
def clip(tmp_path_factory):
    path = tmp_path_factory.mktemp("clip") / "high.mp4"
    source = ["-f", "lavfi", "-i", "testsrc=size=128x128", "-frames", 1, "-pix_fmt", "yuv420p"]
    lab.run("ffmpeg", *source, "-c:v", "libx264", "-profile:v", "high", path, bind=[path.parent])
    return path


def test_ffmpeg_finds_its_decoder_on_the_cards_that_we_do(clip, tmp_path):
    """No card here can decode, so it is asked only as far as its own checks go."""
    gpus = [
        video.card("Main only", [video.h264("MAIN")]),
        video.card("High", [video.h264("HIGH")]),
        video.card("H.265 only", [video.row("DECODE_H265")]),
        Gpu(name="No video"),
    ]
    where = presenting(tmp_path, gpus)
    theirs = set()
    for gpu in gpus:
        device = ["-init_hw_device", f"vulkan=card:{gpu.name}", "-hwaccel", "vulkan"]
        command = ["ffmpeg", "-v", "verbose", *device, "-i", clip, "-f", "null", "-"]
        log = lab.run(*command, bind=[tmp_path, clip.parent], status=None, **where).stderr
        assert f"selected: {gpu.name}" in log
        if "Decoder capabilities for h264" in log:
            theirs.add(gpu.name)
    assert theirs == ours("ffmpeg-decode-h264", tmp_path, **where) == {"High"}

"""preset(NAME) follows a program's own checks; test_presets_lab.py asks the programs."""

import json
import re

import pytest

from support import paths, video
from support.daemon import Daemon
from support.driver import AMD, Driver, Gpu

FLEET = paths.ROOT / "examples/fleet"
CODECS = ["h264", "h265", "av1"]
NAMES = {"llama.cpp", "webgpu", "godot", "blender"}
NAMES |= {f"ffmpeg-{way}-{codec}" for way in ("decode", "encode") for codec in CODECS}
FEEDBACK = "BITSTREAM_BUFFER_OFFSET|BITSTREAM_BYTES_WRITTEN"


def listed(gpucap, source):
    presets = json.loads(gpucap("presets", "--from", source, "--format", "json").stdout)["presets"]
    return {preset["name"]: preset for preset in presets}


def snapshot_of(gpucap, folder, gpus):
    path = folder / "node.pb"
    options = ["--no-validate", "--format", "protobuf", "--output", path]
    gpucap("probe", "--driver", Driver(folder / "driver", gpus).manifest, *options)
    return path


def meeting(gpucap, source, expression):
    result = gpucap("match", "--from", source, "--format", "json", expression, status=None)
    assert result.returncode < 2, result.stderr
    matches = json.loads(result.stdout)["matches"]
    return {device["name"] for match in matches for device in match["devices"]}


def test_presets_are_listed_with_the_devices_that_meet_each(gpucap):
    presets = listed(gpucap, FLEET)
    assert set(presets) == NAMES
    for name, preset in presets.items():
        assert preset["consideredDevices"] == len(list(FLEET.glob("*.pb")))
        assert preset["matchingDevices"] == len(meeting(gpucap, FLEET, f"preset({name})"))
    assert (
        presets["llama.cpp"]["matchingDevices"] > presets["ffmpeg-decode-h264"]["matchingDevices"]
    )
    assert re.search(
        r"^llama.cpp +\d of \d +llama", gpucap("presets", "--from", FLEET).stdout, re.M
    )


def test_a_daemon_lists_the_same(gpucap):
    with Daemon("--no-probe", "--import", FLEET / "navi31.pb") as daemon:
        assert daemon.get("/v1/presets")["presets"] == list(listed(gpucap, daemon.url).values())


@pytest.mark.parametrize("name", sorted(NAMES))
def test_a_preset_says_whose_checks_it_follows_and_asks_only_for_claims(gpucap, name):
    text = gpucap("presets", name).stdout
    assert re.search(r"^# Follows \S+ at commit [0-9a-f]{12}", text, re.MULTILINE)
    assert not re.search(r"verified\(|measured\.|memory\.", re.sub("#.*", "", text))


def test_a_wrong_name_is_refused_with_the_nearest(gpucap):
    result = gpucap("match", "--from", FLEET, "preset(llama-cpp)", status=2)
    assert "unknown preset 'llama-cpp'" in result.stderr and "mean 'llama.cpp'?" in result.stderr
    assert (
        "'gpucap presets' lists them"
        in gpucap("match", "--from", FLEET, "preset(doom)", status=2).stderr
    )
    assert "did you mean 'blender'" in gpucap("presets", "blendr", status=2).stderr
    assert (
        "limit of 32"
        in gpucap("match", "--from", FLEET, " or ".join(["preset(godot)"] * 33), status=2).stderr
    )


def test_each_preset_refuses_the_cards_that_its_program_does(gpucap, tmp_path):
    def nvidia(name, info, conformance):
        values = {"driverID": "NVIDIA_PROPRIETARY", "driverInfo": info}
        return card(name, **values, conformanceVersion=conformance)

    def card(name, **values):
        # What lavapipe may lack of what these programs ask for.
        enough = {"maxImageDimension3D": 2048, "maxMemoryAllocationSize": 1 << 30}
        for kind in ("UniformBuffer", "StorageBuffer", "SampledImage", "StorageImage"):
            enough[f"shader{kind}ArrayDynamicIndexing"] = True
        return Gpu(name=name, values=enough | values)

    gpus = [
        card("Good"),
        card("No 16 bits", storageBuffer16BitAccess=False),
        card("No room", shaderFloat16=False, maxComputeSharedMemorySize=16384),
        card("No cubes", imageCubeArray=False),
        card("No geometry", geometryShader=False),
        card("Few buffers", maxPerStageDescriptorStorageBuffers=4),
        nvidia("535", "535.183.01", [1, 3, 5, 0]),
        nvidia("550", "550.54.14", [1, 3, 7, 2]),
        nvidia("580.76", "580.76.05", [1, 4, 1, 3]),
        nvidia("580.82", "580.82.07", [1, 4, 1, 3]),
        Gpu(
            name="Compute only",
            vendor_id=AMD,
            settings={"queue_families": [{"queueFlags": "COMPUTE"}]},
        ),
    ]
    source = snapshot_of(gpucap, tmp_path, gpus)
    refused = {
        name: {gpu.name for gpu in gpus} - meeting(gpucap, source, f"preset({name})")
        for name in ("llama.cpp", "godot", "blender", "webgpu")
    }
    assert refused == {
        "llama.cpp": {"No 16 bits", "No room"},
        "godot": {"No cubes", "Compute only"},
        "blender": {"No cubes", "No geometry", "535", "580.76", "Compute only"},
        "webgpu": {"No cubes", "Few buffers", "Compute only"},
    }


@pytest.mark.parametrize("codec", CODECS)
def test_the_ffmpeg_presets_want_the_codec_its_queue_and_feedback(gpucap, tmp_path, codec):
    decode, encode = f"DECODE_{codec.upper()}", f"ENCODE_{codec.upper()}"
    both = [video.row(decode), video.row(encode, supportedEncodeFeedbackFlags=FEEDBACK)]
    mute = [video.row(encode, supportedEncodeFeedbackFlags="BITSTREAM_BYTES_WRITTEN")]
    maintained = {"extensions": ["VK_KHR_video_maintenance1"]}
    gpus = [
        video.card("Both", both, **maintained),
        video.card("Old", both),
        video.card("No queue", both, queued=[], **maintained),
        video.card("No feedback", mute, **maintained),
        video.card("Ten bits", [video.row(decode, depth=10)]),
        video.card("Other codec", [video.row("DECODE_VP9")]),
    ]
    source = snapshot_of(gpucap, tmp_path, gpus)
    assert meeting(gpucap, source, f"preset(ffmpeg-decode-{codec})") == {"Both", "Old"}
    assert meeting(gpucap, source, f"preset(ffmpeg-encode-{codec})") == {"Both"}


def test_presets_decide_on_real_device_reports(gpucap, shared):
    presets = listed(gpucap, shared / "data/devices")
    for name in ("llama.cpp", "webgpu", "godot", "blender"):
        preset = presets[name]
        assert preset["matchingDevices"] > preset["consideredDevices"] / 2
        # Some old reports leave out the workgroup size.
        assert name == "webgpu" or not preset["unknownDevices"]

"""What the probe records of Mesa's hardware drivers, beside what other programs get from them."""

import json
import subprocess

import pytest

from support import catalog, lab, paths, vulkaninfo
from support.probing import Probed

pytestmark = lab.MARKS

VIDEO = {"RADV_EXPERIMENTAL": "video_decode,video_encode"}


def test_a_command_sees_its_card_and_the_checkout_and_leaves_no_mount():
    root = lab.root()
    script = f"cat {paths.ROOT}/scripts/lab-cards.txt /etc/os-release; vulkaninfo --summary; exit 7"
    output = lab.run("sh", "-c", script, card="a660", status=7).stdout
    assert "FD_GPU_ID=660" in output and "trixie" in output
    assert output.count("deviceName") == 1 and "Adreno (TM) 660" in output
    assert str(root) not in open("/proc/self/mountinfo").read()

    refusal = subprocess.run(lab.command("true", card="rx"), capture_output=True, text=True)
    assert refusal.returncode == 2 and "--cards" in refusal.stderr


@pytest.mark.parametrize("card", [*lab.CARDS, "lavapipe"])
def test_the_profile_agrees_with_every_value_that_vulkaninfo_prints(card, tmp_path):
    theirs = tmp_path / "vulkaninfo.json"
    lab.run("vulkaninfo", "--json", "--output", theirs, card=card, env=VIDEO, bind=[tmp_path])
    ours = lab.gpucap(card)("probe", "--no-validate", "--format", "profile", env=VIDEO).stdout
    registry = lab.root() / catalog.INSTALLED.relative_to("/")
    assert vulkaninfo.differences(ours, theirs.read_text(), registry) == {}


def video_answers(profile, numbers):
    """A recorded profile as lab/ask_video.c prints it."""

    def members(structures):
        merged = {name: value for entry in structures.values() for name, value in entry.items()}
        return lambda name: number(merged.get(name, 0))

    def number(value):
        if isinstance(value, list):
            return sum(map(number, value))
        return numbers[value] if isinstance(value, str) else value

    asked, offered = members(profile["profile"]), members(profile["capabilities"])
    levels = [members(level["properties"]) for level in profile["qualityLevels"]]
    pictures = {
        "VK_IMAGE_USAGE_VIDEO_DECODE_DST_BIT_KHR",
        "VK_IMAGE_USAGE_VIDEO_ENCODE_SRC_BIT_KHR",
    }
    formats = [entry for entry in profile["formats"] if pictures & set(entry["usage"])]
    return [
        *map(asked, ["videoCodecOperation", "stdProfileIdc", "pictureLayout"]),
        *map(asked, ["chromaSubsampling", "lumaBitDepth", "chromaBitDepth"]),
        *offered("maxCodedExtent").values(),
        *map(offered, ["maxDpbSlots", "maxLevelIdc"]),
        len(levels),
        levels[-1]("preferredGopFrameCount") if levels else 0,
        *(members(entry["properties"])("format") for entry in formats),
    ]


def test_radvs_video_profiles_are_those_that_a_program_gets(gpucap, tmp_path):
    program = tmp_path / "ask_video"
    source = paths.ROOT / "tests/integration/lab/ask_video.c"
    lab.run("cc", "-o", program, source, "-lvulkan", bind=[tmp_path])
    lines = lab.run(program, card="navi31", env=VIDEO, bind=[tmp_path]).stdout.splitlines()
    theirs = sorted(list(map(int, line.split())) for line in lines)
    assert {answer[0] for answer in theirs} == {0x1, 0x2, 0x10000, 0x20000}

    probed = Probed(lab.gpucap("navi31"), env=VIDEO)
    profiles = probed.capabilities()["videoProfiles"]
    numbers = {name: n for values in catalog.dump()["enums"].values() for name, n in values.items()}
    ours = [video_answers(entry, numbers) for entry in profiles if "(H26" in entry["name"]]
    assert sorted(ours) == theirs

    snapshot = tmp_path / "navi31.json"
    snapshot.write_text(json.dumps(probed.snapshot))
    facts = ["--fact", "video.decode(H264, MAIN)", "--fact", "queue(VIDEO_DECODE)"]
    decodes, has_queue = gpucap(
        "show", "--from", snapshot, "--format", "value", *facts
    ).stdout.split()
    assert decodes == has_queue

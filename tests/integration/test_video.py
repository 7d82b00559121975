"""Video profiles are recorded, matched, exported and compared. No video is ever decoded."""

import json
import subprocess

import pytest

from support import catalog
from support.daemon import Daemon
from support.driver import Driver, Gpu
from support.probing import Probed
from support.release import Release
from support.video import NV12, P010, card, h264, row

ENCODER = row(
    "ENCODE_H265",
    profile={"stdProfileIdc": "MAIN"},
    more={
        "quality_levels": [{"preferredGopFrameCount": 60}, {"preferredConstantQp": [20, -3, 24]}]
    },
    maxQualityLevels=2,
    maxBitrate=1 << 33,
    minQp=-12,
    rateControlModes="CBR|VBR",
    **{"VkVideoEncodeH265CapabilitiesKHR.flags": "HRD_COMPLIANCE"},
)
CARDS = [
    card(
        "new",
        [
            h264("MAIN", maxLevelIdc="5_2"),
            h264("HIGH", maxLevelIdc="5_2"),
            row("DECODE_H265", 8192, profile={"stdProfileIdc": "MAIN"}),
            row("DECODE_H265", 8192, depth=10, profile={"stdProfileIdc": "MAIN_10"}),
            row("DECODE_AV1", 8192, profile={"stdProfile": "MAIN"}),
            ENCODER,
        ],
    ),
    card("old", [h264("MAIN", maxLevelIdc="5_1"), h264("HIGH", width=1920, maxLevelIdc="4_1")]),
    card("no queue", [h264("MAIN"), row("DECODE_VP9", profile={"stdProfile": 0})], ["DECODE_VP9"]),
    card("failing", [h264("MAIN"), h264("HIGH", more={"fails": True})]),
    Gpu(name="plain"),
]


@pytest.fixture(scope="module")
def driver(tmp_path_factory):
    return Driver(tmp_path_factory.mktemp("video"), CARDS)


@pytest.fixture(scope="module")
def probed(gpucap, driver):
    return Probed(gpucap, driver.manifest, flags=["--node", "n"])


@pytest.fixture(scope="module")
def snapshot(gpucap, driver, probed):
    text, packed = save(driver.folder / "snapshot.json", probed.snapshot), driver.folder / "n.pb"
    gpucap("snapshot", "--from", text, "--format", "protobuf", "--output", packed)
    return packed


def save(path, document):
    path.write_text(json.dumps(document))
    return path


def matching(gpucap, source, *requirement):
    """The names of the devices that match, and how many are unknown."""
    result = gpucap("match", "--from", source, "--format", "json", *requirement, status=None)
    assert result.returncode in (0, 1), result.stderr
    answer = json.loads(result.stdout)
    names = {device["name"] for match in answer["matches"] for device in match["devices"]}
    return names, answer["unknownDevices"]


def wanting(folder, *entries):
    profile = {"version": 1, "api-version": "1.0.0", "capabilities": ["video"]}
    document = {
        "capabilities": {"video": {"videoProfiles": entries}},
        "profiles": {"VP_X": profile},
    }
    return "--profile", save(folder / "wanted.json", document)


def test_each_supported_profile_is_recorded_with_all_its_answers(probed, driver):
    profiles = probed.capabilities("new")["videoProfiles"]
    assert [(entry["name"], entry.get("variant")) for entry in profiles] == [
        ("video.decode(H264, MAIN, 420, 8)", "pictureLayout=PROGRESSIVE"),
        ("video.decode(H264, HIGH, 420, 8)", "pictureLayout=PROGRESSIVE"),
        ("video.decode(H265, MAIN, 420, 8)", None),
        ("video.decode(H265, MAIN_10, 420, 10)", None),
        ("video.decode(AV1, MAIN, 420, 8)", "filmGrainSupport=true"),
        ("video.decode(AV1, MAIN, 420, 8)", "filmGrainSupport=false"),
        ("video.encode(H265, MAIN, 420, 8)", None),
    ]
    encoder = profiles[-1]
    assert encoder["capabilities"]["VkVideoEncodeCapabilitiesKHR"]["maxBitrate"] == 1 << 33
    assert encoder["capabilities"]["VkVideoEncodeH265CapabilitiesKHR"]["minQp"] == -12
    (picture,) = encoder["formats"]
    assert picture["properties"]["VkVideoFormatPropertiesKHR"]["format"] == f"VK_FORMAT_{NV12}"
    first, second = (
        level["properties"]["VkVideoEncodeH265QualityLevelPropertiesKHR"]
        for level in encoder["qualityLevels"]
    )
    assert first["preferredGopFrameCount"] == 60
    assert second["preferredConstantQp"] == {"qpI": 20, "qpP": -3, "qpB": 24}
    assert driver.violations() == []


def test_a_device_without_video_is_asked_nothing_and_stores_nothing(probed, driver):
    plain = probed.capabilities("plain")
    assert plain["videoProfiles"] == plain["videoOperations"] == []
    assert "video" not in plain["recorded"] and driver.violations() == []


@pytest.mark.parametrize(
    "expression, names, unknown",
    [
        ("video.decode(H264)", {"new", "old"}, 1),
        ("not video.decode(H264)", {"no queue", "plain"}, 1),
        ("video.decode(VP9, 0)", {"no queue"}, 0),
        ("video.decode(h.265, 'Main 10', 4:2:0, 10)", {"new"}, 0),
        ("video.decode(H265, MAIN, 420, 10)", set(), 0),
        ("video.decode(H265, *, 444)", set(), 0),
        ("video.encode(H265) and not video.encode(H264)", {"new"}, 0),
        ("video.decode(H264).maxCodedExtent.width >= 4096", {"new"}, 1),
        ("video.decode(H264, MAIN).maxCodedExtent.width >= 4096", {"new", "old"}, 1),
        ("video.decode(H264, MAIN).maxLevelIdc >= 5.2", {"new"}, 1),
        ("video.decode(H264).maxLevelIdc >= 5", {"new"}, 1),
        (f"video.decode(H265, *, *, 10).formats has {P010}", {"new"}, 0),
        (f"video.decode(H265).formats has {P010}", set(), 0),
        ("video.encode(H265).rateControlModes has CBR|VBR", {"new"}, 0),
        ("video.encode(H265).minQp <= -12", {"new"}, 0),
        ("video.encode(H265).VkVideoEncodeH265CapabilitiesKHR.flags has 0x1", {"new"}, 0),
        ("video.encode(H265).flags has 0x1", set(), 0),
        ("video.encode(H265).maxQuantizationMapExtent.width >= 0", set(), 0),
    ],
)
def test_an_expression_needs_the_profile_and_a_queue(gpucap, snapshot, expression, names, unknown):
    assert matching(gpucap, snapshot, expression) == (names, unknown)


@pytest.mark.parametrize(
    "expression, complaint",
    [
        ("video.decode", "write video.decode(CODEC[, PROFILE, CHROMA, DEPTH])"),
        ("video.encode(VP9)", "a codec of video.encode (H264, H265, AV1)"),
        ("video.decode(H264, MAIN_10)", "BASELINE, MAIN, HIGH"),
        ("video.decode(H264, MAIN, 8)", "a chroma subsampling"),
        ("video.decode(H264, MAIN, 420, 8, 8)", "too many arguments"),
        ("video.decode(H264).maxCodedExtent > 1", "did you mean 'maxCodedExtent.width'"),
        ("video.decode(H264).maxBitrate > 1", "'maxBitrate'"),
        ("video.decode(H264).maxLevelIdc >= 14", "no level of this codec"),
    ],
)
def test_a_mistake_is_explained(gpucap, snapshot, expression, complaint):
    assert complaint in gpucap("match", "--from", snapshot, expression, status=2).stderr


H264 = {
    "VkVideoProfileInfoKHR": {"videoCodecOperation": "VK_VIDEO_CODEC_OPERATION_DECODE_H264_BIT_KHR"}
}
H264_MAIN = {
    "VkVideoDecodeH264ProfileInfoKHR": {"stdProfileIdc": "STD_VIDEO_H264_PROFILE_IDC_MAIN"}
}
TEN_BITS = {"VkVideoProfileInfoKHR": {"lumaBitDepth": ["VK_VIDEO_COMPONENT_BIT_DEPTH_10_BIT_KHR"]}}
WIDE = {"VkVideoCapabilitiesKHR": {"maxCodedExtent": {"width": 3840, "height": 2160}}}


def picture(name, *usages):
    members = {
        "format": f"VK_FORMAT_{name}",
        "componentMapping": {"r": "VK_COMPONENT_SWIZZLE_IDENTITY"},
        "imageUsageFlags": [f"VK_IMAGE_USAGE_{usage}" for usage in usages],
    }
    return [{"VkVideoFormatPropertiesKHR": members}]


@pytest.mark.parametrize(
    "entry, names, unknown",
    [
        ({"profile": H264}, {"new", "old", "no queue"}, 1),
        ({"profile": H264, "capabilities": WIDE}, {"new", "no queue"}, 1),
        ({"profile": H264_MAIN, "capabilities": WIDE}, {"new", "old", "no queue"}, 1),
        ({"capabilities": WIDE}, {"new", "no queue"}, 1),
        ({"profile": TEN_BITS, "formats": picture(P010, "SAMPLED_BIT")}, {"new"}, 1),
        ({"profile": TEN_BITS, "formats": picture(P010, "STORAGE_BIT")}, set(), 1),
        ({"formats": picture(NV12)}, {"old", "no queue"}, 1),
        ({"capabilities": {"VkVideoDecodeH264CapabilitiesKHR": {"maxLevelIdc": 0}}}, {"old"}, 1),
        ({"profile": {"VkVideoNovelProfileInfoKHR": {"novel": 1}}}, set(), len(CARDS)),
    ],
)
def test_every_profile_that_fits_an_entry_must_have_what_it_asks(
    gpucap, snapshot, tmp_path, entry, names, unknown
):
    assert matching(gpucap, snapshot, *wanting(tmp_path, entry)) == (names, unknown)


@pytest.mark.parametrize(
    "entry, complaint",
    [
        ({"profiles": H264}, "not 'profiles'"),
        ({"profile": WIDE}, "belongs in the 'capabilities'"),
        ({"capabilities": {"VkVideoCapabilitiesKHR": {"maxDpbSlot": 1}}}, "mean 'maxDpbSlots'"),
        ({"formats": [{}] * 257}, "limit of 256 formats"),
    ],
)
def test_a_mistake_in_an_entry_is_explained(gpucap, snapshot, tmp_path, entry, complaint):
    result = gpucap("match", "--from", snapshot, *wanting(tmp_path, entry), status=2)
    assert complaint in result.stderr


def test_a_driver_that_claims_every_profile_keeps_its_device(gpucap, tmp_path):
    levels = {"quality_levels": [{}] * 64}
    rows = [row(name, more=levels, maxQualityLevels=64) for name in ("DECODE_H264", "ENCODE_H265")]
    for entry in rows:
        entry["profile"] = {"videoCodecOperation": entry["profile"]["videoCodecOperation"]}
    driver = Driver(tmp_path / "driver", [card("greedy", rows)])
    source = tmp_path / "greedy.pb"
    options = ["--no-validate", "--format", "protobuf", "--output", source]
    gpucap("probe", "--driver", driver.manifest, *options)
    assert matching(gpucap, source, "video.decode(H264, HIGH_422, 422, 12)") == ({"greedy"}, 0)
    assert matching(gpucap, source, "video.encode(H265)") == (set(), 1)


def test_a_snapshot_with_too_many_profiles_is_refused(gpucap, probed, tmp_path):
    document = json.loads(probed.text)
    for entry in document["capabilitySets"]:
        entry["capabilities"]["videoProfiles"] = [{"operation": 1}] * 4097
    result = gpucap("devices", "--from", save(tmp_path / "many.json", document), status=2)
    assert "limit of 4096 video profiles" in result.stderr


def test_an_exported_device_meets_its_own_profile_and_reads_back(gpucap, snapshot, tmp_path):
    exported = tmp_path / "new.json"
    alone = Driver(tmp_path / "alone", CARDS[:1])
    arguments = ["--driver", alone.manifest, "--no-validate", "--format", "profile"]
    gpucap("probe", *arguments, "--output", exported)
    entries = json.loads(exported.read_text())["capabilities"]["device"]["videoProfiles"]
    assert len(entries) == 7
    assert matching(gpucap, snapshot, *wanting(tmp_path, *entries)) == ({"new"}, 0)
    wanted = f"video.decode(AV1).formats has {NV12} and not video.decode(H264, BASELINE)"
    assert matching(gpucap, exported, wanted) == ({"new"}, 0)

    document = json.loads(exported.read_text())
    for entry in document["capabilities"]["device"]["videoProfiles"]:
        del entry["formats"]
    brief = save(tmp_path / "brief.json", document)
    assert matching(gpucap, brief, wanted) == (set(), 1)
    assert matching(gpucap, brief, *wanting(tmp_path, {"formats": picture(NV12)})) == (set(), 1)

    del document["capabilities"]["device"]["videoProfiles"]
    silent = save(tmp_path / "silent.json", document)
    assert matching(gpucap, silent, "video.decode(AV1)") == (set(), 1)
    assert matching(gpucap, silent, "not video.decode(VP9)") == ({"new"}, 0)


def test_a_baseline_has_the_common_profiles_at_their_weakest(gpucap, tmp_path):
    pair = Probed(gpucap, Driver(tmp_path / "pair", CARDS[:2]).manifest)
    source = save(tmp_path / "pair.json", pair.snapshot)
    baseline = json.loads(gpucap("baseline", "--from", source).stdout)
    entries = baseline["capabilities"]["baseline"]["videoProfiles"]
    extents = [
        entry["capabilities"]["VkVideoCapabilitiesKHR"]["maxCodedExtent"] for entry in entries
    ]
    assert [extent["width"] for extent in extents] == [4096, 1920]
    assert all(entry["formats"] for entry in entries)
    assert matching(gpucap, source, *wanting(tmp_path, *entries)) == ({"new", "old"}, 0)


def test_show_lists_the_profiles_and_what_is_unknown(gpucap, probed, snapshot):
    def sheet(name):
        text = gpucap("show", "--from", snapshot, f"n/{probed.ids[name]}").stdout
        return " ".join(text.split())

    assert f"video.decode(H264, HIGH, 420, 8) yes 1920x2304 4_1 17 {NV12}" in sheet("old")
    assert "no kernel proves it" in sheet("old")
    assert "video.decode(H264, MAIN, 420, 8) none" in sheet("no queue")
    assert "unknown: video.decode(H264)" in sheet("failing")
    assert "Video (" not in sheet("plain")


def test_a_diff_names_what_got_better_and_skips_what_is_unknown(gpucap, probed, snapshot):
    def compare(before, after):
        sides = [f"n/{probed.ids[name]}" for name in (before, after)]
        result = gpucap("diff", "--from", snapshot, "--format", "json", *sides, status=1)
        (device,) = json.loads(result.stdout)["devices"]
        rows = [entry for entry in device["differences"] if entry["area"] == "video"]
        return {entry["name"]: entry["effect"] for entry in rows}, device["notCompared"]

    effects, _ = compare("old", "new")
    high = "video.decode(H264, HIGH, 420, 8)[pictureLayout=PROGRESSIVE]"
    assert {f"{high}.maxCodedExtent.width", "video.encode(H265, MAIN, 420, 8)"} <= effects.keys()
    assert set(effects.values()) == {"better"}
    assert set(compare("old", "plain")[0].values()) == {"worse"}
    assert compare("old", "failing") == ({}, ["2 video profiles"])


def test_history_tells_of_a_lost_profile(tmp_path):
    driver = Driver(tmp_path / "driver", [card("card", [h264("MAIN"), h264("HIGH")])])
    with Daemon("--driver", driver.manifest, "--level", "none") as daemon:
        daemon.post("/v1/probe")
        driver.write([card("card", [h264("MAIN")])])
        daemon.post("/v1/probe")
        events = daemon.get("/v1/history")["events"]
    (lost,) = [event for event in events if event["kind"] == "capability_lost"]
    assert "video.decode(H264, HIGH, 420, 8)" in lost["summary"]


@pytest.mark.heavy
def test_release_1_0_and_its_snapshots_leave_video_unknown(gpucap, snapshot, tmp_path):
    release = Release()

    def old_gpucap(*arguments, status):
        command = [release.bin / "gpucap", *arguments]
        return subprocess.run(command, capture_output=True, text=True)

    assert matching(old_gpucap, snapshot, "VK_KHR_video_decode_av1") == ({"new"}, 0)
    wanted = wanting(tmp_path, {"profile": H264})
    assert matching(old_gpucap, snapshot, *wanted) == (set(), len(CARDS))

    driver = release.driver(tmp_path / "driver", [CARDS[1], CARDS[-1]])
    older = tmp_path / "older.pb"
    options = ["--driver", driver.manifest, "--no-validate", "--format", "protobuf"]
    release.gpucap("probe", *options, "--output", older)
    assert matching(gpucap, older, "not video.decode(H264)") == ({"plain"}, 1)
    assert matching(gpucap, older, *wanted) == (set(), 1)


def test_a_new_codec_needs_only_a_newer_registry(gpucap, tmp_path):
    operation = "VK_VIDEO_CODEC_OPERATION_DECODE_X9_BIT_KHR"
    registry = catalog.extend_installed_registry(
        tmp_path,
        types='<type category="struct" name="VkVideoX9ProfileKHR">'
        f"{catalog.chain_head('VK_STRUCTURE_TYPE_X9_PROFILE_KHR')}"
        "<member><type>StdVideoX9Profile</type> <name>stdProfile</name></member></type>"
        '<type category="struct" name="VkVideoX9CapabilitiesKHR">'
        f"{catalog.chain_head('VK_STRUCTURE_TYPE_X9_CAPABILITIES_KHR')}"
        '<member limittype="max"><type>uint32_t</type> <name>maxLayers</name></member></type>',
        extensions='<extension name="VK_KHR_video_decode_x9" number="2000" supported="vulkan">'
        "<require>"
        '<enum offset="0" extends="VkStructureType" name="VK_STRUCTURE_TYPE_X9_PROFILE_KHR"/>'
        '<enum offset="1" extends="VkStructureType" name="VK_STRUCTURE_TYPE_X9_CAPABILITIES_KHR"/>'
        f'<enum bitpos="9" extends="VkVideoCodecOperationFlagBitsKHR" name="{operation}"/>'
        '<type name="VkVideoX9ProfileKHR"/><type name="VkVideoX9CapabilitiesKHR"/>'
        "</require></extension>",
        videocodecs=f'<videocodec name="X9 Decode" value="{operation}">'
        '<videoprofiles struct="VkVideoX9ProfileKHR"><videoprofilemember name="stdProfile">'
        '<videoprofile value="STD_VIDEO_X9_PROFILE_LOW"/>'
        '<videoprofile value="STD_VIDEO_X9_PROFILE_TOP"/></videoprofilemember></videoprofiles>'
        '<videocapabilities struct="VkVideoX9CapabilitiesKHR"/></videocodec>',
    )
    (tmp_path / "video.xml").write_text(
        '<registry><enums name="StdVideoX9Profile" type="enum">'
        '<enum name="STD_VIDEO_X9_PROFILE_LOW" value="3"/>'
        '<enum name="STD_VIDEO_X9_PROFILE_TOP" value="7"/></enums></registry>'
    )
    rows = [row("DECODE_X9", profile={"stdProfile": 7}, maxLayers=5)]
    driver = Driver(tmp_path / "driver", [card("future", rows)], registry=registry)

    warning = Probed(gpucap, driver.manifest).errors
    assert "VK_KHR_video_decode_x9" in warning and "--registry" in warning
    with Daemon("--driver", driver.manifest, "--level", "none") as daemon:
        daemon.post("/v1/probe")
        daemon.post("/v1/probe")
        assert daemon.log.count("VK_KHR_video_decode_x9; give a newer vk.xml with --registry") == 1

    probed = Probed(gpucap, driver.manifest, flags=["--registry", registry])
    assert "--registry" not in probed.errors
    source = save(tmp_path / "future.json", probed.snapshot)
    wanted = "video.decode(X9, TOP).maxLayers == 5 and not video.decode(X9, LOW)"
    assert matching(gpucap, source, "--registry", registry, wanted) == ({"future"}, 0)
    assert (
        "video.decode(X9, TOP, 420, 8)"
        in gpucap("show", "--from", source, "--registry", registry).stdout
    )

    (tmp_path / "video.xml").write_text("<registry><enums")
    assert "video.xml" in gpucap("show", "--list", "--registry", registry, status=2).stderr

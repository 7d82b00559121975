"""The layer behind GPUCAP_VISIBLE_DEVICES, by what a Vulkan program sees among several cards."""

import re
import shutil

import pytest

from support import paths
from support.commands import run
from support.driver import AMD, Driver, Gpu
from support.host import Host
from support.job import LAYER, see

UUIDS = {name: f"{name.lower() * 8}0123456789abcdef01234567" for name in "ABCD"}
ADDRESSES = {name: f"0000:0{number}:00.0" for number, name in enumerate("ABCD", 1)}
LIBRARY = paths.BUILD / "lib/libVkLayer_gpucap.so"


@pytest.fixture(scope="module")
def cards(tmp_path_factory):
    gpus = [Gpu(name=name, uuid=UUIDS[name], pci=ADDRESSES[name]) for name in "ABCD"]
    groups = [{"gpus": [0, 1, 2], "subset_allocation": True}, {"gpus": [3]}]
    return Driver(tmp_path_factory.mktemp("cards"), gpus, groups=groups)


def confined(driver, names, api="1.1", **env):
    env = {**LAYER, "VK_DRIVER_FILES": f"{driver.manifest}:{paths.LAVAPIPE}", **env}
    return see(api, GPUCAP_VISIBLE_DEVICES=names, **env)


@pytest.mark.parametrize("api", ["1.0", "1.0+groups", "1.1", "1.3"])
def test_a_program_of_any_version_sees_the_named_cards_in_their_order(cards, api):
    seen = confined(cards, f"{UUIDS['C']},{ADDRESSES['A']}", api)
    assert (seen.names, seen.errors) == (["C", "A"], "")
    assert seen.groups == ([] if api == "1.0" else [[0, 1]])
    assert cards.violations() == []


@pytest.mark.parametrize(
    "name",
    [
        "GPU-bbbbbbbb-0123-4567-89ab-cdef01234567",
        "BBBBBBBB-0123-4567-89AB-CDEF01234567",
        "GPU-bbbbbbbb",
        "00000000:02:00.0",
        "pci-0000-02-00.0",
        f" 02:00.0 , {UUIDS['B']},\r\n",
    ],
)
def test_a_card_is_named_as_other_tools_print_it(cards, name):
    seen = confined(cards, name)
    assert (seen.names, seen.errors) == (["B"], "")


def test_groups_hold_only_the_named_cards(cards):
    seen = confined(cards, ",".join(ADDRESSES[name] for name in "DCA"))
    assert (seen.groups, seen.subset_allocation) == ([[0], [1, 2]], [False, True])
    seen = confined(cards, ADDRESSES["B"])
    assert (seen.groups, seen.subset_allocation) == ([[0]], [False])


@pytest.mark.parametrize(
    "names, why",
    [
        ("0000:09:00.0", "'0000:09:00.0' fits no Vulkan device"),
        ("0001:01:00.0", "fits no Vulkan device"),
        ("0000:00:00.0", "fits no Vulkan device"),
        (UUIDS["A"][:-1] + "8", "fits no Vulkan device"),
        ("0", "'0' is neither a UUID nor a PCI address"),
        (UUIDS["A"] + "0", "is neither"),
        (":01:00.0", "is neither"),
        ("", "names no device"),
        ("none", "names no device"),
    ],
)
def test_a_name_that_fits_nothing_shows_nothing_and_says_why_once(cards, names, why):
    seen = confined(cards, names)
    assert (seen.names, seen.groups, seen.errors.count(why)) == ([], [], 1)


def test_no_card_takes_the_place_of_one_that_is_gone(cards):
    seen = confined(cards, f"0000:09:00.0,{ADDRESSES['D']}")
    assert seen.names == ["D"]
    assert "aaaaaaaa-0123-4567-89ab-cdef01234567 at 0000:01:00.0, A" in seen.errors


def test_unset_it_changes_nothing(cards):
    drivers = f"{cards.manifest}:{paths.LAVAPIPE}"
    seen = see(VK_DRIVER_FILES=drivers, **LAYER)
    assert len(seen.names) == 5 and vars(seen) == vars(see(VK_DRIVER_FILES=drivers))


def test_a_uuid_that_two_cards_share_selects_neither(tmp_path):
    driver = Driver(tmp_path, [Gpu(uuid=UUIDS["A"], pci=ADDRESSES[name]) for name in "AB"])
    seen = confined(driver, UUIDS["A"])
    assert seen.names == [] and "use the PCI address" in seen.errors
    assert confined(driver, ADDRESSES["B"]).addresses == [ADDRESSES["B"]]


def test_with_two_drivers_the_first_devices_are_still_different_cards(cards, tmp_path):
    second = Driver(tmp_path, [Gpu(pci=ADDRESSES[name]) for name in "ABC"])
    wanted = [ADDRESSES["C"], ADDRESSES["A"]]
    seen = confined(cards, ",".join(wanted), VK_DRIVER_FILES=f"{cards.manifest}:{second.manifest}")
    assert seen.addresses == wanted * 2


def test_an_address_is_found_in_sysfs_where_the_driver_gives_none(tmp_path):
    host = Host(tmp_path / "host")
    for name, model in zip("ABC", (1, 1, 2)):
        host.add_card(ADDRESSES[name], AMD, model)
    gpus = [
        Gpu(name=name, vendor_id=AMD, device_id=1, drm=(i, 128 + i))
        for i, name in [(0, "A"), (1, "B")]
    ]
    driver = Driver(tmp_path / "driver", [*gpus, Gpu(name="C", vendor_id=AMD, device_id=2)])
    seen = confined(driver, f"{ADDRESSES['C']},{ADDRESSES['B']}", GPUCAP_SYSROOT=host.root)
    assert seen.names == ["C", "B"]


def test_the_order_holds_beside_mesas_layer_which_prefers_another_card(cards):
    software = see(VK_DRIVER_FILES=paths.LAVAPIPE).uuids[0]
    seen = confined(cards, f"{software},{UUIDS['D']}", DRI_PRIME="1", VK_LOADER_DEBUG="layer")
    assert 'Insert instance layer "VK_LAYER_MESA_device_select"' in seen.errors
    assert seen.uuids == [software, UUIDS["D"]]


def test_the_layer_is_in_no_devices_chain_and_the_validation_layer_finds_nothing(cards):
    env = {"VK_INSTANCE_LAYERS": "VK_LAYER_KHRONOS_validation", "VK_LOADER_DEBUG": "layer"}
    seen = confined(cards, UUIDS["B"], "1.0", **env)
    assert seen.names == ["B"] and "VUID" not in seen.output + seen.errors
    assert 'Insert instance layer "VK_LAYER_GPUCAP_visible_devices"' in seen.errors
    inserted = re.findall(r'Inserted device layer "?(\w+)', seen.errors)
    assert inserted == ["VK_LAYER_KHRONOS_validation"]


def test_two_copies_of_the_layer_do_no_harm(cards, tmp_path):
    shutil.copytree(paths.BUILD / "share", tmp_path / "share")
    (tmp_path / "lib").symlink_to(LIBRARY.parent)
    folders = f"{tmp_path}/share:{LAYER['XDG_DATA_DIRS']}"
    assert confined(cards, UUIDS["B"], XDG_DATA_DIRS=folders).names == ["B"]


def test_it_needs_only_libc_and_exports_one_function():
    assert re.findall(r"NEEDED.*\[(.*)\]", run("readelf", "--dynamic", LIBRARY)) == ["libc.so.6"]
    exported = run("nm", "--dynamic", "--defined-only", "--format=just-symbols", LIBRARY)
    assert exported.split() == ["vkNegotiateLoaderLayerInterfaceVersion"]

"""Compares gpucap's profile of a device with that of `vulkaninfo --json`."""

import functools
import json
import math
import re


def without_tags(text):
    """A name loses its KHR or EXT when it is promoted, and vulkaninfo prints the older one."""
    return re.sub(r'_?(KHR|EXT)"', '"', text)


def leaves(value, path=()):
    """Every value of a document by its path. A list of flags counts as one value."""
    if isinstance(value, dict):
        for key, item in value.items():
            yield from leaves(item, (*path, key))
    elif isinstance(value, list) and value and not isinstance(value[0], str):
        yield (*path, "length"), len(value)
        for index, item in enumerate(value):
            yield from leaves(item, (*path, index))
    else:
        yield path, frozenset(value) if isinstance(value, list) else value


def agrees(ours, theirs, known_names):
    """vulkaninfo prints floats with six digits, and cannot name what is newer than it."""
    if isinstance(ours, frozenset):
        return ours & known_names == {name for name in theirs if "UNKNOWN_Vk" not in name}
    if isinstance(ours, float) or isinstance(theirs, float):
        return ours is not None and math.isclose(ours, theirs, rel_tol=1e-5)
    return ours == theirs


@functools.cache
def names_in(registry):
    return set(re.findall(r'"(VK_\w+)"', without_tags(registry.read_text())))


def differences(our_text, their_text, registry):
    """Our value and theirs, wherever they differ. `registry` is the vk.xml of their release."""
    theirs = dict(leaves(json.loads(without_tags(their_text))["capabilities"]["device"]))
    (block,) = json.loads(without_tags(our_text))["capabilities"].values()
    ours = dict(leaves(block))
    assert len(theirs) > 1000
    return {
        path: (ours.get(path), value)
        for path, value in theirs.items()
        # "NULL" stands for an empty list of structures, whose count is compared.
        if value != "NULL" and not agrees(ours.get(path), value, names_in(registry))
    }

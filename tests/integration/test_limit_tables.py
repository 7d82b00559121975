"""The limit tables hold the numbers of the specification's Limits chapter."""

import json
import re

import pytest

from support import catalog

# The chapter lost its superscripts.
POWERS = {"227": 27, "231": 31, "230": 30, "224": 24, "232": 32, "216": 16, "229": 29}
POWERS.update({"212": 12, "220": 20, "2^22": 22})
# Rows that gpucap leaves out, or reads otherwise; docs/audit.md says why.
SET_ASIDE = {
    "viewportSubPixelBits",
    "maxExecutionGraphVertexBufferBindings",
    "maxFragmentDensityMapLayers",
    "maxIndirectCommandsStreamCount + (for NV extension)",
    "supportedIndirectCommandsShaderStagesPipelineBinding",
    "supportedIndirectCommandsShaderStagesShaderBinding",
}


def table_rows(text):
    """Each row as its cells, with the lines of a cell joined."""
    plain = re.sub(r"\]\([^)]*\)|[`\[]", "", text).replace("\\|", "+")
    for row in re.findall(r"^\|.*?\|[ ]*$", plain, re.MULTILINE | re.DOTALL):
        yield [" ".join(cell.split()) for cell in row.strip()[1:-1].split("|")]


def numbers(cell):
    """The values of a cell such as "(128,128,64)", "224-1" or "96 8"; None for anything else."""
    match = re.fullmatch(r"\(?([-\d.,^ ]+?)\)?( \d+)*", cell.replace(", ", ","))
    if not match or match[1] == "-":
        return None
    values = []
    for text in match[1].split(","):
        power = text.removesuffix("-1")
        values.append(2 ** POWERS[power] - (power != text) if power in POWERS else float(text))
    return values


def bounds(rows, limit, relation):
    """For each of the limit's values, every fixed bound that the rows give it."""
    structure, _, member = limit.split(" ")[0].rpartition("::")
    found = {}
    for row in rows:
        if (row["member"], row["relation"]) == (member, relation) and "bound" in row:
            if structure in ("", row["structure"]):
                found.setdefault(row["index"], set()).add(row["bound"])
    return found


def assert_has_bounds(rows, limit, relation, values):
    found = bounds(rows, limit, relation)
    for index, value in enumerate(values):
        assert value in found.get(index, ()), f"{limit}[{index}] should be {relation} {value}"


@pytest.fixture(scope="module")
def required_limits(shared):
    """The large table, as (limit, edition, relation, values) for each fixed bound."""
    chapter = (shared / "spec" / "limits-1.4.md").read_text()
    table = chapter[chapter.index("| Limit | Unsupported Limit") :]
    result = []
    for row in table_rows(table):
        if len(row) != 4 or row[3].split(",")[0] not in ("min", "max", "exact"):
            continue
        editions = re.findall(r"(.+?) \((Vulkan [^)]*)\) ?", row[2]) or [(row[2], "Vulkan Core")]
        for cell, edition in editions:
            if numbers(cell) and row[0] not in SET_ASIDE:
                result.append((row[0], edition, row[3].split(",")[0], numbers(cell)))
    return result


def test_every_row_names_only_facts_of_the_built_in_catalog():
    built_in = catalog.dump()
    rows = [row for table in built_in["limits"].values() for row in table]
    assert len(rows) > 450
    assert [row["member"] for row in rows if not row["structure"]] == []
    facts = {name for structure in built_in["structures"].values() for name in structure["members"]}
    words = {
        word
        for row in rows
        for word in re.findall(r"\b[a-z]\w+", f"{row['guard']} {row['formula']}")
    }
    assert words - facts == {"not", "has", "min", "max"}


def test_a_newer_registry_gives_each_row_the_same_fact(shared):
    assert catalog.dump(shared / "data" / "vk.xml")["limits"] == catalog.dump()["limits"]


def test_every_fixed_bound_of_the_chapter_is_in_the_tables(required_limits):
    tables = catalog.dump()["limits"]
    rows = tables["core"] + tables["extensions"]
    derived = {
        row["member"] for row in tables["derived"] + tables["extensions"] if "bound" not in row
    }
    core = [entry for entry in required_limits if entry[1] == "Vulkan Core"]
    assert len(core) > 250
    for limit, _, relation, values in core:
        if limit not in derived or bounds(rows, limit, relation):
            assert_has_bounds(rows, limit, relation, values)


def test_vulkan_1_4_raises_exactly_what_the_chapter_says(required_limits):
    rows = catalog.dump()["limits"]["1.4"]
    raised = [entry for entry in required_limits if "Vulkan 1.4" in entry[1]]
    for limit, _, relation, values in raised:
        assert_has_bounds(rows, limit, relation, values)
    ours = {row["member"] for row in rows if "bound" in row} - {"viewportBoundsRange"}
    assert ours == {entry[0].split(" ")[0] for entry in raised}


def test_each_limit_depends_on_the_feature_that_the_chapter_names(shared):
    chapter = (shared / "spec" / "limits-1.4.md").read_text()
    table = chapter[chapter.index("| Type | Limit | Feature") :]
    guards = {}
    tables = catalog.dump()["limits"]
    for row in tables["core"] + tables["derived"] + tables["extensions"] + tables["1.4"]:
        guards.setdefault(row["member"], set()).add(row["guard"])
    compared = 0
    for row in table_rows(table):
        if len(row) == 3 and row[1] in guards and re.fullmatch(r"[a-z]\w+", row[2]):
            assert row[2] in guards[row[1]], row[1]
            compared += 1
    assert compared > 80


def test_the_roadmap_2022_limits_are_those_of_the_published_profile(shared):
    profile = json.loads((shared / "data" / "profiles" / "VP_KHR_roadmap.json").read_text())
    roadmap = profile["profiles"]["VP_KHR_roadmap_2022"]
    published = {}
    for block in roadmap["capabilities"] + roadmap["optionals"]:
        for members in profile["capabilities"][block].get("properties", {}).values():
            published.update(members.get("limits", members))
    rows = [row for row in catalog.dump()["limits"]["2022"] if "bound" in row]
    # The profile leaves this one out, as subgroupSize implies it.
    rows = [row for row in rows if row["member"] != "maxSubgroupSize"]
    assert len(rows) == 30
    for row in rows:
        value = published[row["member"]]
        assert row["bound"] == (value[row["index"]] if isinstance(value, list) else value), row

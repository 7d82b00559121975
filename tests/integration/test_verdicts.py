"""Real requirement profiles against real device reports."""

import csv
import json
import random
import re

import pytest


@pytest.fixture(scope="module")
def expected(shared):
    """{file: {(profile, node): verdict}}, without the cells that are not judged."""
    with open(shared / "data" / "verdicts.tsv", newline="") as table:
        header, *rows = csv.reader(table, delimiter="\t")
    cells = {}
    for file, profile, *verdicts in rows:
        for node, verdict in zip(header[2:], verdicts):
            if verdict != "-":
                cells.setdefault(file, {})[profile, node] = verdict
    assert sum(map(len, cells.values())) > 19000
    return cells


def check(gpucap, source, profile, *options):
    output = gpucap("check", "--from", source, "--profile", profile, "--format", "json", *options)
    # Some reports have null or "_KHR" for a name, or a name that is newer than the catalog.
    for line in output.stderr.splitlines():
        assert re.search(r"\.driverID (is null|holds '_KHR')|does not know", line), line
    results = json.loads(output.stdout)["results"]
    return {(result["profile"], result["node"]): result for result in results}


def disagreements(gpucap, shared, expected, *options):
    data = shared / "data"
    for file, cells in expected.items():
        results = check(gpucap, data / "devices", data / "profiles" / file, *options)
        for cell, verdict in cells.items():
            if (results[cell]["verdict"] == "yes") != (verdict == "yes"):
                yield results[cell]


def test_every_judged_cell_is_right_with_a_current_registry(gpucap, shared, expected):
    wrong = list(disagreements(gpucap, shared, expected, "--registry", shared / "data" / "vk.xml"))
    assert wrong[:3] == []


def test_the_built_in_catalog_loses_a_yes_only_to_a_structure_it_lacks(gpucap, shared, expected):
    known = gpucap("show", "--list", "--format", "json").stdout
    assert '"VkPhysicalDeviceLimits"' in known
    for result in disagreements(gpucap, shared, expected):
        assert result["verdict"] == "unknown", result
        for shortfall in result["shortfalls"]:
            structure = re.match(r"VkPhysicalDevice\w+", shortfall["fact"])
            assert structure and f'"{structure[0]}"' not in known, result


def test_every_report_loads_as_an_imported_unvalidated_node(gpucap, shared):
    folder = shared / "data" / "devices"
    devices = json.loads(gpucap("devices", "--from", folder, "--format", "json").stdout)["devices"]
    assert {device["node"] for device in devices} == {path.stem for path in folder.iterdir()}
    assert {device["health"] for device in devices} == {"unvalidated"}
    answer = json.loads(
        gpucap("match", "--from", folder, "node.imported", "--format", "json").stdout
    )
    assert (answer["matchingNodes"], answer["leftOut"]["cpu"]) == (43, 2)


def test_what_a_report_lacks_matches_neither_way(gpucap, shared):
    for expression in ("memory.deviceLocal >= 1", "not memory.deviceLocal >= 1"):
        folder = shared / "data" / "devices"
        output = gpucap("match", "--from", folder, expression, "--format", "json", status=1)
        assert json.loads(output.stdout)["unknownDevices"] == 43


def test_a_required_profile_is_found_in_a_sibling_file(gpucap, shared):
    data = shared / "data"
    report = next((data / "devices").glob("*rtx_4070*"))
    (result,) = check(
        gpucap, report, data / "profiles" / "VP_ANDROID_15_requirements.json"
    ).values()
    assert not any("required profile" in entry["fact"] for entry in result["shortfalls"])
    assert "textureCompressionETC2" in [entry["fact"] for entry in result["shortfalls"]]


@pytest.mark.parametrize("size", [1, 3, 10, 45])
def test_real_devices_meet_their_baseline(gpucap, shared, tmp_path, size):
    reports = random.Random(size).sample(sorted((shared / "data" / "devices").iterdir()), size)
    baseline = tmp_path / "baseline.json"
    baseline.write_text(gpucap("baseline", "--from", *reports, "--allow-cpu").stdout)
    block = json.loads(baseline.read_text())["capabilities"]["baseline"]
    assert (
        block["properties"]["VkPhysicalDeviceProperties"]["limits"]["maxImageDimension2D"] >= 4096
    )
    assert block["features"] and block["formats"] and block["queueFamiliesProperties"]
    output = gpucap(
        "match", "--from", *reports, "--profile", baseline, "--allow-cpu", "--format", "json"
    )
    assert json.loads(output.stdout)["matchingNodes"] == size


def reports(shared):
    return sorted((shared / "data" / "devices").iterdir())


def own_conditions(row):
    """The device's value of a fact, as `show` prints it, turned into conditions."""
    name, value = row["name"], row.get("value", "")
    if row["type"] in ("text", "bytes"):
        return [f"{name} == {json.dumps(value, ensure_ascii=False)}"]
    parts = value.split("." if name == "conformanceVersion" else ", ")
    if re.match(r"p[A-Z]", name.split(".")[-1]):
        return [f"{name} has {part}" for part in parts if part]
    names = [name] if len(parts) == 1 else [f"{name}[{index}]" for index in range(len(parts))]
    signs = ["==", "has"] if row["type"] == "flags" else ["=="]
    if row["type"] in ("unsigned", "signed", "float"):
        signs += ["<=", ">="] + ["divides"] * (row.get("comparison") == "divisor")
    return [f"{one} {sign} {part}" for one, part in zip(names, parts) for sign in signs]


def test_every_device_meets_each_of_its_own_values(gpucap, shared):
    tried = 0
    for report in reports(shared):
        facts = json.loads(gpucap("show", "--from", report, "--format", "json").stdout)["facts"]
        conditions = [one for row in facts if not row["disputed"] for one in own_conditions(row)]
        tried += len(conditions)
        for start in range(0, len(conditions), 700):
            expression = " and ".join(conditions[start : start + 700])
            options = ("--allow-cpu", "--explain", "--format", "json")
            output = gpucap("match", "--from", report, expression, *options, status=None)
            assert output.returncode != 2, output.stderr
            assert json.loads(output.stdout)["explanation"]["nearest"] == [], report.name
    assert tried > 30000


def test_every_report_meets_itself_as_a_profile_but_for_what_it_gives_twice(
    gpucap, shared, tmp_path
):
    for report in reports(shared):
        # A requirement may not hold null.
        profile = tmp_path / "own.json"
        profile.write_text(re.sub(r'"driverID": (null|"_KHR"),', "", report.read_text()))
        (result,) = check(gpucap, report, profile).values()
        facts = json.loads(gpucap("show", "--from", report, "--format", "json").stdout)["facts"]
        disputed = {row["name"] for row in facts if row["disputed"]}
        assert result["verdict"] != "no", result
        for shortfall in result["shortfalls"]:
            fact = re.sub(
                r"\[\d\]|\.(width|height|major|minor|subminor|patch)$", "", shortfall["fact"]
            )
            assert fact in disputed, (report.name, shortfall)


def test_the_driver_version_of_every_report_is_the_one_that_its_vendor_prints(gpucap, shared):
    folder = shared / "data" / "devices"
    devices = json.loads(gpucap("devices", "--from", folder, "--format", "json").stdout)["devices"]
    assert len(devices) == 45
    for device in devices:
        text = (folder / f"{device['node']}.json").read_text()
        info = re.search(r'"driverInfo": "([^"]*)"', text)[1]
        if info == "Intel driver":
            assert re.fullmatch(r"10[01]\.\d{4}", device["driverVersion"]), device
        elif not info.startswith("vulkan-sdk"):
            assert device["driverVersion"] == re.search(r"\d+(\.\d+)+", info)[0], device


def test_no_export_is_denied_an_extension_from_after_2023(gpucap, shared):
    options = ("--from", shared / "data" / "devices", "--allow-cpu", "--format", "json")
    output = gpucap("match", *options, "VK_KHR_maintenance6", status=1)
    assert json.loads(output.stdout)["unknownDevices"] == 45

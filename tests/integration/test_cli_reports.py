"""What gpucap's commands print for device reports, without a daemon."""

import json
import os
import re

import pytest

from support.small_reports import limits, write_fleet, write_profiles, write_report

ANY = "apiVersion >= 1.0"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("GPUCAP_FROM", str(write_fleet(tmp_path / "fleet")))
    return tmp_path / "fleet"


@pytest.fixture
def profiles(tmp_path):
    return write_profiles(
        tmp_path / "needs.json",
        light=limits(maxComputeSharedMemorySize=16384),
        heavy=limits(maxComputeSharedMemorySize=65536),
        obscure=limits(maxViewports=1),
    )


def rows(text):
    """The first table of `text`, as a dictionary for each row, cut at the headings' places."""
    headings, *lines = text.split("\n\n")[0].splitlines()
    columns = list(re.finditer(r"\S+( \S+)*", headings))
    ends = [column.start() for column in columns[1:]] + [None]
    return [
        {column[0]: line[column.start() : end].strip() for column, end in zip(columns, ends)}
        for line in lines
    ]


def test_nodes_and_devices_are_aligned_tables_that_filter_sort_and_page(gpucap):
    nodes = rows(gpucap("nodes").stdout)
    assert [(row["NODE"], row["STATE"], row["MODELS"]) for row in nodes] == [
        ("big", "ok", "Big GPU"),
        ("small", "ok", "Small GPU"),
        ("soft", "ok", "Renderer"),
    ]
    page = gpucap("devices", "--sort", "-name", "--limit", "1")
    assert [(row["NAME"], row["HEALTH"]) for row in rows(page.stdout)] == [
        ("Small GPU", "unvalidated")
    ]
    assert page.stderr == "Showing 1 of 3 devices; --offset 1 gives the next.\n"
    assert [row["NODE"] for row in rows(gpucap("devices", "--search", "rend").stdout)] == ["soft"]
    assert json.loads(gpucap("nodes", "--state", "failed,stale", "--format=json").stdout) == {
        "nodes": [],
        "total": 0,
        "nextOffset": 0,
        "problems": [],
    }


def test_a_command_on_files_does_not_pay_for_loading_libcurl(gpucap):
    loaded = gpucap("match", ANY, env={"LD_DEBUG": "files"}).stderr
    assert "libprotobuf-c" in loaded and "libcurl" not in loaded


def test_a_device_name_cannot_drive_the_terminal_or_break_a_row(gpucap, folder):
    write_report(folder / "odd.json", "Red\x1b[31m\nGPU\t\x9b")
    for arguments in (["nodes"], ["devices"], ["show", "odd"], ["match", ANY, "--explain"]):
        printed = gpucap(*arguments).stdout
        assert re.search("Red.*GPU", printed) and not re.search("[\x1b\t\x9b]", printed)


def test_an_empty_match_says_what_was_left_out_and_why(gpucap):
    assert gpucap("match", "maxComputeSharedMemorySize >= 128KiB", status=1).stdout == (
        "Nothing matches; 2 devices considered.\n"
        "Left out: 1 device of type CPU (software renderers); --allow-cpu includes them.\n"
        "--explain shows which conditions fail, and the nearest misses.\n"
    )
    found = gpucap("match", "maxComputeSharedMemorySize >= 128KiB", "--allow-cpu").stdout
    assert [row["NODE"] for row in rows(found)] == ["soft"]
    assert "Unknown: 2 devices" in gpucap("match", "memory.deviceLocal > 0", status=1).stdout


def test_explain_shows_conditions_misses_and_the_relaxation(gpucap):
    expression = "robustBufferAccess and maxComputeSharedMemorySize >= 128KiB"
    _, conditions, misses, relaxation = gpucap(
        "match", expression, "--explain", status=1
    ).stdout.split("\n\n")
    assert [line.split()[:5] for line in conditions.splitlines()[2:]] == [
        ["2", "0", "0", "0", "robustBufferAccess"],
        ["0", "2", "0", "2", "maxComputeSharedMemorySize"],
    ]
    assert re.search(r"big/.*\n.*wanted .*(128KiB|131072), found (64KiB|65536)", misses)
    assert "would match big" in relaxation and re.search(">= (64KiB|65536)", relaxation)


@pytest.mark.parametrize(
    "options, nodes",
    [
        (["--prefer", 'deviceName ~ "Small"'], ["small", "big"]),
        (["--best-fit"], ["small", "big"]),
        (["--exclude", "big"], ["small"]),
        (["--limit", "1"], ["big"]),
        (["--offset", "1"], ["small"]),
        (["--count", "2"], []),
        (["--label", "rack"], []),
    ],
)
def test_each_placement_option_reaches_the_matcher(gpucap, folder, options, nodes):
    write_report(folder / "big.json", "Big GPU", float64=True)
    result = gpucap("match", ANY, "--format", "json", *options, status=0 if nodes else 1)
    assert [match["node"] for match in json.loads(result.stdout)["matches"]] == nodes


def test_a_profile_and_an_expression_must_both_hold(gpucap, profiles):
    match = ["match", "--allow-cpu", "--format", "hostlist", "--profile", f"{profiles}:heavy"]
    assert gpucap(*match).stdout == "big,soft\n"
    assert gpucap(*match, 'deviceName ~ "GPU"').stdout == "big\n"


def test_a_host_list_is_compressed_as_slurm_writes_it(gpucap, tmp_path):
    names = "gpu08 gpu09 gpu10 gpu12 gpu n9 n10 n011 login1 r1n1 r1n2 r2n1 a1.site a2.site"
    sources = [write_report(tmp_path / f"{name}.json") for name in names.split()]
    assert gpucap("match", "--from", *sources, ANY, "--format", "hostlist").stdout == (
        "a1.site,a2.site,gpu,gpu[08-10,12],login1,n[9-10,011],r1n[1-2],r2n1\n"
    )
    odd = write_report(tmp_path / "n[1-9].json")
    result = gpucap("match", "--from", odd, ANY, "--format", "hostlist", status=2)
    assert "cannot stand in a host list" in result.stderr


@pytest.mark.parametrize("form", ["env", "hostlist"])
def test_a_launcher_gets_no_output_without_a_match(gpucap, form):
    result = gpucap("match", "shaderFloat64", "--format", form, status=1)
    assert result.stdout == "" and "Nothing matches" in result.stderr


def test_check_judges_every_device_by_every_profile_and_exits_0(gpucap, profiles):
    header, *lines = gpucap("check", "--profile", profiles, "--format", "tsv").stdout.splitlines()
    assert header == "node\tdevice\tprofile\tverdict"
    verdicts = {(row[0], row[2]): row[3] for row in (line.split("\t") for line in lines)}
    assert len(verdicts) == 9
    assert [verdicts["small", name] for name in ("light", "heavy", "obscure")] == [
        "yes",
        "no",
        "unknown",
    ]
    table = gpucap("check", "--profile", f"{profiles}:heavy").stdout
    assert "maxComputeSharedMemorySize" in rows(table)[1]["WHY NOT"]
    assert table.endswith("2 yes, 1 no, 0 unknown.\n")


def test_show_gives_a_device_a_search_or_exact_values(gpucap):
    sheet = gpucap("show", "big").stdout
    assert re.search(r"maxComputeWorkGroupSize +1024, 1024, 64\n", sheet)
    assert "VK_KHR_maintenance1" in sheet and re.search(r"Vendor +nvidia", sheet)
    found = gpucap("show", "big", "--search", "workgroup").stdout
    assert "maxComputeWorkGroupSize" in found and "maxImageDimension2D" not in found
    gpucap("show", "big", "--search", "no such fact", status=1)
    facts = ["--fact", "sparseAddressSpaceSize", "--fact", "maxComputeWorkGroupSize[2]"]
    assert gpucap("show", "big", *facts, "--format=value").stdout == f"{2**64 - 1}\t64\n"
    across = rows(gpucap("show", "--fact", "deviceType").stdout)
    assert [row["VALUE"] for row in across] == ["DISCRETE_GPU", "DISCRETE_GPU", "CPU"]
    assert "name one, such as 'big'" in gpucap("show", status=2).stderr
    assert "'small'" in gpucap("show", "smal", status=2).stderr


def test_show_list_gives_type_and_direction_without_any_source(gpucap):
    listed = gpucap("show", "--list", "minStorageBufferOffset", env={"GPUCAP_FROM": ""}).stdout
    [row] = rows(listed)
    assert (row["NAME"], row["TYPE"], row["BETTER"]) == (
        "minStorageBufferOffsetAlignment",
        "unsigned",
        "smaller",
    )


def test_audit_exits_1_with_the_limit_its_value_and_the_bound(gpucap, folder):
    assert gpucap("audit").stdout.startswith("No findings on 3 devices")
    write_report(folder / "weak.json", maxImageDimension2D=1024)
    assert re.search(r"maxImageDimension2D +1024 +>= 4096", gpucap("audit", status=1).stdout)
    gpucap("audit", "big")


def test_diff_marks_each_difference_for_nodes_and_files_alike(gpucap, folder):
    worse = r"worse +maxComputeSharedMemorySize +65536 -> 32768"
    assert re.search(worse, gpucap("diff", "big", "small", status=1).stdout)
    assert re.search(worse, gpucap("diff", folder / "big.json", "small", status=1).stdout)
    files = [folder / "small.json", folder / "big.json"]
    [device] = json.loads(gpucap("diff", *files, "--format=json", status=1).stdout)["devices"]
    assert (device["better"], device["worse"]) == (1, 0)
    assert gpucap("diff", folder, folder).stdout == "No differences.\n"


def test_the_baseline_is_met_by_the_selected_devices(gpucap, tmp_path):
    baseline = tmp_path / "baseline.json"
    meets = ["match", "--profile", baseline, "--format", "hostlist"]
    assert "--allow-cpu" in gpucap("baseline", "--output", baseline).stderr
    assert gpucap(*meets).stdout == "big,small\n"
    gpucap("baseline", "--node", "big", "--output", baseline)
    assert gpucap(*meets).stdout == "big\n"
    assert gpucap("baseline", "shaderFloat64", status=1).stdout == ""


@pytest.mark.parametrize("form", ["json", "protobuf"])
def test_a_saved_snapshot_is_the_same_fleet(gpucap, tmp_path, form):
    saved = tmp_path / "saved"
    gpucap("snapshot", "--format", form, "--output", saved)
    assert gpucap("snapshot", "--from", saved).stdout == gpucap("snapshot").stdout


def test_output_goes_through_a_link_or_a_pipe_and_replaces_neither(gpucap, tmp_path):
    link, pipe = tmp_path / "link", tmp_path / "pipe"
    (tmp_path / "target").touch()
    link.symlink_to("target")
    gpucap("snapshot", "--output", link)
    assert link.is_symlink() and len(json.loads(link.read_text())["nodes"]) == 3
    os.mkfifo(pipe)
    with open(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)) as reader:
        gpucap("labels", "--node", "big", "--output", pipe)
        assert pipe.is_fifo() and reader.read().startswith("# +expiry-time=")

"""How gpucap reads its arguments, and what it says of mistakes."""

import json
import re
import subprocess

import pytest

from support import paths
from support.small_reports import write_fleet, write_report

EXPRESSION = "maxComputeSharedMemorySize >= 16KiB"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """Is also the default source, so that no test reaches for this host's daemon."""
    monkeypatch.setenv("GPUCAP_FROM", str(write_fleet(tmp_path / "my fleet")))
    return tmp_path / "my fleet"


def matched(result):
    return [match["node"] for match in json.loads(result.stdout)["matches"]]


def test_every_command_has_help_that_the_manual_follows(gpucap):
    section = gpucap("--help").stdout.split("Commands:\n")[1].split("\n\n")[0]
    commands = [line.split()[0] for line in section.splitlines()]
    assert {"probe", "match", "check", "nodes", "show", "audit", "diff"} <= set(commands)
    manual = (paths.ROOT / "docs" / "cli.md").read_text()
    for command in commands:
        text = gpucap(command, "--help").stdout
        assert text.startswith(f"Usage: gpucap {command} ") and "--registry FILE" in text
        assert f"`{command}" in manual
        for option in re.findall(r"^  (--[a-z-]+)", text, re.MULTILINE):
            assert re.search(rf"{option}\b", manual), option


@pytest.mark.parametrize(
    "arguments, message",
    [
        (["mtach"], "unknown command 'mtach'; did you mean 'match'?"),
        (["--from", "x", "nodes"], "a command comes first"),
        (["match", "--alow-cpu", "x"], "did you mean '--allow-cpu'?"),
        (["match", "-count", "2", "x"], "did you mean '--count'?"),
        (["match", "--count", "0", "x"], "--count takes a whole number from 1"),
        (["match", "--limit=-1", "x"], "--limit takes a whole number from 0"),
        (["match", "--count", "1", "--count", "2", "x"], "--count is given twice"),
        (["match", "--count", "--explain", "x"], "--count needs a value: N"),
        (["match", "--explain=no", "x"], "--explain takes no value"),
        (["match", "--format", "yaml", "x"], "table|json|env|hostlist, not 'yaml'"),
        (["match"], "say what the job needs"),
        (["match", " "], "the expression is empty"),
        (["match", "shaderFloat16", "and", "shaderInt8"], "put an expression in quotes"),
        (["match", "--at", "7d", "shaderInt8"], "only a daemon can answer this"),
        (["match", "true", "--same", "colour"], "same 'colour'"),
        (["match", "true", "--share", "PIGEON"], "handle type 'PIGEON'"),
        (["check"], "--profile FILE[:NAME]"),
        (["nodes", "--state", "sleepy"], "ok|degraded|failed|stale, not 'sleepy'"),
        (["nodes", "--timeout", "soon"], "--timeout: "),
        (["nodes", "--registry", "absent.xml"], "absent.xml"),
        (["nodes", "--from", "gpu01"], "a daemon is written HOST:7411"),
        (["cordon"], "an argument is missing"),
        (["cordon", ".."], "'..' is not a name"),
        (["workload", "show"], "needs the workload's name"),
        (["workload", "list", "--count", "2"], "--count is for 'workload save'"),
        (["probe", "--no-validate", "--level", "deep"], "cannot be used together"),
        (["probe", "--driver", "absent.json"], "absent.json"),
    ],
)
def test_a_mistake_is_named_with_its_remedy(gpucap, arguments, message):
    result = gpucap(*arguments, status=2)
    assert result.stdout == ""
    assert result.stderr.startswith("error: ") and message in result.stderr


@pytest.mark.parametrize("arguments", [["--token", "secret"], ["--token=secret"]])
def test_a_token_is_not_taken_from_the_command_line(gpucap, arguments):
    complaint = gpucap("nodes", *arguments, status=2).stderr
    assert "--token-file or GPUCAP_TOKEN" in complaint and "secret" not in complaint


def test_sources_may_be_repeated_or_stand_in_a_row(gpucap, folder):
    big, small = folder / "big.json", folder / "small.json"
    for arguments in (
        ["--from", big, small, EXPRESSION],
        ["--from", big, "--from", small, EXPRESSION],
        [EXPRESSION, f"--from={big}", small],
        ["--from", big, small, "--", EXPRESSION],
    ):
        assert matched(gpucap("match", "--format", "json", *arguments)) == ["big", "small"]
    result = gpucap("match", "--format=json", EXPRESSION, env={"GPUCAP_FROM": str(small)})
    assert matched(result) == ["small"]


def test_gpucap_from_may_list_several_sources(gpucap, tmp_path):
    sources = ",".join(str(write_report(tmp_path / name)) for name in ("a.json", "b.json"))
    result = gpucap("match", "--format=json", EXPRESSION, env={"GPUCAP_FROM": sources})
    assert matched(result) == ["a", "b"]


def test_a_bad_source_is_a_warning_while_another_works(gpucap, folder):
    arguments = ["--from", folder / "big.json", "absent.json", EXPRESSION, "--format", "json"]
    result = gpucap("match", *arguments)
    assert matched(result) == ["big"]
    assert result.stderr.startswith("warning: cannot open absent.json")


def test_a_wrong_name_gets_a_caret_and_the_nearest_name(gpucap):
    result = gpucap("match", 'deviceName ~ "图形" and maxComputeSharedMemory >= 48KiB', status=2)
    assert result.stderr == (
        "error: unknown capability 'maxComputeSharedMemory'\n"
        '  deviceName ~ "图形" and maxComputeSharedMemory >= 48KiB\n'
        "                          ^ did you mean 'maxComputeSharedMemorySize'?\n"
    )


def test_a_wrong_preference_is_not_blamed_on_the_requirement(gpucap):
    complaint = gpucap("match", EXPRESSION, "--prefer", "shaderFlaot16", status=2).stderr
    assert "shaderFloat16" in complaint and EXPRESSION not in complaint


def test_an_expression_file_is_read_as_people_save_it_and_errors_name_the_line(gpucap, tmp_path):
    job = tmp_path / "job.expr"
    job.write_text("robustBufferAccess\r\nand maxComputeSharedMemorySize >= 64KiB\r\n", "utf-16")
    assert matched(gpucap("match", "--file", job, "--format", "json")) == ["big"]
    job.write_text("robustBufferAccess\nand shaderFlaot16\n")
    assert gpucap("match", "--file", job, status=2).stderr.splitlines() == [
        f"error: {job}:2: unknown capability 'shaderFlaot16'",
        "  and shaderFlaot16",
        "      ^ did you mean 'shaderFloat16'?",
    ]


@pytest.mark.parametrize("arguments", [["--help"], ["nodes"], ["snapshot"], ["show", "--list"]])
def test_output_that_cannot_be_written_is_an_error(arguments):
    with open("/dev/full", "w") as full:
        result = subprocess.run(
            [paths.BIN / "gpucap", *arguments], stdout=full, stderr=subprocess.PIPE, text=True
        )
    assert result.returncode == 2 and "cannot write" in result.stderr

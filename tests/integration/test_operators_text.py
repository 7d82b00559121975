"""What operators type from habit, and foreign text in what they read."""

import json

import pytest

from support.daemon import Daemon
from support.driver import Driver, Gpu
from support.small_reports import write_report

LAYOUT_CONTROLS = (
    "\u061c\u200e\u200f\u2028\u2029\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069"
)


@pytest.fixture(scope="module")
def hub(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fleet")
    for name in ("gpu01", "gpu02"):
        write_report(folder / f"{name}.json")
    with Daemon("--no-probe", "--import", folder) as daemon:
        daemon.put("/v1/workloads/llm", q="robustBufferAccess")
        yield daemon


@pytest.fixture
def ask(gpucap, hub):
    return lambda line, **options: gpucap(*line.split(), env={"GPUCAP_FROM": hub.url}, **options)


@pytest.mark.parametrize(
    "typed, meant",
    [
        ("devices gpu02", "devices --node gpu02"),
        ("nodes gpu02", "nodes --node gpu02"),
        ("history gpu02", "history --node gpu02"),
        ("snapshot gpu02", "snapshot --node gpu02"),
        ("devices gpu02 --json", "devices --node gpu02 --format json"),
        ("match --json robustBufferAccess", "match --format json robustBufferAccess"),
        ("match --hostlist robustBufferAccess", "match --format hostlist robustBufferAccess"),
        ("status", "nodes"),
        ("status gpu02", "nodes --node gpu02"),
        ("workloads", "workload list"),
        ("version", "--version"),
    ],
)
def test_a_habit_is_accepted(ask, typed, meant):
    printed = ask(typed).stdout
    assert printed and printed == ask(meant).stdout
    assert "gpu02" not in typed or ("gpu02" in printed and "gpu01" not in printed)


@pytest.mark.parametrize(
    "typed, hint",
    [
        ("drain gpu01", "'gpucap cordon NODE'"),
        ("resume gpu01", "'gpucap uncordon'"),
        ("ls", "'gpucap devices'"),
        ("match --node gpu01 robustBufferAccess", 'and node == "NAME"'),
        ("show --node gpu01", "gpucap show NODE"),
        ("nodes --url hub", "--from"),
        ("nodes -o json", "--format takes table|json"),
        ("cordon gpu01 --json", "one form of output"),
        ("devices reports/a.json", "goes after --from"),
        ("devices gpu01/0", "'gpucap show' takes NODE/DEVICE"),
        ("devices gpu01 --node gpu02", "--node is given twice"),
        ("devices gpu1", "did you mean 'gpu01'?"),
        ("history gpu1", "did you mean 'gpu01'?"),
        ("history --node gpu1 --since 7d", "did you mean 'gpu01'?"),
        ("history gpu01/nonesuch", "has no device 'nonesuch'"),
        ("history --device nonesuch", "no device 'nonesuch'"),
        ("history --workload lmm", "did you mean 'llm'?"),
    ],
)
def test_a_habit_or_a_slip_gets_a_hint(ask, typed, hint):
    assert hint in ask(typed, status=2).stderr


def test_the_hint_for_one_node_works(gpucap, hub):
    expression = 'robustBufferAccess and node == "gpu02"'
    assert gpucap("match", "--from", hub.url, "--hostlist", expression).stdout == "gpu02\n"


def test_history_knows_what_is_gone_and_what_has_been_quiet(ask, hub):
    hub.put("/v1/workloads/old", q="robustBufferAccess")
    hub.delete("/v1/workloads/old")
    device = hub.get("/v1/devices", node="gpu01")["devices"][0]["id"]
    for subject in ("gpu01", f"gpu01/{device}", "--workload old"):
        assert "No events" in ask(f"history {subject} --kind driver_changed").stderr
    assert hub.request("GET", "/v1/history", node="gpu1").status == 404


def test_tsv_cells_that_a_spreadsheet_would_run_stay_text(gpucap, tmp_path):
    names = ["=1+1", "+1", "-1", "@SUM(A1)", " =1", '"=1"', "\uff1d1"]
    (tmp_path / "fleet").mkdir()
    for name in [*names, "a=1"]:
        write_report(tmp_path / "fleet" / f"{name}.json")
    profile = {"api-version": "1.0.0", "capabilities": ["none"]}
    document = {"capabilities": {"none": {}}, "profiles": {"=cmd|\tx": profile}}
    (tmp_path / "profile.json").write_text(json.dumps(document))
    check = ["check", "--profile", tmp_path / "profile.json", "--from", tmp_path / "fleet"]
    rows = [line.split("\t") for line in gpucap(*check, "--tsv").stdout.splitlines()[1:]]
    assert {row[0] for row in rows} == {"a=1", *(f"'{name}" for name in names)}
    assert {row[2] for row in rows} == {"'=cmd|\ufffdx"}

    show = ["show", "--from", tmp_path / "fleet/=1+1.json", "--format", "value", "--fact", "node"]
    assert gpucap(*show).stdout == "=1+1\n"
    assert gpucap(*show, "--fact", "node").stdout == "'=1+1\t'=1+1\n"


def test_direction_overrides_and_line_separators_reach_no_table_and_no_log(gpucap, tmp_path):
    odd = f"a{LAYOUT_CONTROLS}z"
    shown = "a" + "\ufffd" * len(LAYOUT_CONTROLS) + "z"
    driver = Driver(tmp_path / "driver", [Gpu(name=f"{odd} \u05d0\u2026")])
    flags = ["--driver", driver.manifest, "--level", "none", "--node", odd, "--label", f"x={odd}"]
    with Daemon(*flags) as daemon:
        gpucap("cordon", odd, "--reason", odd, "--from", daemon.url)
        texts = [
            gpucap(command, "--from", daemon.url).stdout
            for command in ("nodes", "devices", "history", "show")
        ]
        texts.append(gpucap("devices", f"{odd}{odd}", "--from", daemon.url, status=2).stderr)
        for text in [*texts, daemon.log]:
            assert shown in text and not set(text) & set(LAYOUT_CONTROLS)
        assert f"{shown} \u05d0\u2026" in texts[1]

        # A script still gets the name that the node answers to.
        document = gpucap("nodes", "--json", "--from", daemon.url).stdout
        assert not set(document) & set(LAYOUT_CONTROLS)
        assert [node["name"] for node in json.loads(document)["nodes"]] == [odd]


def test_a_device_that_is_unknown_does_not_fail_alone(gpucap, tmp_path):
    write_report(tmp_path / "old.json")
    result = gpucap("match", "--from", tmp_path, "--explain", "--json", "verified(fp16)", status=1)
    (condition,) = json.loads(result.stdout)["explanation"]["conditions"]
    assert [condition[name] for name in ("unknown", "failed", "failedAlone")] == [1, 0, 0]

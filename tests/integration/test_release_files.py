"""What release 1.0.0 stored, and what was built on it, still works."""

import json
import time
from datetime import datetime, timezone
from functools import partial

import pytest

from support import paths
from support.commands import commands_in_help, options_in_help, run
from support.daemon import Daemon
from support.driver import Driver, Gpu, version
from support.fleet_console import FleetConsole
from support.release import Release, assert_kept, todays_library

pytestmark = pytest.mark.heavy

# The release misread the version of lavapipe, and today's programs correct it. This one is plain.
Card = partial(Gpu, vendor_id=0x1234, driver_version=version("1.2.3"))
BIG = Card("Big", pci="0000:17:00.0", memory=24 << 30)
SMALL = Card("Small", pci="0000:65:00.0", memory=8 << 30, values={"shaderFloat16": False})
BROKEN = Card("Broken", pci="0000:b3:00.0", memory=24 << 30, faults={"int32": "corrupt"})
LARGE_MEMORY = "memory.deviceLocal >= 16GiB"


@pytest.fixture(scope="module")
def release():
    return Release()


@pytest.fixture(scope="module")
def daemon(tmp_path_factory):
    driver = Driver(tmp_path_factory.mktemp("driver"), [BIG, SMALL, BROKEN])
    with Daemon("--node", "alpha", "--driver", driver.manifest) as started:
        yield started


def moment():
    time.sleep(0.005)
    now = datetime.now(timezone.utc).isoformat()
    time.sleep(0.005)
    return now


def device_names(match):
    return sorted(device["name"] for node in match["matches"] for device in node["devices"])


def test_a_database_opens_with_its_fleet_settings_workloads_and_past(release, tmp_path):
    driver = release.driver(tmp_path / "driver", [BIG, SMALL, BROKEN])
    probing = ["--node", "alpha", "--driver", driver.manifest, "--db", tmp_path / "db"]
    with release.daemon(*probing) as old:
        old.put("/v1/workloads/large", q=LARGE_MEMORY)
        old.put("/v1/nodes/alpha/labels", {"labels": {"rack": "a1"}})
        before_the_upgrade = moment()
        driver.write([Card("Big", pci=BIG.pci, memory=12 << 30, driver_version=1 << 30), SMALL])
        old.post("/v1/probe")
        old.post("/v1/nodes/alpha/cordon", reason="fan")
        card = old.get("/v1/devices", search="Big")["devices"][0]["id"]
        questions = [
            ("/v1/history", {"until": moment(), "limit": 1000}),
            ("/v1/nodes/alpha/snapshot", {"at": before_the_upgrade}),
            ("/v1/nodes/alpha/snapshot", {"at": moment()}),
            ("/v1/match", {"workload": "large", "at": before_the_upgrade}),
            (f"/v1/nodes/alpha/devices/{card}/measurements", {"until": moment()}),
            ("/v1/workloads", {}),
        ]
        answers = [old.get(path, **query) for path, query in questions]
        instance = old.get("/v1/nodes/alpha")["instance"]
    assert device_names(answers[3]) == ["Big"]
    assert "workload_lost" in {event["kind"] for event in answers[0]["events"]}

    with Daemon(*probing, "--level", "none") as new:
        for (path, query), answer in zip(questions, answers):
            assert_kept(answer, new.get(path, **query), path)
        [node] = new.get("/v1/nodes")["nodes"]
        assert (node["instance"], node["labels"]) == (instance, {"rack": "a1"})
        assert new.get("/v1/nodes/alpha")["cordonReason"] == "fan"


def test_snapshot_files_open_whole_in_both_directions(release, daemon, gpucap, tmp_path):
    driver = release.driver(tmp_path / "driver", [BIG, SMALL, BROKEN])
    files = {form: tmp_path / f"old.{form}" for form in ("protobuf", "json")}
    probe = ["probe", "--driver", driver.manifest]
    release.gpucap(*probe, "--format", "protobuf", "--output", files["protobuf"])
    convert = ["snapshot", "--format", "json", "--from"]
    files["json"].write_text(release.gpucap(*convert, files["protobuf"]))
    for form, path in files.items():
        result = gpucap(*convert, path)
        assert result.stderr == ""
        assert_kept(json.loads(files["json"].read_text()), json.loads(result.stdout), form)

        new = tmp_path / f"new.{form}"
        gpucap("snapshot", "--from", daemon.url, "--format", form, "--output", new)
        match = release.gpucap("match", "--format", "json", LARGE_MEMORY, "--from", new)
        assert device_names(json.loads(match)) == ["Big"]


def test_every_command_of_the_release_works_against_todays_daemon(release, daemon, tmp_path):
    profile = tmp_path / "profile.json"
    steps = [
        (["nodes"], "alpha"),
        (["devices", "--health", "failed"], "Broken"),
        (["show", f"alpha/{SMALL.pci}", "--fact", "shaderFloat16", "--format", "value"], "false"),
        (["match", LARGE_MEMORY, "--format", "env"], f"_PCI_ADDRESS='{BIG.pci}'"),
        (["baseline", "shaderFloat16", "--output", profile], ""),
        (["check", "--profile", profile, "--format", "tsv"], "\tno\n"),
        (["audit"], ""),
        (["diff", f"alpha/{BIG.pci}", f"alpha/{SMALL.pci}"], "shaderFloat16"),
        (["snapshot", "--format", "json"], '"Small"'),
        (["labels"], "count="),
        (["workload", "save", "large", LARGE_MEMORY], "1 device on 1 node"),
        (["set-labels", "alpha", "rack=a1"], ""),
        (["match", "--workload", "large", "--label", "rack=a1", "--at", "now"], "Big"),
        (["cordon", "alpha", "--reason", "fan"], ""),
        (["history", "--kind", "cordoned"], "fan"),
        (["uncordon", "alpha"], ""),
        (["peers"], ""),
        (["backup", tmp_path / "copy.db"], ""),
    ]
    env = {"GPUCAP_FROM": daemon.url}
    for arguments, words in steps:
        # 1 is how these two say that they found something.
        status = 1 if arguments[0] in ("audit", "diff") else 0
        assert words in release.gpucap(*arguments, env=env, status=status), arguments
    tried = {arguments[0] for arguments, _ in steps}
    assert set(commands_in_help(release.bin / "gpucap")) - tried == {"probe", "forget"}


def test_every_option_route_and_field_of_the_release_is_still_there(release, tmp_path):
    for program in ("gpucap", "gpucapd"):
        old, new = release.bin / program, paths.BIN / program
        for words in [[], *([command] for command in commands_in_help(old))]:
            assert options_in_help(old, *words) <= options_in_help(new, *words), words

    def parameters(root):
        routes = json.loads((root / "proto/openapi.json").read_text())["paths"]
        return {
            (path, method, parameter.get("name", parameter.get("$ref")))
            for path, methods in routes.items()
            for method, route in methods.items()
            for parameter in [{}, *route.get("parameters", [])]
        }

    def fields(root):
        from google.protobuf.descriptor_pb2 import FileDescriptorSet

        schemas = (root / "proto/gpucap/v1").glob("*.proto")
        run("protoc", f"-I{root}/proto", f"--descriptor_set_out={tmp_path}/schema", *schemas)
        found = set()
        for file in FileDescriptorSet.FromString((tmp_path / "schema").read_bytes()).file:
            # The probe's own messages pass only between programs of one version.
            if not file.name.endswith("/probe.proto"):
                found |= {(m.name, str(f)) for m in file.message_type for f in m.field}
                found |= {(e.name, str(v)) for e in file.enum_type for v in e.value}
        return found

    for listing in (parameters, fields):
        assert listing(release.source) - listing(paths.ROOT) == set()


def test_programs_built_on_the_release_run_on_its_library_and_on_todays(release, daemon):
    assert str(paths.BUILD / "lib") in run("ldd", release.scheduler, env=todays_library())
    answers = []
    for env in ({}, todays_library()):
        placed = run(release.scheduler, daemon.url, env=env)
        assert sorted(line.split("\t")[2] for line in placed.splitlines()) == ["Big", "Small"]
        with FleetConsole(daemon.url, program=release.console, env=env) as fleet:
            assert fleet.match(LARGE_MEMORY) == ["alpha"]
            assert fleet.match("memory.deviceLocal >= 32GiB") == []
            daemon.post("/v1/nodes/alpha/cordon")
            assert (fleet.outcome("refresh"), fleet.match(LARGE_MEMORY)) == (1, [])
            daemon.delete("/v1/nodes/alpha/cordon")
            answers.append([fleet.ask("list"), fleet.ask("fact maxComputeSharedMemorySize")])
    assert answers[0] == answers[1]

"""What `cmake --install` gives: programs, manuals, completion, services and the library."""

import configparser
import json
import re
import shutil

import pytest

from support import paths
from support.commands import commands_in_help, options_in_help, run

COMPLETE = """
source /usr/share/bash-completion/bash_completion
source "$1"
shift
COMP_WORDS=("$@") COMP_CWORD=$(($# - 1)) COMP_LINE=$* COMP_POINT=${#COMP_LINE}
read -r _ _ function _ < <(complete -p "${1##*/}")
"$function" 2>/dev/null
printf '%s\\n' "${COMPREPLY[@]}"
"""


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    folder = tmp_path_factory.mktemp("install") / "any prefix"
    run("cmake", "--install", paths.BUILD, "--prefix", folder)
    return folder


def complete(prefix, program, *words, cwd=None):
    script = prefix / "share/bash-completion/completions" / program
    words = [prefix / "bin" / program, *words]
    return set(run("bash", "-c", COMPLETE, "bash", script, *words, cwd=cwd).split())


def manual(prefix, page):
    path = prefix / f"share/man/man{page[-1]}/{page}"
    assert run("sh", "-c", 'groff -man -ww -z "$0" 2>&1', path) == ""
    return run("groff", "-man", "-Tascii", "-P-cbou", "-rHY=0", path)


def test_the_installed_programs_work_after_the_tree_is_moved(prefix, tmp_path):
    moved = tmp_path / "moved"
    shutil.copytree(prefix, moved, symlinks=True)
    output = run(moved / "bin/gpucap", "probe", "--driver", paths.LAVAPIPE, "--format", "json")
    assert [device["health"] for device in json.loads(output)["nodes"][0]["devices"]] == ["passed"]
    for tool in ("gpucap-slurm-features", "gpucap-slurm-health"):
        assert (moved / "bin" / tool).resolve().is_relative_to(moved)
        assert "--url" in options_in_help(moved / "bin" / tool)
    assert "GPUCAP_VISIBLE_DEVICES" in run(moved / "bin/gpucap-slurm-prolog")
    assert "gpucap classads" in (moved / "share/gpucap/htcondor/50-gpucap.conf").read_text()


def test_nothing_installed_leads_back_to_the_checkout_or_the_build(prefix):
    for path in prefix.rglob("*"):
        assert path.resolve().is_relative_to(prefix)
        content = path.read_bytes() if path.is_file() else b""
        if content.startswith(b"\x7fELF"):
            assert "PATH" not in run("readelf", "--dynamic", path), path
        elif path.suffix != ".a":
            for folder in (paths.ROOT, paths.BUILD):
                assert bytes(folder) + b"/" not in content, path


def test_the_schema_compiles_from_where_it_is_installed(prefix, tmp_path):
    schemas = sorted((prefix / "include/gpucap/v1").glob("*.proto"))
    assert len(schemas) == len(list((paths.ROOT / "proto/gpucap/v1").glob("*.proto")))
    run("protoc", f"-I{prefix}/include", f"--descriptor_set_out={tmp_path}/schema", *schemas)


def test_both_libraries_offer_the_functions_of_the_headers_and_nothing_else(prefix):
    headers = "".join(path.read_text() for path in (prefix / "include/gpucap").glob("*.h"))
    declared = set(re.findall(r"^GPUCAP_API [^(]*?(\w+)\(", headers, re.MULTILINE))
    assert "gpucap_match" in declared
    for table, pattern in (("--dynamic", "libgpucapclient.so.1"), ("-g", "libgpucapclient.a")):
        listing = run("nm", table, "--defined-only", next(prefix.rglob(pattern)))
        assert set(re.findall(r"^\w+ [^A] ([^@\s]+)", listing, re.MULTILINE)) == declared


def test_the_shared_library_has_its_soname_and_needs_no_loader_server_or_database(prefix):
    dynamic = run("readelf", "--dynamic", next(prefix.rglob("libgpucapclient.so")))
    assert "soname: [libgpucapclient.so.1]" in dynamic
    assert not re.search("vulkan|microhttpd|sqlite|nats", dynamic)


@pytest.mark.parametrize(
    "page", ["gpucap.1", "gpucapd.8", "gpucap-slurm-features.8", "gpucap-slurm-health.8"]
)
def test_a_man_page_has_every_option_of_its_program(prefix, page):
    program = prefix / "bin" / page[:-2]
    options = options_in_help(program)
    for command in commands_in_help(program):
        options |= options_in_help(program, command)
    assert options and options <= set(re.findall(r"--[\w-]+", manual(prefix, page)))


def test_the_probes_man_page_says_what_to_run_instead(prefix):
    assert "gpucap probe" in " ".join(manual(prefix, "gpucap-probe.8").split())


def test_the_library_man_page_names_only_functions_that_exist(prefix):
    headers = "".join(path.read_text() for path in (prefix / "include/gpucap").glob("*.h"))
    named = re.findall(r"gpucap_\w+\(", manual(prefix, "libgpucapclient.3"))
    assert named and all(function in headers for function in named)


def test_completion_offers_every_command_and_option(prefix):
    program = prefix / "bin/gpucap"
    commands = commands_in_help(program)
    assert {"probe", "match", "labels"} <= set(commands) == complete(prefix, "gpucap", "")
    for command in commands:
        assert complete(prefix, "gpucap", command, "--") == options_in_help(program, command)
    assert complete(prefix, "gpucapd", "--") == options_in_help(prefix / "bin/gpucapd")


def test_completion_offers_choices_and_files(prefix, tmp_path):
    (tmp_path / "report.json").touch()
    assert complete(prefix, "gpucap", "probe", "--format", "pro") == {"profile", "protobuf"}
    assert complete(prefix, "gpucap", "match", "--from", "re", cwd=tmp_path) == {"report.json"}
    assert complete(prefix, "gpucapd", "--interval", "", cwd=tmp_path) == set()


def test_installing_again_keeps_the_settings(tmp_path):
    settings = tmp_path / "etc/gpucap/gpucapd.conf"
    settings.parent.mkdir(parents=True)
    settings.write_text("node = mine\n")
    run("cmake", "--install", paths.BUILD, "--prefix", tmp_path, "--component", "programs")
    assert settings.read_text() == "node = mine\n"


def test_the_sample_settings_are_options_of_the_daemon(prefix):
    sample = (prefix / "etc/gpucap/gpucapd.conf").read_text()
    names = {f"--{name}" for name in re.findall(r"^#([\w-]+) =", sample, re.MULTILINE)}
    assert names and names <= options_in_help(prefix / "bin/gpucapd")


@pytest.mark.heavy
def test_systemd_accepts_the_units(prefix):
    units = sorted((prefix / "lib/systemd/system").iterdir())
    assert len(units) == 3
    verify = 'systemd-analyze verify --man=no --recursive-errors=no "$@" 2>&1'
    assert run("sh", "-c", verify, "sh", *units) == ""


@pytest.mark.heavy
def test_the_service_is_hardened_and_still_reaches_the_gpus(prefix):
    path = prefix / "lib/systemd/system/gpucapd.service"
    # The threshold is an exposure of 2.0 out of 10.
    run("systemd-analyze", "security", "--offline=true", "--threshold=20", path)
    unit = configparser.RawConfigParser(strict=False)
    unit.read(path)
    service = unit["Service"]
    assert (service["User"], service["SupplementaryGroups"]) == ("gpucap", "render video")
    for setting in ("PrivateDevices", "PrivateUsers", "ProcSubset", "MemoryDenyWriteExecute"):
        assert setting not in service
    allowed = re.findall(r"^DeviceAllow=(\S+) rw", path.read_text(), re.MULTILINE)
    assert {"char-drm", "char-nvidia*"} <= set(allowed)

"""gpucap on Debian 11, whose libraries and Python are about those of Enterprise Linux 9."""

import os
import re
import shutil
import time
from datetime import datetime, timezone

import pytest

from support import lab, paths
from support.commands import run
from support.daemon import Daemon
from support.driver import Driver, Gpu
from support.hub import event_kinds, matching

pytestmark = lab.MARKS

# Kept with the build, so that a second run compiles only what has changed.
FOLDER = paths.BUILD / "debian-11"
BIN = FOLDER / "build/bin"


def inside(*command, **options):
    return lab.run(*command, release="bullseye", **options)


def make_sdk(folder):
    """This system's Khronos headers and glslang, laid out like the Vulkan SDK."""
    for part in ("include/vulkan", "include/vk_video", "include/spirv", "share/vulkan/registry"):
        shutil.copytree(f"/usr/{part}", folder / part, dirs_exist_ok=True)
    (folder / "lib").mkdir(exist_ok=True)
    (folder / "bin").mkdir(exist_ok=True)
    compiler = shutil.which("glslangValidator")
    for path in [compiler, *re.findall(r"(/\S+) \(0x", run("ldd", compiler))]:
        shutil.copy(path, folder / "lib")
    loader = next((folder / "lib").glob("ld-*"))
    script = folder / "bin/glslangValidator"
    words = f'"{loader}" --library-path "{loader.parent}" "{loader.parent}/glslangValidator"'
    script.write_text(f'#!/bin/sh\nexec {words} "$@"\n')
    script.chmod(0o755)


@pytest.fixture(scope="module")
def built():
    make_sdk(FOLDER / "sdk")
    options = ["-G", "Ninja", "-DCMAKE_BUILD_TYPE=Debug", "-DCMAKE_C_FLAGS_DEBUG=-O0"]
    env = {"VULKAN_SDK": str(FOLDER / "sdk")}
    inside("cmake", "-S", paths.ROOT, "-B", FOLDER / "build", *options, env=env)
    inside("cmake", "--build", FOLDER / "build", "--parallel", os.cpu_count(), timeout=3000)


def old_daemon(*flags):
    return Daemon(*flags, program=lab.command(BIN / "gpucapd", release="bullseye"))


def test_the_root_has_the_oldest_versions_that_are_supported():
    script = "import sys, sqlite3; print(sys.version.split()[0], sqlite3.sqlite_version)"
    assert re.fullmatch(r"3\.9\.\d+ 3\.34\.\d+\n", inside("python3", "-c", script).stdout)


def test_cmake_names_a_dependency_that_is_too_old(tmp_path):
    result = inside("cmake", "-S", paths.ROOT, "-B", tmp_path, "-G", "Ninja", status=1)
    assert "1.3.239 or newer" in " ".join(result.stderr.split())


def test_a_node_validates_stores_its_history_and_is_followed_by_a_hub(built, tmp_path):
    with old_daemon("--node", "alpha", "--retention", "1h") as node:
        assert matching(node, "verified(int32)", allow_cpu=True) == ["alpha"]
        node.put("/v1/workloads/any", q="apiVersion >= 1.0", allow_cpu=True)
        before = datetime.now(timezone.utc).isoformat()
        time.sleep(0.005)
        inside(BIN / "gpucap", "cordon", "alpha", "--from", node.url)
        assert node.post("/v1/probe")["stored"]
        node.restart()
        assert {"node_added", "node_cordoned", "workload_lost"} <= set(event_kinds(node))
        assert matching(node, allow_cpu=True) == []
        assert matching(node, allow_cpu=True, at=before) == ["alpha"]
        inside(BIN / "gpucap", "backup", tmp_path / "copy.db", "--from", node.url)
        assert "warning" not in node.get("/healthz")

        (tmp_path / "peers").write_text(node.url)
        with old_daemon("--no-probe", "--peers", tmp_path / "peers") as hub:
            hub.wait_for_log("alpha")
            assert hub.get("/v1/nodes/alpha")["cordoned"]


# Shows one node, with the settings of all updates so far, the latest first.
SCONTROL = r"""#!/bin/sh
PATH=/usr/bin:/bin
case $1 in
update) shift 2 && printf '   %s\n' "$@" >>"${0%/*}/updates" ;;
*) echo 'NodeName=alpha NodeHostName=alpha' && tac "${0%/*}/updates" ;;
esac
"""


def test_both_slurm_tools_run_on_python_3_9(tmp_path):
    (tmp_path / "scontrol").write_text(SCONTROL)
    (tmp_path / "scontrol").chmod(0o755)
    (tmp_path / "updates").write_text("   State=IDLE\n")
    driver = Driver(tmp_path / "driver", [Gpu()])
    with Daemon("--node", "alpha", "--driver", driver.manifest) as node:
        node.put("/v1/workloads/half", q="shaderFloat16")
        node.put("/v1/workloads/huge", q="memory.deviceLocal >= 1024GiB")
        settings = ["--url", node.url, "--slurm-bin", tmp_path]
        inside(paths.ROOT / "deploy/slurm/gpucap-slurm-features", *settings)
        driver.write([Gpu(faults={"int32": "corrupt"})])
        node.post("/v1/probe")
        inside(paths.ROOT / "deploy/slurm/gpucap-slurm-health", *settings, "--node", "alpha")
    updates = (tmp_path / "updates").read_text()
    assert "AvailableFeatures=half,gpucap.half\n" in updates and "State=DRAIN" in updates


def test_all_python_that_ships_loads_on_python_3_9():
    package = paths.ROOT / "deploy/slurm/gpucap_slurm"
    modules = ["client", *(f"{package.name}.{path.stem}" for path in package.glob("*.py"))]
    env = {"PYTHONPATH": f"{package.parent}:{paths.ROOT}/examples"}
    inside("python3", "-B", "-c", f"import {', '.join(modules)}", env=env)

"""The Debian packages, and building a scheduler against the library in each supported way."""

import json
import os
import shlex
import shutil
import socket
import subprocess
from pathlib import Path

import pytest

from support import paths
from support.commands import run
from support.daemon import DEADLINE, Daemon, wait_until
from support.driver import Driver, Gpu
from support.job import see

pytestmark = pytest.mark.heavy

CONSUMER = Path(__file__).parent / "consumer"
PROGRAMS = ["c-client", "cpp-client", "c-client_static", "cpp-client_static"]
LIBRARY_DEPENDENCIES = ["libprotobuf-c", "json-c", "expat", "nettle", "libcurl", "zlib"]


@pytest.fixture(scope="module")
def packages(tmp_path_factory):
    folder = tmp_path_factory.mktemp("packages")
    run("cpack", "--config", paths.BUILD / "CPackConfig.cmake", "-B", folder)
    return {path.name.partition("_")[0]: path for path in folder.glob("*.deb")}


@pytest.fixture(scope="module")
def root(packages, tmp_path_factory):
    folder = tmp_path_factory.mktemp("root")
    for package in packages.values():
        run("dpkg-deb", "--extract", package, folder)
    return folder


@pytest.fixture(scope="module")
def daemon():
    with Daemon("--driver", paths.LAVAPIPE, "--node", "alpha") as started:
        yield started


def assert_schedules(program, daemon, env=None):
    assert run(program, daemon.url, "maxImageDimension2D >= 4096", env=env) == "node alpha\n"
    assert run(program, daemon.url, "maxImageDimension2D < 4096", env=env) == ""


def build_consumer(folder, *options, env=None):
    run("cmake", "-S", CONSUMER, "-B", folder, *options, env=env)
    run("cmake", "--build", folder, "--parallel", os.cpu_count(), env=env)


def test_each_package_depends_on_what_it_needs_and_no_more(packages):
    depends = {name: run("dpkg-deb", "--field", path, "Depends") for name, path in packages.items()}
    assert depends.keys() == {"gpucap", "gpucap-layer", "libgpucapclient1", "libgpucapclient-dev"}
    assert depends["gpucap-layer"].startswith("libc6 ") and "," not in depends["gpucap-layer"]
    assert "gpucap-layer (= " in depends["gpucap"]
    for name in ("libvulkan1", "libmicrohttpd", "libsqlite3"):
        assert name in depends["gpucap"]
        assert name not in depends["libgpucapclient1"]
    assert "libsqlite3-0 (>= 3.34)" in depends["gpucap"]
    assert "python3 (>= 3.9)" in run("dpkg-deb", "--field", packages["gpucap"], "Recommends")
    assert "libprotobuf-c" in depends["libgpucapclient1"]
    assert "libgpucapclient1 (= " in depends["libgpucapclient-dev"]


def test_the_packaged_layer_is_found_before_mesas(root, tmp_path):
    gpus = [Gpu(name=name, pci=f"0000:0{name}:00.0") for name in "123"]
    env = {"VK_DRIVER_FILES": Driver(tmp_path, gpus).manifest, "XDG_CONFIG_DIRS": root / "etc"}
    assert see(GPUCAP_VISIBLE_DEVICES="03:00.0,01:00.0", **env).names == ["3", "1"]


def test_the_unpacked_service_probes_validates_and_matches(root, tmp_path):
    unit = (root / "usr/lib/systemd/system/gpucapd.service").read_text()
    words = shlex.split(unit.partition("\nExecStart=")[2].partition("\n")[0])
    assert words[0] == "/usr/bin/gpucapd"
    command = [f"{root}{word}" if word.startswith("/") else word for word in words]
    command += ["--listen", "127.0.0.1:0", "--driver", paths.LAVAPIPE, "--node", "alpha"]
    env = {"NOTIFY_SOCKET": str(tmp_path / "notify"), "STATE_DIRECTORY": str(tmp_path)}
    log = tmp_path / "log"

    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd, log.open("w") as stderr:
        systemd.bind(env["NOTIFY_SOCKET"])
        systemd.settimeout(DEADLINE)
        with subprocess.Popen(command, env=env, cwd="/", stderr=stderr) as service:
            try:
                assert b"READY=1" in systemd.recv(4096)
                wait_until(lambda: "listening on " in log.read_text())
                url = log.read_text().partition("listening on ")[2].split()[0]
                match = [root / "usr/bin/gpucap", "match", "--from", url, "--format", "json"]
                match += ["--allow-cpu", "verified(fp16)"]
                wait_until(lambda: '"alpha"' in run(*match, status=None), "a match")
                assert json.loads(run(*match))["matches"][0]["devices"][0]["health"] == "passed"
            finally:
                service.terminate()
    assert service.returncode == 0, log.read_text()
    assert (tmp_path / "gpucap.db").exists()


def test_the_package_sets_up_its_service_and_removing_it_keeps_the_history(packages, tmp_path):
    (tmp_path / "var/lib/dpkg").mkdir(parents=True)
    dpkg = ["dpkg", f"--root={tmp_path}", f"--log={tmp_path}/log"]
    dpkg += ["--force-depends", "--force-script-chrootless", "--force-not-root"]
    run("fakeroot", *dpkg, "--install", packages["gpucap"])
    enabled = tmp_path / "etc/systemd/system/multi-user.target.wants/gpucapd.service"
    assert enabled.is_symlink()
    assert (tmp_path / "etc/passwd").read_text().startswith("gpucap:")
    groups = {line.partition(":")[0] for line in (tmp_path / "etc/group").read_text().split()}
    assert groups == {"gpucap", "render", "video"}

    history = tmp_path / "var/lib/gpucap/gpucap.db"
    history.parent.mkdir()
    history.write_text("history")
    run("fakeroot", *dpkg, "--remove", "gpucap")
    assert not (tmp_path / "usr/bin/gpucapd").exists()
    assert (tmp_path / "etc/gpucap/gpucapd.conf").exists()
    run("fakeroot", *dpkg, "--purge", "gpucap")
    assert not enabled.is_symlink()
    assert history.read_text() == "history"


@pytest.mark.parametrize("compiler, source", [("cc", "consumer.c"), ("c++", "consumer.cpp")])
def test_a_scheduler_builds_through_pkg_config(root, daemon, tmp_path, compiler, source):
    libraries = next(root.rglob("libgpucapclient.so")).parent
    # Nothing else is in reach, so the shared library needs no other development package.
    env = {"PKG_CONFIG_LIBDIR": libraries / "pkgconfig"}
    compile = [compiler, "-Wall", "-Wextra", "-pedantic", "-Werror", CONSUMER / source]

    flags = run("pkg-config", "--cflags", "--libs", "gpucapclient", env=env)
    run(*compile, "-o", tmp_path / "shared", *shlex.split(flags))
    assert_schedules(tmp_path / "shared", daemon, env={"LD_LIBRARY_PATH": libraries})

    flags = run("pkg-config", "--cflags", "--libs", "--static", "gpucapclient", env=env)
    flags = flags.replace("-lgpucapclient", "-l:libgpucapclient.a")
    run(*compile, "-o", tmp_path / "static", *shlex.split(flags))
    assert_schedules(tmp_path / "static", daemon)


def test_a_scheduler_builds_through_find_package(root, daemon, tmp_path):
    build_consumer(tmp_path, f"-DCMAKE_PREFIX_PATH={root}/usr")
    for program in PROGRAMS:
        assert_schedules(tmp_path / program, daemon)


def commit_working_tree(repository):
    """Makes a repository of the files as they are now, committed or not."""
    listing = run("git", "ls-files", "-z", "-co", "--exclude-standard", cwd=paths.ROOT)
    for name in listing.split("\0"):
        if (paths.ROOT / name).is_file():
            (repository / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(paths.ROOT / name, repository / name)
    git = ["git", "-C", repository, "-c", "user.name=test", "-c", "user.email=test@localhost"]
    run(*git, "init", "--initial-branch=main")
    run(*git, "add", ".")
    run(*git, "commit", "--no-gpg-sign", "--message=Test")


def test_an_enclosing_projects_own_optimisation_is_left_alone(tmp_path):
    lines = [
        "cmake_minimum_required(VERSION 3.18)",
        "project(theirs C)",
        "add_compile_options(-O3)",
        f'add_subdirectory("{paths.ROOT}" gpucap)',
    ]
    (tmp_path / "CMakeLists.txt").write_text("\n".join(lines))
    run("cmake", "-S", tmp_path, "-B", tmp_path / "build")
    commands = (tmp_path / "build/compile_commands.json").read_text()
    assert " -O3 " in commands and " -O2 " not in commands


def test_a_scheduler_builds_through_fetch_content_with_only_the_library_packages(daemon, tmp_path):
    commit_working_tree(tmp_path / "gpucap")
    visible = tmp_path / "pkgconfig"
    visible.mkdir()
    for name in LIBRARY_DEPENDENCIES:
        shutil.copy(run("pkg-config", "--path", name).strip(), visible)

    build = tmp_path / "build"
    url = (tmp_path / "gpucap").as_uri()
    build_consumer(build, f"-DGPUCAP_URL={url}", env={"PKG_CONFIG_LIBDIR": visible})
    cache = (build / "CMakeCache.txt").read_text().lower()
    for name in ("microhttpd", "sqlite", "glslang", "libvulkan"):
        assert name not in cache.replace(str(tmp_path).lower(), "")
    assert "\ncmake_build_type:string=\n" in cache
    commands = json.loads((build / "compile_commands.json").read_text())
    assert commands and all(" -O2 " in entry["command"] for entry in commands)
    run("cmake", "--install", build, "--prefix", tmp_path / "theirs")
    assert not (tmp_path / "theirs").exists()
    run("cmake", "-DGPUCAP_INSTALL=ON", "-DFETCHCONTENT_FULLY_DISCONNECTED=ON", build)
    run("cmake", "--install", build, "--prefix", tmp_path / "asked")
    assert (tmp_path / "asked/include/gpucap/taken.h").exists()
    for program in PROGRAMS:
        assert_schedules(build / program, daemon)

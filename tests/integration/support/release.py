"""Release 1.0.0, built from its commit. The build is kept, and all checkouts share it."""

import fcntl
import os
import re
import shutil
import subprocess
from pathlib import Path

from support import paths
from support.commands import run
from support.daemon import Daemon
from support.driver import Driver

VERSION = "1.0.0"
COMMIT = "5e8cd4da695e38048945fe0306312609f7359415"
TARGETS = ["gpucapd", "gpucap", "gpucap-probe", "gpucap_test_driver"]
TARGETS += ["fleet_console", "example_scheduler"]


def cache():
    """Where tests keep what is slow to make and does not depend on the working tree."""
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "gpucap-tests"


def build_into(folder):
    git = ["git", "-C", paths.ROOT]
    known = subprocess.run([*git, "cat-file", "-e", COMMIT], capture_output=True).returncode == 0
    assert known, f"the checkout lacks release {VERSION}; run git fetch --unshallow"
    shutil.rmtree(folder, ignore_errors=True)
    (folder / "source").mkdir(parents=True)
    run(*git, "archive", "--output", folder / "source.tar", COMMIT)
    run("tar", "-xf", folder / "source.tar", "-C", folder / "source")
    options = ["-DGPUCAP_TESTS=ON", "-DCMAKE_BUILD_TYPE=Debug", "-DCMAKE_C_FLAGS_DEBUG=-O0"]
    run("cmake", "-S", folder / "source", "-B", folder / "build", "-G", "Ninja", *options)
    run("cmake", "--build", folder / "build", "--parallel", os.cpu_count(), "--target", *TARGETS)
    (folder / "built").touch()


class Release:
    def __init__(self):
        folder = cache() / f"release-{COMMIT}"
        cache().mkdir(parents=True, exist_ok=True)
        with open(f"{folder}.lock", "w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            if not (folder / "built").exists():
                build_into(folder)
        self.source = folder / "source"
        self.build = folder / "build"
        self.bin = self.build / "bin"
        self.console = self.build / "tests/bin/fleet_console"
        self.scheduler = self.build / "examples/scheduler"

    def daemon(self, *flags, **options):
        return Daemon(*flags, program=[self.bin / "gpucapd"], **options)

    def gpucap(self, *arguments, **options):
        return run(self.bin / "gpucap", *arguments, **options)

    def driver(self, folder, gpus):
        """With the release's own test driver, since a sanitized one does not load in its probe."""
        driver = Driver(folder, gpus)
        shutil.copy(self.build / "tests/lib" / driver.library.name, driver.library)
        return driver


def todays_library():
    """The environment in which a program of the release loads the library of this build."""
    needed = run("ldd", paths.BUILD / "lib/libgpucapclient.so.1")
    # A sanitizer's runtime must come first, which a program without one does not see to.
    runtimes = re.findall(r"=> (\S+/lib[at]san\S+)", needed)
    return {"LD_LIBRARY_PATH": str(paths.BUILD / "lib"), "LD_PRELOAD": " ".join(runtimes)}


def assert_kept(old, new, place):
    """`new` says all that `old` does. It may have further members."""
    if isinstance(old, dict) and isinstance(new, dict):
        for name, value in old.items():
            assert_kept(value, new.get(name), f"{place}.{name}")
    elif isinstance(old, list) and isinstance(new, list):
        assert len(old) == len(new), place
        for index, pair in enumerate(zip(old, new)):
            assert_kept(*pair, f"{place}[{index}]")
    else:
        assert old == new, f"{place} was {old!r}, and is {new!r}"

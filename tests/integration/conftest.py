"""Options, marks and fixtures that every integration test shares."""

import os
import subprocess
from pathlib import Path

import pytest

from support import paths


def pytest_addoption(parser):
    parser.addoption("--all", action="store_true", help="also run tests that need heavy packages")


def pytest_configure(config):
    config.addinivalue_line("markers", "heavy: needs a heavy package or server; run by --all")
    config.addinivalue_line("markers", "lab: runs in a root that scripts/lab makes; also heavy")


def pytest_collection_modifyitems(config, items):
    if not config.getoption("--all"):
        heavy = [item for item in items if item.get_closest_marker("heavy")]
        config.hook.pytest_deselected(items=heavy)
        items[:] = [item for item in items if item not in heavy]


@pytest.fixture(scope="session", autouse=True)
def no_settings_from_the_caller():
    """A developer's own token, source or driver choice must not reach the programs."""
    with pytest.MonkeyPatch.context() as patch:
        for name in list(os.environ):
            if name.startswith(("GPUCAP_", "VK_")) and not name.startswith("GPUCAP_TEST_"):
                patch.delenv(name)
        yield


@pytest.fixture(scope="session")
def shared() -> Path:
    """The specification and real test data, which are not part of the project."""
    if not (paths.SHARED / "data").is_dir():
        pytest.skip(f"the reference data is absent: no {paths.SHARED}")
    return paths.SHARED


@pytest.fixture(scope="session")
def gpucap():
    """Runs the gpucap command, and checks its exit status unless that is None."""

    def run(*arguments, status=0, env=None, text=True, timeout=120):
        result = subprocess.run(
            [paths.BIN / "gpucap", *map(str, arguments)],
            capture_output=True,
            stdin=subprocess.DEVNULL,
            text=text,
            timeout=timeout,
            env={**os.environ, **(env or {})},
        )
        assert status is None or result.returncode == status, result.stderr
        return result

    return run

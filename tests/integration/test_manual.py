"""The examples in the README and the manual work as printed."""

import os
import re
import subprocess

import pytest

from support import paths
from support.daemon import Daemon

PAGES = [paths.ROOT / "README.md", *sorted((paths.ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    text = (paths.ROOT / page).read_text()
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.MULTILINE | re.DOTALL)


def transcript(page):
    """Each command of the page's console blocks, with the output printed under it."""
    steps = []
    for block in blocks(page, "console"):
        for step in re.split(r"^\$ ", block, flags=re.MULTILINE)[1:]:
            command, _, output = step.partition("\n")
            steps.append((command, output))
    assert steps
    return steps


def words(text):
    """Without what depends on the processor and on Mesa's version."""
    return re.sub(r"LLVM [^)]*|\d+\.\d+\.\d+", "", text).split()


@pytest.fixture(scope="module")
def daemon():
    with Daemon("--driver", paths.LAVAPIPE, "--node", "lab01") as running:
        yield running


@pytest.fixture
def shell(daemon, tmp_path):
    (tmp_path / "examples").symlink_to(paths.ROOT / "examples")
    env = {**os.environ, "GPUCAP_FROM": daemon.url, "no_proxy": "*"}
    env["PATH"] = f"{paths.BIN}:{env['PATH']}"

    def run(command):
        command = command.replace("localhost:7411", f"localhost:{daemon.port}")
        return subprocess.run(
            ["bash", "-o", "pipefail", "-c", command],
            cwd=tmp_path,
            env=env,
            capture_output=True,
            text=True,
            timeout=60,
        )

    return run


def test_the_readme_shows_real_output(shell):
    for command, output in transcript("README.md"):
        assert words(shell(command).stdout) == words(output), command


def test_every_step_of_getting_started_succeeds(shell):
    for command, _ in transcript("docs/getting-started.md"):
        result = shell(command)
        assert result.returncode == 0 and "error" not in result.stderr, (command, result.stderr)


def test_the_example_expressions_are_valid(gpucap, daemon):
    expressions = blocks("docs/requirements.md", "text")[0].splitlines()
    assert len(expressions) > 5
    for expression in expressions:
        result = gpucap("match", "--from", daemon.url, expression, status=None)
        assert result.returncode == 1, result.stderr


def test_the_program_in_the_library_page_finds_the_device(shell, daemon, tmp_path):
    (tmp_path / "page.c").write_text(blocks("docs/c-api.md", "c")[0])
    library = paths.BUILD / "lib"
    sanitizers = re.search(
        r"GPUCAP_SANITIZE:STRING=(.*)", (paths.BUILD / "CMakeCache.txt").read_text()
    )[1]
    flags = f"-fsanitize={sanitizers}" if sanitizers else ""
    result = shell(
        f"cc -Wall -Werror {flags} page.c -I'{paths.ROOT}/client/include' -L'{library}'"
        f" -Wl,-rpath,'{library}' -lgpucapclient && ./a.out {daemon.url}"
    )
    assert result.stdout == "lab01 cpu-10005-0000\n", result.stderr


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"

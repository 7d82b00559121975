"""Runs commands in the roots that scripts/lab makes, as one of its cards."""

import os
import subprocess
from pathlib import Path

import pytest

from support import paths

SCRIPT = paths.ROOT / "scripts" / "lab"

# For `pytestmark`, in a file whose tests all need a root.
MARKS = [pytest.mark.heavy, pytest.mark.lab]

# Cards of all four hardware drivers, old and new. scripts/lab-cards.txt has more.
CARDS = ["navi31", "gfx1201", "polaris10", "ga102", "gp104", "a750", "a618", "m1"]


def root(release="trixie"):
    """Where that root is, after making it if need be."""
    return Path(subprocess.check_output([SCRIPT, "--release", release, "--path"], text=True)[:-1])


def command(*arguments, card=None, release="trixie", bind=()):
    """The command line that runs `arguments` in a root, for a caller with its own Popen."""
    options = ["--release", release, *(["--card", card] if card else [])]
    for folder in bind:
        options += ["--bind", folder]
    return list(map(str, [SCRIPT, *options, "--", *arguments]))


def run(*arguments, status=0, env=None, cwd=None, text=True, timeout=900, **where):
    """Runs to the end, and checks the exit status unless that is None. `where` is command()'s."""
    result = subprocess.run(
        command(*arguments, **where),
        capture_output=True,
        stdin=subprocess.DEVNULL,
        text=text,
        timeout=timeout,
        cwd=cwd,
        env={**os.environ, **(env or {})},
    )
    assert status is None or result.returncode == status, (result.stdout[-4000:], result.stderr)
    return result


def gpucap(card):
    """Like the `gpucap` fixture, on that card: `Probed(lab.gpucap("navi31"))`."""
    return lambda *arguments, **options: run(paths.BIN / "gpucap", *arguments, card=card, **options)

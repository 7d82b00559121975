"""Runs build and system tools, and reads what --help says."""

import os
import re
import subprocess


def run(*command, status=0, env=None, cwd=None, timeout=900):
    """Returns the standard output, after checking the exit status unless that is None."""
    result = subprocess.run(
        [str(word) for word in command],
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        timeout=timeout,
        cwd=cwd,
        env={**os.environ, **{name: str(value) for name, value in (env or {}).items()}},
    )
    assert status is None or result.returncode == status, result.stdout + result.stderr
    return result.stdout


def options_in_help(*command):
    """The long options that a program's --help lists."""
    return set(re.findall(r"^ {1,6}(?:-\w, )?(--[\w-]+)", run(*command, "--help"), re.MULTILINE))


def commands_in_help(program):
    section = run(program, "--help").partition("Commands:\n")[2].partition("\n\n")[0]
    return re.findall(r"^  ([a-z-]+)", section, re.MULTILINE)

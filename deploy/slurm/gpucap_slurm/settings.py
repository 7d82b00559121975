"""The command line and the settings file that both Slurm tools share.

Slurm gives a HealthCheckProgram neither arguments nor an environment, hence the file.
"""

import argparse
import codecs
import os
import sys
from pathlib import Path
from typing import Callable

from gpucap_slurm import Failure

DEFAULT_FILE = Path("/etc/gpucap/slurm.conf")
DEFAULT_URL = "http://127.0.0.1:7411"
TEXT_LIMIT = 1 << 20

# Name, argument, meaning. Each is a flag, and a line `name = value` of the file.
SETTINGS = (
    ("url", "URL", f"the daemon or hub to ask (default: {DEFAULT_URL})"),
    ("token-file", "FILE", "holds a read token"),
    ("tls-ca", "FILE", "the certificate authority to trust (default: the system's)"),
    ("tls-cert", "FILE", "a client certificate"),
    ("tls-key", "FILE", "the client certificate's key"),
    ("slurm-bin", "DIR", "where scontrol is (default: in PATH, or /usr/bin)"),
)

# The mark of UTF-32LE begins with that of UTF-16LE, so it comes first.
BYTE_ORDER_MARKS = (
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
)


def read_text(path: Path) -> str:
    """A small file, in whichever Unicode encoding its editor chose."""
    try:
        with path.open("rb") as file:
            data = file.read(TEXT_LIMIT + 1)
    except OSError as error:
        raise Failure(f"cannot read {path}: {error.strerror}") from error
    if len(data) > TEXT_LIMIT:
        raise Failure(f"{path} is larger than the limit of {TEXT_LIMIT >> 20} MiB")
    marked = [name for marks, name in BYTE_ORDER_MARKS if data.startswith(marks)]
    text = data.decode(marked[0] if marked else "utf-8-sig", errors="replace")
    # Some editors pad a file with zeros, and DOS tools end it with Ctrl-Z.
    text = text.rstrip("\0\x1a")
    if "\0" in text:
        raise Failure(f"{path} is not text; save it as UTF-8")
    return text


def read_settings(path: Path) -> dict[str, str]:
    names = [name for name, _, _ in SETTINGS]
    values = {}
    for number, line in enumerate(read_text(path).splitlines(), start=1):
        if not line.strip() or line.lstrip().startswith("#"):
            continue
        name, _, value = line.partition("=")
        name = name.strip().lower().replace("_", "-")
        value = value.partition(" #")[0].strip().strip("\"'")
        if name not in names or not value:
            raise Failure(
                f"{path}:{number}: write NAME = VALUE, where NAME is one of {', '.join(names)}"
            )
        # As in gpucapd's settings, a relative path starts at the file's folder.
        values[name.replace("-", "_")] = value if name == "url" else str(path.parent / value)
    return values


def make_parser(description: str) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description, allow_abbrev=False)
    parser.add_argument(
        "--config", metavar="FILE", type=Path, help=f"settings (default: {DEFAULT_FILE})"
    )
    for name, argument, meaning in SETTINGS:
        parser.add_argument(f"--{name}", metavar=argument, help=meaning)
    parser.add_argument("--dry-run", action="store_true", help="print the changes, and make none")
    return parser


def run(parser: argparse.ArgumentParser, job: Callable[[argparse.Namespace], None]) -> int:
    """Runs `job` with the flags laid over the file, and returns the exit status."""
    try:
        path = parser.parse_args().config
        parser.set_defaults(url=DEFAULT_URL)
        if path or DEFAULT_FILE.exists():
            parser.set_defaults(**read_settings(path or DEFAULT_FILE))
        options = parser.parse_args()
        if options.slurm_bin:
            os.environ["PATH"] = options.slurm_bin
        job(options)
    except Failure as failure:
        print(f"{parser.prog}: {failure}", file=sys.stderr)
        return 2
    return 0

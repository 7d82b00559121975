"""The Containerfile, built by buildah with the lab's Debian 12 root as its base image."""

import json
import re
import shlex

from support import lab, paths
from support.booted import AS_ROOT
from support.commands import run

pytestmark = lab.MARKS

CONTAINERFILE = paths.ROOT / "deploy/kubernetes/Containerfile"

# Starts the entry point, as the image's user, and asks it for a match once it has probed.
VISIT = """
{entry_point} --listen 127.0.0.1:0 --node alpha 2>/tmp/log &
until grep -q probed /tmp/log; do kill -0 $! && sleep 0.2 || {{ cat /tmp/log; exit 1; }}; done
url=$(sed -n 's/.*listening on \\([^ ]*\\) .*/\\1/p' /tmp/log)
gpucap match --from "$url" --allow-cpu --format json 'verified(fp16)' || cat /tmp/log
kill $! && wait $!
"""


def test_the_image_builds_and_its_daemon_validates_a_device(tmp_path):
    store = ["--root", tmp_path / "store", "--runroot", tmp_path / "run", "--storage-driver=vfs"]

    def buildah(*arguments):
        # Whatever buildah mounts ends with the namespace.
        command = [*AS_ROOT, "unshare", "--mount", "buildah", *store, *arguments]
        return run(*command, env={"BUILDAH_ISOLATION": "chroot"}, timeout=3000).strip()

    [base] = set(re.findall(r"^FROM (\S+)", CONTAINERFILE.read_text(), re.MULTILINE))
    try:
        empty = buildah("from", "scratch")
        buildah("add", empty, lab.root("bookworm"), "/")
        buildah("commit", "--rm", empty, f"docker.io/library/{base}")
        unoptimized = "CMAKE_OPTIONS=-DCMAKE_C_FLAGS_RELEASE=-O0"
        options = ["--pull-never", "--file", CONTAINERFILE, "--build-arg", unoptimized]
        buildah("build", *options, "--tag", "gpucap", paths.ROOT)

        config = json.loads(buildah("inspect", "--type", "image", "gpucap"))["OCIv1"]["config"]
        container = buildah("from", "--pull-never", "gpucap")
        assert buildah("run", container, "id", "-u") == "65534"
        visit = VISIT.format(entry_point=shlex.join(config["Entrypoint"]))
        printed = buildah("run", container, "sh", "-ec", visit)
        assert printed.startswith("{"), printed
        [match] = json.loads(printed)["matches"]
        assert (match["node"], match["devices"][0]["health"]) == ("alpha", "passed")
    finally:
        run(*AS_ROOT, "rm", "-rf", "--one-file-system", tmp_path / "store", tmp_path / "run")

"""The packages on a Debian 12 that has booted under systemd. The tests run in this order."""

import re

import pytest

from support import lab, paths
from support.booted import BootedRoot
from support.commands import run
from support.daemon import wait_until

pytestmark = lab.MARKS

SETTINGS = "/etc/gpucap/gpucapd.conf"
INSTALL = "apt-get install --yes --no-install-recommends /root/gpucap*.deb"
INSTALL += " mesa-vulkan-drivers vulkan-tools"


@pytest.fixture(scope="module")
def host(tmp_path_factory):
    folder = tmp_path_factory.mktemp("systemd")
    run("cpack", "--config", paths.BUILD / "CPackConfig.cmake", "-B", folder / "packages")
    with BootedRoot(folder) as booted:
        booted.prepare(f"cp {folder}/packages/gpucap*.deb /root; apt-get update; {INSTALL} -d")
        booted.boot()
        booted.run(INSTALL)
        yield booted


def unit(host, name):
    return host.run(f"systemctl show --value --property {name} gpucapd").strip()


def wait_for_a_match(host, options=""):
    command = f"gpucap match --allow-cpu --format json {options} 'verified(fp16)'"
    wait_until(lambda: '"passed"' in host.run(command, status=None), "a match", timeout=300)


def test_the_service_starts_and_validates_a_device_inside_its_sandbox(host):
    wait_for_a_match(host)
    status = host.run(f"cat /proc/{unit(host, 'MainPID')}/status")
    assert f"Uid:\t{host.run('id -u gpucap').strip()}\t" in status and "Seccomp:\t2" in status
    assert "/var/lib/gpucap/gpucap.db" in host.run("journalctl --unit gpucapd")


def test_a_job_finds_the_installed_layer(host):
    job = "gpucap run --allow-cpu --no-validate -- vulkaninfo --summary"
    assert "llvmpipe" in host.run(job)
    hidden = host.run("GPUCAP_VISIBLE_DEVICES=ff:00.0 vulkaninfo --summary", status=None)
    assert "llvmpipe" not in hidden


def test_the_service_is_back_after_a_crash(host):
    killed = unit(host, "MainPID")
    host.run("systemctl kill --kill-who=main --signal=KILL gpucapd")
    wait_until(lambda: unit(host, "MainPID") not in (killed, "0"), "a restart")
    wait_for_a_match(host)


def test_a_wrong_setting_stops_the_service_and_is_in_the_journal(host):
    host.run(f"echo 'intervall = 5m' >>{SETTINGS}")
    host.run("systemctl restart gpucapd", status=1)
    # A unit that waits for its next try is "activating".
    assert unit(host, "ActiveState") == "failed"
    wait_until(lambda: "intervall" in host.run("journalctl --unit gpucapd"), "the message")
    host.run(f"sed -i /intervall/d {SETTINGS}")


def test_a_folder_that_is_not_there_yet_is_waited_for(host):
    host.run(f"echo 'workloads = /srv/workloads' >>{SETTINGS}")
    host.run("systemctl restart gpucapd", status=1)
    host.run("mkdir /srv/workloads")
    wait_until(lambda: unit(host, "ActiveState") == "active", "the next try")


def test_the_manuals_token_recipe_works(host):
    page = (paths.ROOT / "docs/configuration.md").read_text()
    recipe = re.search(r"### Tokens.*?```sh\n(.*?)```", page, re.DOTALL)[1]
    host.run(recipe.replace("sudo ", ""))
    host.run("sed -n 's/^read //p' /etc/gpucap/tokens >/root/read.token")
    wait_for_a_match(host, "--token-file /root/read.token")
    host.run("gpucap nodes", status=2)
    host.run("runuser -u nobody cat /etc/gpucap/tokens", status=1)


def test_purging_leaves_only_the_history_and_what_the_administrator_wrote(host):
    host.run("systemctl enable gpucap-slurm-features.timer")
    host.run("apt-get purge --yes gpucap gpucap-layer")
    assert unit(host, "MainPID") == "0"
    left = host.run(
        "find /etc /usr /var/cache /var/lib/systemd -iname '*gpucap*' -o -path '/etc/gpucap/*'"
    )
    assert left.split() == ["/etc/gpucap", "/etc/gpucap/tokens"]
    host.run("test -s /var/lib/gpucap/gpucap.db")

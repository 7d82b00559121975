"""The Slurm tools, against a real slurmctld and slurmd."""

import contextlib
import shlex
import ssl
import sys
from dataclasses import replace

import pytest

from support import paths
from support.daemon import Daemon, wait_until
from support.driver import NVIDIA, Driver, Gpu
from support.host import Host as Machine
from support.hub import quick_node, states, wait_for_states
from support.slurm import Slurm
from support.small_reports import write_report

pytestmark = pytest.mark.heavy

FEATURES = paths.ROOT / "deploy/slurm/gpucap-slurm-features"
HEALTH = paths.ROOT / "deploy/slurm/gpucap-slurm-health"
SITE_FEATURES = {"gpu1": "ib,rack1", "gpu2": "", "gpu3": "ib"}
BIG, SMALL = Gpu(name="Big", memory=24 << 30), Gpu(name="Small", memory=4 << 30)
# With few claims, few kernels run.
PLAIN = replace(BIG, api_version="1.1", hidden_extensions=["*"])
FIRST = replace(PLAIN, name='Big "x" $(reboot)', pci="0000:01:00.0")
SECOND = replace(PLAIN, pci="0000:02:00.0")
BROKEN = replace(FIRST, faults={"int32": "corrupt"})
LARGE = "memory.deviceLocal >= 16GiB"


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """Its health check runs on a node while the file NODE.conf exists."""
    folder = tmp_path_factory.mktemp("slurm")
    check = folder / "health-check"
    check.write_text(
        f"#!/bin/sh\ncd {shlex.quote(str(folder))}\n"
        '[ -e "$SLURMD_NODENAME.conf" ] || exit 0\n'
        f'SLURM_CONF=$PWD/slurm.conf {shlex.quote(str(HEALTH))} --config "$SLURMD_NODENAME.conf"\n'
    )
    check.chmod(0o755)
    with Slurm(folder, SITE_FEATURES, check) as started:
        yield started


@pytest.fixture
def slurm(cluster):
    """The cluster as slurm.conf describes it."""
    for node, features in SITE_FEATURES.items():
        set_features(cluster, node, features)
        if "drain" in cluster.show(node, "%T"):
            cluster.run("scontrol", "update", f"NodeName={node}", "State=UNDRAIN")
    return cluster


def set_features(slurm, node, features):
    lists = [f"AvailableFeatures={features}", f"ActiveFeatures={features}"]
    slurm.run("scontrol", "update", f"NodeName={node}", *lists)


def all_features(slurm):
    return {node: slurm.features(node) for node in SITE_FEATURES}


def site_features(**more):
    features = {node: set(text.split(",")) - {""} for node, text in SITE_FEATURES.items()}
    for node, name in more.items():
        features[node] |= {name, f"gpucap.{name}"}
    return features


@pytest.fixture(scope="module")
def snapshots(gpucap, tmp_path_factory):
    """gpu1 and gpu3 have a big card. gpu3 goes by its full host name."""
    folder = tmp_path_factory.mktemp("snapshots")
    for name, gpu in {"gpu1": BIG, "gpu2": SMALL, "gpu3.cluster.example": BIG}.items():
        driver = Driver(tmp_path_factory.mktemp("driver"), [gpu])
        probe = ["probe", "--driver", driver.manifest, "--node", name, "--no-validate"]
        gpucap(*probe, "--format", "protobuf", "--output", folder / f"{name}.pb")
    return folder


@pytest.fixture
def hub(snapshots):
    with Daemon("--no-probe", "--import", snapshots) as daemon:
        daemon.put("/v1/workloads/large", q=LARGE)
        yield daemon


def test_a_constraint_lands_only_on_nodes_that_meet_the_workload(slurm, hub):
    hub.put("/v1/workloads/small", q=f"not ({LARGE})")
    slurm.run(FEATURES, "--url", hub.url)
    assert all_features(slurm) == site_features(gpu1="large", gpu2="small", gpu3="large")
    assert slurm.submit("--constraint=large", "--nodes=2") == ["gpu1", "gpu3"]
    assert slurm.submit("--constraint=small") == ["gpu2"]
    assert slurm.run(FEATURES, "--url", hub.url).stdout == ""


def test_features_come_back_after_an_update_and_a_reconfigure(slurm, hub):
    slurm.run(FEATURES, "--url", hub.url)
    set_features(slurm, "gpu1", "moved")
    slurm.run(FEATURES, "--url", hub.url)
    assert slurm.features("gpu1") == {"moved", "large", "gpucap.large"}

    slurm.run("scontrol", "reconfigure")
    assert all_features(slurm) == site_features()
    slurm.run(FEATURES, "--url", hub.url)
    assert all_features(slurm) == site_features(gpu1="large", gpu3="large")


def test_a_feature_goes_when_the_node_stops_meeting_it_or_the_workload_is_deleted(slurm, hub):
    slurm.run(FEATURES, "--url", hub.url)
    hub.put("/v1/workloads/large", q='deviceName == "Small"')
    slurm.run(FEATURES, "--url", hub.url)
    assert all_features(slurm) == site_features(gpu2="large")
    hub.delete("/v1/workloads/large")
    slurm.run(FEATURES, "--url", hub.url)
    assert all_features(slurm) == site_features()


def test_a_site_feature_with_the_name_of_a_workload_is_never_removed(slurm, hub):
    set_features(slurm, "gpu1", "large")
    set_features(slurm, "gpu2", "large")
    assert "gpu2 does not meet large" in slurm.run(FEATURES, "--url", hub.url).stderr
    hub.delete("/v1/workloads/large")
    slurm.run(FEATURES, "--url", hub.url)
    assert all_features(slurm) == {"gpu1": {"large"}, "gpu2": {"large"}, "gpu3": {"ib"}}


def test_features_stay_while_the_hub_is_away(slurm, hub):
    slurm.run(FEATURES, "--url", hub.url)
    hub.stop()
    assert f"cannot reach {hub.url}" in slurm.run(FEATURES, "--url", hub.url, status=2).stderr
    assert all_features(slurm) == site_features(gpu1="large", gpu3="large")


def test_a_feature_promises_every_gpu_that_slurm_can_give_out(slurm, tmp_path):
    machine = Machine(tmp_path / "host")
    big, twin = (replace(BIG, pci=f"0000:0{bus}:00.0") for bus in (1, 2))
    small = replace(SMALL, pci="0000:03:00.0", type="integrated")
    driver = Driver(tmp_path / "driver", [big, twin])
    flags = ["--node", "gpu2", "--driver", driver.manifest, "--level", "none"]

    def promised(*gpus):
        driver.write(list(gpus))
        daemon.post("/v1/probe")
        slurm.run(FEATURES, "--url", daemon.url)
        return "llm" in slurm.features("gpu2")

    with Daemon(*flags, env=machine.env) as daemon:
        daemon.put("/v1/workloads/llm", q=LARGE)
        assert promised(big, twin, Gpu(type="cpu"))
        assert not promised(big, twin, small)
        daemon.restart(*flags, "--not-offered", "integrated", "--not-offered", "05:00.0")
        assert promised(big, twin, small)

        machine.add_card("0000:05:00.0", NVIDIA, 0x1111)
        assert promised(big, twin, small)
        machine.add_card("0000:04:00.0", NVIDIA, 0x1111)
        assert not promised(big, twin, small)
        fourth = replace(BIG, pci="0000:04:00.0")
        assert promised(big, twin, small, fourth)


def test_a_card_must_meet_the_workload_under_each_of_its_drivers(slurm, gpucap, tmp_path):
    card = replace(BIG, pci="0000:01:00.0")
    newer = Driver(tmp_path / "newer", [replace(card, api_version="1.3")])
    older = Driver(tmp_path / "older", [replace(card, api_version="1.1", driver_uuid="7" * 32)])
    drivers = ["--driver", newer.manifest, "--driver", older.manifest]
    with Daemon("--node", "gpu2", "--level", "none", *drivers) as daemon:
        daemon.put("/v1/workloads/both", q="apiVersion >= 1.1")
        daemon.put("/v1/workloads/one", q="apiVersion >= 1.3")
        assert daemon.get("/v1/match", workload="one")["matches"]
        slurm.run(FEATURES, "--url", daemon.url)
        labels = gpucap("labels", "--from", daemon.url).stdout
    assert all_features(slurm) == site_features(gpu2="both")
    assert "/both=true" in labels and "/one=" not in labels


def test_one_of_identical_cards_that_computes_wrongly_takes_the_feature(slurm, tmp_path):
    driver = Driver(tmp_path / "driver", [BIG, replace(BIG, faults={"fp16": "corrupt"})])
    with Daemon("--node", "gpu2", "--driver", driver.manifest) as daemon:
        for kernel in ("fp16", "fp32"):
            daemon.put(f"/v1/workloads/{kernel}", q=f"verified({kernel})")
        slurm.run(FEATURES, "--url", daemon.url)
    assert all_features(slurm) == site_features(gpu2="fp32")


def test_a_hub_that_has_lost_its_peers_strips_the_cluster_only_if_forced(slurm, hub):
    slurm.run(FEATURES, "--url", hub.url)
    with Daemon("--no-probe") as empty:
        empty.put("/v1/workloads/large", q=LARGE)
        assert "--force" in slurm.run(FEATURES, "--url", empty.url, status=2).stderr
        assert all_features(slurm) == site_features(gpu1="large", gpu3="large")
        slurm.run(FEATURES, "--url", empty.url, "--force")
        assert all_features(slurm) == site_features()


@contextlib.contextmanager
def live_cluster(folder):
    """A daemon for each node, and a hub that soon finds a silent one stale."""
    driver = Driver(folder / "driver", [BIG])
    with contextlib.ExitStack() as stack:
        nodes = {
            name: stack.enter_context(quick_node(name, driver, "--interval", "1"))
            for name in SITE_FEATURES
        }
        (folder / "peers").write_text("".join(f"{node.url}\n" for node in nodes.values()))
        flags = ["--no-probe", "--peers", folder / "peers", "--interval", "0.5"]
        hub = stack.enter_context(Daemon(*flags, "--stale-after", "5"))
        hub.put("/v1/workloads/large", q=LARGE)
        wait_for_states(hub, gpu1="ok", gpu2="ok", gpu3="ok")
        yield hub, nodes


def test_one_silent_node_loses_its_features_but_most_do_not(slurm, tmp_path):
    with live_cluster(tmp_path) as (hub, nodes):
        slurm.run(FEATURES, "--url", hub.url)
        nodes["gpu1"].stop()
        wait_for_states(hub, gpu1="stale", gpu2="ok", gpu3="ok")
        slurm.run(FEATURES, "--url", hub.url)
        assert all_features(slurm) == site_features(gpu2="large", gpu3="large")

        nodes["gpu2"].stop()
        wait_for_states(hub, gpu1="stale", gpu2="stale", gpu3="ok")
        hub.put("/v1/workloads/large", q=f"not ({LARGE})")
        assert "stay on gpu2;" in slurm.run(FEATURES, "--url", hub.url, status=2).stderr
        assert all_features(slurm) == site_features(gpu2="large")


def test_a_hub_whose_polls_all_fail_is_doubted_from_the_first_stale_node_on(slurm, tmp_path):
    with live_cluster(tmp_path) as (hub, nodes):
        slurm.run(FEATURES, "--url", hub.url)
        nodes["gpu1"].stop()
        wait_for_states(hub, gpu1="stale", gpu2="ok", gpu3="ok")
        nodes["gpu2"].stop()
        wait_until(
            lambda: [peer["state"] for peer in hub.get("/v1/peers")["peers"]].count("ok") < 2
        )
        slurm.run(FEATURES, "--url", hub.url, status=2)
        assert all_features(slurm) == site_features(gpu1="large", gpu2="large", gpu3="large")


def test_a_constrained_job_wakes_a_node_that_slurm_has_powered_down(tmp_path):
    woken = tmp_path / "woken"
    resume = tmp_path / "resume"
    resume.write_text(f'#!/bin/sh\necho "$1" > {shlex.quote(str(woken))}\n')
    resume.chmod(0o755)
    settings = f"SuspendProgram=/bin/true\nResumeProgram={resume}\n"
    settings += "SuspendTime=3600\nSuspendTimeout=1\nSlurmctldParameters=power_save_interval=1\n"
    driver = Driver(tmp_path / "driver", [BIG])
    with (
        Slurm(tmp_path, {"gpu1": "", "gpu2": ""}, settings=settings) as slurm,
        quick_node("gpu2", driver, "--interval", "1") as node,
    ):
        (tmp_path / "peers").write_text(node.url)
        with Daemon("--no-probe", "--peers", tmp_path / "peers", "--stale-after", "3") as hub:
            hub.put("/v1/workloads/large", q=LARGE)
            wait_until(lambda: states(hub), "the hub to hear of the node")
            slurm.run("scontrol", "update", "NodeName=gpu2", "State=POWER_DOWN")
            node.stop()
            wait_until(lambda: slurm.show("gpu2", "%t") == "idle~", "the node to power down")
            wait_for_states(hub, gpu2="stale")
            # It has no feature by now, as after a restart of slurmctld.
            slurm.run(FEATURES, "--url", hub.url)
            assert slurm.features("gpu2") == {"large", "gpucap.large"}
        with Daemon("--no-probe") as forgetful:
            forgetful.put("/v1/workloads/large", q=LARGE)
            slurm.run(FEATURES, "--url", forgetful.url)
        slurm.run("sbatch", "--constraint=large", "--wrap=true")
        wait_until(lambda: woken.exists() and woken.read_text() == "gpu2\n", "the node to wake")


def test_a_withdrawal_that_a_plugin_overrules_is_a_failure_each_time(hub, tmp_path):
    (tmp_path / "helpers.conf").write_text("Feature=other Helper=/bin/true\n")
    settings = "NodeFeaturesPlugins=node_features/helpers\n"
    with Slurm(tmp_path, {"gpu1": "ib"}, settings=settings) as slurm:
        slurm.run(FEATURES, "--url", hub.url)
        hub.put("/v1/workloads/large", q=f"not ({LARGE})")
        for _ in range(2):
            complaint = slurm.run(FEATURES, "--url", hub.url, status=2).stderr
            assert "large on gpu1" in complaint and "node_features/helpers" in complaint
        assert "large" in slurm.show("gpu1", "%b").split(",")


def test_a_dry_run_changes_nothing_and_a_host_list_limits_the_change(slurm, hub):
    assert "gpu3: ib,large" in slurm.run(FEATURES, "--url", hub.url, "--dry-run").stdout
    assert all_features(slurm) == site_features()
    slurm.run(FEATURES, "--url", hub.url, "--nodes", "gpu[1-2]")
    assert all_features(slurm) == site_features(gpu1="large")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_settings_and_tokens_are_read_as_people_save_them(slurm, snapshots, tmp_path, encoding):
    token = "0123456789abcdef" * 2
    (tmp_path / "tokens").write_text(f"admin {token}\n")
    (tmp_path / "token").write_text(f"{token}\r\n", encoding=encoding)
    flags = ["--no-probe", "--import", snapshots, "--token-file", tmp_path / "tokens"]
    with Daemon(*flags, token=token) as hub:
        hub.put("/v1/workloads/large", q=LARGE)
        assert "401" in slurm.run(FEATURES, "--url", hub.url, status=2).stderr
        settings = tmp_path / "slurm.conf"
        text = f'# Hub\r\nURL = "{hub.url}/"\r\n\r\ntoken_file=token # ours\r\n'
        settings.write_text(text, encoding=encoding)
        slurm.run(FEATURES, "--config", settings)
    assert all_features(slurm) == site_features(gpu1="large", gpu3="large")


def test_a_hub_is_trusted_only_through_its_authority(slurm, snapshots, tmp_path):
    # One self-signed certificate serves as the authority, the hub's and the client's.
    certificate, key = tmp_path / "certificate.pem", tmp_path / "key.pem"
    request = "openssl req -x509 -nodes -subj /CN=site -addext subjectAltName=IP:127.0.0.1"
    slurm.run(*request.split(), "-out", certificate, "-keyout", key)
    (tmp_path / "large.expr").write_text(LARGE)
    identity = ["--tls-cert", certificate, "--tls-key", key]
    flags = ["--no-probe", "--import", snapshots, "--workloads", tmp_path, *identity]
    trust = ssl.create_default_context(cafile=certificate)
    with Daemon(*flags, "--tls-client-ca", certificate, tls=trust) as hub:
        refused = slurm.run(FEATURES, "--url", hub.url, *identity, status=2)
        assert "certificate verify failed" in refused.stderr
        slurm.run(FEATURES, "--url", hub.url, "--tls-ca", certificate, *identity)
    assert all_features(slurm) == site_features(gpu1="large", gpu3="large")


def test_every_page_of_a_large_fleet_is_read(slurm, hub):
    with_small_pages = (
        f"import sys; sys.path.insert(0, {str(FEATURES.parent)!r})\n"
        "from gpucap_slurm import daemon, features\n"
        "daemon.PAGE_SIZE = 1\n"
        "sys.exit(features.main())"
    )
    slurm.run(sys.executable, "-B", "-c", with_small_pages, "--url", hub.url)
    assert all_features(slurm) == site_features(gpu1="large", gpu3="large")


def test_a_short_name_that_two_hosts_share_gets_no_feature(slurm, tmp_path):
    for name in ("gpu1.east", "gpu1.west", "gpu2.east"):
        write_report(tmp_path / f"{name}.json")
    with Daemon("--no-probe", "--import", tmp_path) as hub:
        hub.put("/v1/workloads/any", q="robustBufferAccess")
        slurm.run(FEATURES, "--url", hub.url)
    assert all_features(slurm) == site_features(gpu2="any")


def test_a_mistake_in_the_settings_is_reported_with_its_line(cluster, tmp_path):
    settings = tmp_path / "slurm.conf"
    settings.write_text("# Hub\nulr = http://127.0.0.1:1\n")
    assert f"{settings}:2: " in cluster.run(HEALTH, "--config", settings, status=2).stderr


def test_a_host_list_from_match_places_a_job(slurm, gpucap, snapshots):
    query = ["--exclude", "gpu3.cluster.example", "memory.deviceLocal >= 1GiB"]
    hosts = gpucap("match", "--from", snapshots, "--format", "hostlist", *query).stdout.strip()
    assert hosts == "gpu[1-2]"
    assert slurm.submit(f"--nodelist={hosts}") == ["gpu1", "gpu2"]


class Host:
    """The daemon of gpu1, whose GPUs a test can change."""

    def __init__(self, slurm, driver, daemon):
        self.slurm, self.driver, self.daemon = slurm, driver, daemon

    def present(self, *gpus, **settings):
        self.driver.write(list(gpus), **settings)
        self.daemon.post("/v1/probe")

    def clear(self, gpu):
        device = "pci-" + gpu.pci.replace(":", "-")
        self.daemon.post(f"/v1/nodes/gpu1/devices/{device}/clear", reason="repaired")

    def check(self, status=0):
        """Runs the health check once. Returns whether the node is drained, and the reason."""
        self.slurm.run(HEALTH, "--url", self.daemon.url, "--node", "gpu1", status=status)
        return self.drained(), self.slurm.show("gpu1", "%E")

    def drained(self):
        return "drain" in self.slurm.show("gpu1", "%T")


@pytest.fixture
def host(slurm, tmp_path):
    driver = Driver(tmp_path / "driver", [FIRST])
    with Daemon("--driver", driver.manifest, "--node", "gpu1") as daemon:
        yield Host(slurm, driver, daemon)


@contextlib.contextmanager
def checked_by_slurmd(host):
    settings = host.slurm.folder / "gpu1.conf"
    settings.write_text(f"url = {host.daemon.url}\n")
    try:
        yield
    finally:
        settings.unlink()


def test_slurmd_drains_a_node_whose_gpu_computes_wrongly_and_resumes_it_after_repair(slurm, host):
    with checked_by_slurmd(host):
        host.present(BROKEN)
        wait_until(host.drained, "the node to drain")
        device = host.daemon.get("/v1/nodes/gpu1")["devices"][0]
        kernel = next(row for row in device["views"][0]["kernels"] if row["name"] == "int32")
        assert slurm.show("gpu1", "%E") == (
            f"gpucap-slurm-health: 1 of 1 GPUs: {device['id']} (Big ?x? $(reboot)) "
            f"failed int32: {kernel['detail']}"
        )
        assert "drain" not in slurm.show("gpu2,gpu3", "%T")

        host.driver.write([FIRST])
        host.clear(FIRST)
        wait_until(lambda: not host.drained(), "the node to resume")


def test_an_administrators_drain_is_neither_overwritten_nor_resumed(slurm, host):
    host.present(BROKEN)
    assert host.check()[0]
    slurm.run("scontrol", "update", "NodeName=gpu1", "State=DRAIN", "Reason=gpucap: new fan")
    assert host.check() == (True, "gpucap: new fan")
    host.driver.write([FIRST])
    host.clear(FIRST)
    assert host.check() == (True, "gpucap: new fan")


def test_a_wrong_value_keeps_a_node_drained_until_it_is_cleared_and_the_card_passes(host):
    host.present(BROKEN)
    drained = host.check()
    assert drained[0]
    host.present(FIRST)
    assert host.check() == drained
    host.driver.write([replace(FIRST, faults={"kernels": "out_of_memory"})])
    host.clear(FIRST)
    assert host.check() == drained
    host.present(FIRST)
    assert host.check() == (False, "none")


def test_a_flapping_card_keeps_its_node_drained_until_three_passes_in_a_row(host):
    losing = replace(FIRST, faults={"int32": "lose"})
    drained = []
    for gpu in (losing, FIRST, FIRST, losing, FIRST, FIRST, FIRST):
        host.present(gpu)
        drained.append(host.check()[0])
    assert drained == [True] * 6 + [False]


def test_a_busy_card_keeps_its_feature_and_its_queued_jobs(slurm, tmp_path):
    driver = Driver(tmp_path / "driver", [FIRST])
    release, queued = tmp_path / "release", tmp_path / "queued"
    with Daemon("--driver", driver.manifest, "--node", "gpu2") as daemon:
        daemon.put("/v1/workloads/llm", q="verified(fp32)")
        slurm.run(FEATURES, "--url", daemon.url)
        submit = ["sbatch", "--constraint=llm", "--exclusive", f"--chdir={tmp_path}", "--wrap"]
        slurm.run(*submit, "until [ -e release ]; do sleep 0.2; done")
        try:
            slurm.run(*submit, "echo $SLURMD_NODENAME > queued")
            for full in ({"kernels": "out_of_memory"}, {"device": "out_of_memory"}):
                driver.write([replace(FIRST, faults=full)])
                daemon.post("/v1/probe")
                assert slurm.run(FEATURES, "--url", daemon.url).stdout == ""
                assert slurm.run(HEALTH, "--url", daemon.url, "--node", "gpu2").stdout == ""
            assert all_features(slurm) == site_features(gpu2="llm")
            assert "BadConstraints" not in slurm.run("squeue", "--format=%r").stdout
        finally:
            release.touch()
    wait_until(lambda: queued.exists() and queued.read_text() == "gpu2\n", "the queued job")


def test_a_lost_card_drains_its_node_until_it_returns_or_is_cleared(slurm, host):
    host.daemon.restart(*host.daemon.flags, "--level", "none")
    host.daemon.put("/v1/workloads/large", q=LARGE)
    host.present(FIRST, SECOND)
    host.present(FIRST)
    lost = (True, "gpucap-slurm-health: 1 of 2 GPUs: pci-0000-02-00.0 (Big) is lost")
    assert host.check() == lost
    slurm.run(FEATURES, "--url", host.daemon.url)
    assert all_features(slurm) == site_features()
    host.daemon.restart()
    assert host.check() == lost
    host.present(FIRST, SECOND)
    assert host.check() == (False, "none")

    host.present(FIRST)
    assert host.check() == lost
    host.clear(SECOND)
    assert host.check() == (False, "none")


def test_a_cordoned_card_costs_the_feature_and_one_that_is_not_offered_nothing(slurm, host):
    host.daemon.put("/v1/workloads/large", q=LARGE)
    host.present(FIRST, replace(SECOND, faults={"int32": "corrupt"}))
    host.daemon.put("/v1/nodes/gpu1/labels", {"labels": {"not-offered": SECOND.pci}})
    slurm.run(FEATURES, "--url", host.daemon.url)
    assert (host.check(), all_features(slurm)) == ((False, "none"), site_features(gpu1="large"))
    host.daemon.post("/v1/nodes/gpu1/devices/pci-0000-01-00.0/cordon")
    slurm.run(FEATURES, "--url", host.daemon.url)
    assert (host.check(), all_features(slurm)) == ((False, "none"), site_features())


def test_neither_a_lesser_fault_nor_an_unreachable_daemon_drains_a_node(host):
    lesser = replace(FIRST, faults={"fp64": "corrupt"})
    host.present(lesser, replace(PLAIN, type="cpu", faults={"int32": "corrupt"}))
    health = {device["health"] for device in host.daemon.get("/v1/devices")["devices"]}
    assert health == {"degraded", "failed"}
    assert host.check() == (False, "none")
    host.daemon.stop()
    assert host.check(status=2) == (False, "none")


def test_a_node_is_not_drained_for_another_nodes_gpu(slurm, host):
    host.present(BROKEN)
    result = slurm.run(HEALTH, "--url", host.daemon.url, "--node", "gpu2", status=2)
    assert "--node gpu2" in result.stderr
    assert "drain" not in slurm.show("gpu2", "%T")

"""What can be checked of the image and the manifests without a container engine."""

import contextlib
import re
import subprocess
from pathlib import Path

import pytest
import yaml

from support import paths
from support.commands import run
from support.daemon import Daemon, wait_until
from support.driver import Driver, Gpu
from support.job import see
from support.labels import DOMAIN, read_feature_file

FOLDER = paths.ROOT / "deploy/kubernetes"
KUSTOMIZATION = yaml.safe_load((FOLDER / "kustomization.yaml").read_text())
OBJECTS = {
    (document["kind"], document["metadata"]["name"]): document
    for name in KUSTOMIZATION["resources"]
    for document in yaml.safe_load_all((FOLDER / name).read_text())
}
NODE, HUB = OBJECTS["DaemonSet", "gpucap-node"], OBJECTS["StatefulSet", "gpucap-hub"]
NVIDIA_NODE = OBJECTS["DaemonSet", "gpucap-node-nvidia"]
TOKEN = "0123456789abcdef" * 2


def containers(workload):
    pod = workload["spec"]["template"]["spec"]
    return {item["name"]: item for item in pod.get("initContainers", []) + pod["containers"]}


@pytest.mark.parametrize("workload", [NODE, NVIDIA_NODE, HUB], ids=["mesa", "nvidia", "hub"])
def test_selectors_ports_volumes_and_images_agree(workload):
    spec = workload["spec"]
    service = OBJECTS["Service", "gpucap-hub" if workload is HUB else "gpucap-node"]["spec"]
    labels = spec["template"]["metadata"]["labels"]
    assert service["selector"].items() <= labels.items()
    for other in (NODE, NVIDIA_NODE, HUB):
        selects = other["spec"]["selector"]["matchLabels"].items() <= labels.items()
        assert selects == (other is workload)

    daemon = containers(workload)["gpucapd"]
    ports = {port["name"]: port["containerPort"] for port in daemon["ports"]}
    assert f"--listen=0.0.0.0:{ports[service['ports'][0]['targetPort']]}" in daemon["args"]

    volumes = {volume["name"] for volume in spec["template"]["spec"]["volumes"]}
    volumes |= {claim["metadata"]["name"] for claim in spec.get("volumeClaimTemplates", [])}
    used = containers(workload).values()
    assert {mount["name"] for item in used for mount in item["volumeMounts"]} == volumes
    assert {item["image"] for item in used} == {KUSTOMIZATION["images"][0]["name"]}


@pytest.mark.parametrize("present, runtime", [("true", "nvidia"), ("false", None), (None, None)])
def test_a_node_gets_one_daemon_and_nvidias_runtime_only_if_it_has_it(present, runtime):
    def fits(spec):
        affinity = spec["affinity"]["nodeAffinity"][
            "requiredDuringSchedulingIgnoredDuringExecution"
        ]
        (rule,) = affinity["nodeSelectorTerms"][0]["matchExpressions"]
        assert rule["key"] == "nvidia.com/gpu.present"
        return (present in rule["values"]) == {"In": True, "NotIn": False}[rule["operator"]]

    specs = [daemons["spec"]["template"]["spec"] for daemons in (NODE, NVIDIA_NODE)]
    assert [spec.get("runtimeClassName") for spec in specs if fits(spec)] == [runtime]


def test_the_two_daemonsets_run_the_same_daemon():
    mesa, nvidia = (dict(containers(daemons)["gpucapd"]) for daemons in (NODE, NVIDIA_NODE))
    common = mesa.pop("env")
    added = {item["name"]: item["value"] for item in nvidia.pop("env") if item not in common}
    assert mesa == nvidia
    assert added["NVIDIA_VISIBLE_DEVICES"] == "all"
    assert "graphics" in added["NVIDIA_DRIVER_CAPABILITIES"].split(",")


def test_the_image_is_tagged_with_this_version(gpucap):
    assert KUSTOMIZATION["images"][0]["newTag"] in gpucap("--version").stdout.split()


@pytest.mark.heavy
def test_the_containerfile_names_files_and_packages_that_exist():
    text = (FOLDER / "Containerfile").read_text().replace("\\\n", " ")
    for line in re.findall(r"^COPY (.*)", text, re.MULTILINE):
        assert all((paths.ROOT / source).exists() for source in line.split()[:-1])
    rows = [line.split() for line in (paths.ROOT / "scripts/packages.txt").read_text().splitlines()]
    packages = re.search(r"\.deb ([^&/]*)&&", text)[1].split()
    for group in re.search(r"^RUN scripts/install-packages (.*)", text, re.MULTILINE)[1].split():
        members = [row[1] for row in rows if row[:1] == [group]]
        assert members, group
        packages += members
    known = re.findall(r"^Package: (\S+)", run("apt-cache", "show", *packages), re.MULTILINE)
    assert set(known) == set(packages)


def mount(root, container):
    """Lays the container's volumes out under `root`, and returns its arguments for that place."""
    mounts = [Path(item["mountPath"]) for item in container["volumeMounts"]]
    for path in mounts:
        Path(f"{root}{path}").mkdir(parents=True, exist_ok=True)
    arguments = []
    for argument in container["args"]:
        for word in argument.replace("$(NODE_NAME)", "worker-1").split("=", 1):
            if word.startswith("/"):
                assert any(map(Path(word).is_relative_to, mounts)), f"{word} is on no volume"
                word = f"{root}{word}"
            arguments.append(word)
    return arguments


def project(folder, version, files):
    """Writes a ConfigMap or a Secret as the kubelet does: behind a link that it swaps."""
    (folder / f"..{version}").mkdir()
    for name, text in files.items():
        (folder / f"..{version}" / name).write_text(text)
    (folder / "..next").symlink_to(f"..{version}")
    (folder / "..next").replace(folder / "..data")
    for name in files:
        if not (folder / name).is_symlink():
            (folder / name).symlink_to(f"..data/{name}")


@contextlib.contextmanager
def pod(root, workload, *more, hub_port=None):
    container = containers(workload)["gpucapd"]
    arguments = mount(root, container)
    listen = arguments.index("--listen")
    arguments[listen + 1] = "127.0.0.1:0"
    if hub_port:
        port = OBJECTS["Service", "gpucap-hub"]["spec"]["ports"][0]["port"]
        arguments[arguments.index(f"gpucap-hub:{port}")] = f"127.0.0.1:{hub_port}"
    tokens = f"read {TOKEN}\nadmin {TOKEN[::-1]}\n"
    project(root / "etc/gpucap/secrets", 1, {"tokens": tokens, "read.token": TOKEN})
    project(root / "etc/gpucap/workloads", 1, {"llm.expr": "verified(fp16)"})
    with Daemon(*arguments, *more, token=TOKEN[::-1]) as daemon:
        for probe in ("livenessProbe", "readinessProbe"):
            run(
                "curl", "--fail", "--noproxy", "*", daemon.url + container[probe]["httpGet"]["path"]
            )
        yield daemon


@contextlib.contextmanager
def writing_peers(root):
    """The hub's other containers, with localhost in the place of the headless service."""
    container = containers(HUB)["write-peers"]
    service, service_port, peers = mount(root, container)
    assert OBJECTS["Service", service]["spec"]["clusterIP"] == "None"
    assert OBJECTS["Service", service]["spec"]["ports"][0]["port"] == int(service_port)
    program, path = containers(HUB)["create-peers"]["command"]
    run(program, f"{root}{path}")

    def start(port):
        script = FOLDER / Path(container["command"][0]).relative_to("/usr/share/gpucap/kubernetes")
        process = stack.enter_context(subprocess.Popen([script, "127.0.0.1", str(port), peers]))
        stack.callback(process.terminate)

    with contextlib.ExitStack() as stack:
        yield start


def test_a_node_and_a_hub_do_their_jobs_with_the_arguments_of_the_manifests(tmp_path):
    driver = Driver(tmp_path / "driver", [Gpu()])
    features = tmp_path / "node/etc/kubernetes/node-feature-discovery/features.d/gpucap"

    def labels():
        return read_feature_file(features.read_text())[1] if features.exists() else {}

    with writing_peers(tmp_path / "hub") as start, pod(tmp_path / "hub", HUB) as hub:
        hub.put("/v1/workloads/saved", q="verified(fp32)")
        with pod(tmp_path / "node", NODE, "--driver", driver.manifest, hub_port=hub.port) as node:
            wait_until(lambda: {"workload/llm", "workload/saved"} <= set(labels()), "the labels")
            start(node.port)
            matches = wait_until(lambda: hub.get("/v1/match", workload="llm")["matches"])
            assert [match["node"] for match in matches] == ["worker-1"]

            project(tmp_path / "node/etc/gpucap/workloads", 2, {"llm.expr": "vendor == intel"})
            wait_until(lambda: "workload/llm" not in labels(), "the changed ConfigMap")


def test_the_example_pod_starts_its_program_on_a_card_that_fits(tmp_path):
    spec = yaml.safe_load((FOLDER / "example-pod.yaml").read_text())["spec"]
    (job,) = spec["containers"]
    (label,) = spec["nodeSelector"]
    name = label.removeprefix(f"workload.{DOMAIN}/")
    assert (paths.ROOT / f"examples/workloads/{name}.expr").exists()

    program, *arguments = job["command"]
    arguments = mount(tmp_path, {**job, "args": arguments})
    project(tmp_path / "etc/gpucap/workloads", 1, {f"{name}.expr": "memory.dedicated >= 11GiB"})
    gpus = [Gpu(name="Small", memory=8 << 30), Gpu(name="Big", memory=24 << 30)]
    driver = Driver(tmp_path / "driver", gpus)
    with Daemon("--no-probe") as daemon:
        environment = {"VK_DRIVER_FILES": driver.manifest, "GPUCAP_FROM": daemon.url}
        assert see(through=[paths.BIN / program, *arguments], **environment).names == ["Big"]

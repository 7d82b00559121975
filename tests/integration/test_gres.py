"""`gpucap gres`, and the card that a job sees under a real Slurm with its lines and prolog."""

import re
import shutil
import subprocess
from dataclasses import replace
from itertools import takewhile

import pytest

from support import paths
from support.daemon import Daemon, wait_until
from support.driver import AMD, NVIDIA, Driver, Gpu
from support.host import Host
from support.job import PROGRAM, Seen, no_daemon
from support.slurm import Slurm

RADEON = Gpu(name="AMD Radeon RX 7900 XTX (RADV NAVI31)", vendor_id=AMD, memory=24 << 30)
RTX = Gpu(name="NVIDIA GeForce RTX 3070", memory=8 << 30)
# The two of a kind are no neighbours, so Slurm's order is not that of the bus.
CARDS = [
    replace(RADEON, pci="0000:01:00.0"),
    replace(RTX, pci="0000:02:00.0"),
    replace(RADEON, pci="0000:03:00.0"),
]
BIG, SMALL = "amd_radeon_rx_7900_xtx", "nvidia_geforce_rtx_3070"


class Node:
    """A host with these cards, and a snapshot of it."""

    def __init__(self, gpucap, folder, name, gpus, level=("--no-validate",), absent=()):
        self.host = Host(folder / "host")
        for gpu in [*gpus, *absent]:
            self.add(gpu)
        self.driver = Driver(folder / "driver", gpus)
        self.snapshot = folder / f"{name}.pb"
        probe = ["probe", "--driver", self.driver.manifest, "--node", name, *level]
        output = ["--format", "protobuf", "--output", self.snapshot]
        gpucap(*probe, *output, env=self.host.env, status=None)

    def add(self, gpu):
        nvidia = gpu.vendor_id == NVIDIA
        self.host.add_card(gpu.pci, gpu.vendor_id, gpu.device_id, "nvidia" if nvidia else "amdgpu")
        if nvidia:
            self.host.write(f"proc/driver/nvidia/gpus/{gpu.pci}/information", "Device Minor: 7")
            self.host.write("dev/nvidia7", "")


@pytest.fixture(scope="module")
def mixed(gpucap, tmp_path_factory):
    return Node(gpucap, tmp_path_factory.mktemp("mixed"), "gpu1", CARDS)


def test_each_model_is_a_type_and_each_workload_names_its_types(gpucap, mixed):
    with Daemon("--no-probe", "--import", mixed.snapshot) as hub:
        hub.put("/v1/workloads/any", q="apiVersion >= 1.0")
        hub.put("/v1/workloads/huge", q="memory.deviceLocal >= 80GiB")
        hub.put("/v1/workloads/pair", q="apiVersion >= 1.0", count=2)
        lines = gpucap("gres", "--from", hub.url).stdout.splitlines()
    assert lines[:4] == [
        f"# In slurm.conf: NodeName=gpu1 Gres=gpu:{BIG}:2,gpu:{SMALL}:1",
        f"NodeName=gpu1 Name=gpu Type={BIG} File=/dev/dri/renderD128",
        f"NodeName=gpu1 Name=gpu Type={SMALL} File=/dev/nvidia7",
        f"NodeName=gpu1 Name=gpu Type={BIG} File=/dev/dri/renderD130",
    ]
    assert lines[6:] == [
        f"# any: --gres=gpu:{BIG}:1",
        f"# any: --gres=gpu:{SMALL}:1",
        "# huge: no type meets it",
        f"# pair: --gres=gpu:{BIG}:2",
    ]
    assert SMALL not in gpucap("gres", "--from", mixed.snapshot, "--not-offered", "nvidia").stdout


def test_a_type_is_not_promised_where_one_of_its_cards_falls_short_or_is_missing(gpucap, tmp_path):
    first, second = CARDS[0], CARDS[2]
    nodes = {
        "gpu1": {"gpus": [first, second]},
        "gpu2": {"gpus": [first, replace(second, values={"shaderFloat64": False})]},
        "gpu3": {"gpus": [first], "absent": [second]},
        "gpu4": {"gpus": [replace(first, memory=20 << 30)]},
    }
    sources = [Node(gpucap, tmp_path / name, name, **nodes[name]).snapshot for name in nodes]
    (tmp_path / "double.expr").write_text("shaderFloat64")
    (tmp_path / "typo.expr").write_text("shaderFloat61")
    result = gpucap("gres", "--workloads", tmp_path, "--from", *sources, status=1)
    assert f"NodeName=gpu[1-2] Gres=gpu:{BIG}_24g:2\n" in result.stdout
    assert result.stdout.splitlines()[-2:] == [
        f"# double: --gres=gpu:{BIG}_24g:1 --exclude=gpu[2-3]",
        f"# double: --gres=gpu:{BIG}_20g:1",
    ]
    assert "gpu3/0000:03:00.0 gets no line" in result.stderr and "shaderFloat61" in result.stderr
    alone = gpucap("gres", "--node", "gpu4", "--from", *sources).stdout
    assert re.findall(r"^NodeName=(\S+) .*Type=(\S+)", alone, re.M) == [("gpu4", f"{BIG}_20g")]


def test_a_drivers_text_stays_one_word_of_a_line(gpucap, tmp_path):
    odd = replace(CARDS[0], name="7900 x\nFile=/dev/sda #")
    lines = gpucap("gres", "--from", Node(gpucap, tmp_path, "a", [odd]).snapshot).stdout
    expected = "NodeName=a Name=gpu Type=gpu_7900_x_file_dev_sda File=/dev/dri/renderD128"
    assert lines.splitlines()[1:] == [expected]


@pytest.fixture(scope="module")
def slurm(gpucap, mixed, tmp_path_factory):
    """gpu1 has the lines of `gpucap gres`. gpu2 has the same cards, listed as sites do."""
    folder = tmp_path_factory.mktemp("slurm")
    written = gpucap("gres", "--from", mixed.snapshot).stdout
    # Slurm takes only character devices, though it never opens them.
    stand_ins = {"dri/renderD128": "full", "dri/renderD129": "random", "dri/renderD130": "urandom"}
    for name, device in {**stand_ins, "nvidia7": "tty"}.items():
        (mixed.host.root / "dev" / name).unlink()
        (mixed.host.root / "dev" / name).symlink_to(f"/dev/{device}")
    by_hand = (
        "NodeName=gpu2 Name=gpu Type=a MultipleFiles=/dev/null,/dev/dri/renderD130\n"
        "NodeName=gpu2 Name=gpu Type=b File=/dev/dri/renderD[128-129]\n"
        "NodeName=gpu2 Name=gpu Type=c File=/dev/zero\n"
    )
    text = re.sub(r"/dev/(dri|nvidia)", rf"{mixed.host.root}\g<0>", written + by_hand)
    (folder / "gres.conf").write_text(text)
    gres = {"gpu1": re.search(r"Gres=(\S+)", written)[1], "gpu2": "gpu:c:1,gpu:b:2,gpu:a:1"}

    prolog = shutil.copy(paths.ROOT / "deploy/slurm/gpucap-slurm-prolog", folder)
    (folder / "gpucap").symlink_to(paths.BIN / "gpucap")
    settings = f"GresTypes=gpu\nTaskProlog={prolog}\n"
    with Slurm(folder, dict.fromkeys(gres, ""), settings=settings, gres=gres) as cluster:
        cluster.env["GPUCAP_SYSROOT"] = str(mixed.host.root)
        cluster.env["VK_DRIVER_FILES"] = f"{mixed.driver.manifest}:{paths.LAVAPIPE}"
        yield cluster


def buses(output):
    return sorted(int(address[5:7]) if address else None for address in Seen(output).addresses)


@pytest.mark.heavy
@pytest.mark.parametrize(
    "node, request_, expected",
    [
        ("gpu1", f"gpu:{SMALL}:1", [2]),
        ("gpu1", f"gpu:{BIG}:2", [1, 3]),
        ("gpu1", "none", []),
        ("gpu2", "gpu:a:1", [3]),
        ("gpu2", "gpu:b:2", [1, 2]),
    ],
)
def test_a_plain_program_sees_the_cards_that_slurm_gave_it(slurm, node, request_, expected):
    assert buses(slurm.run("srun", "-w", node, f"--gres={request_}", PROGRAM).stdout) == expected


@pytest.mark.heavy
def test_run_keeps_to_the_cards_that_slurm_gave_also_without_the_prolog(slurm):
    with no_daemon() as address:
        run = ["env", "-u", "GPUCAP_VISIBLE_DEVICES", f"GPUCAP_FROM={address}"]
        run += [paths.BIN / "gpucap", "run", "--no-validate", "--", PROGRAM]
        assert buses(slurm.run("srun", "-w", "gpu1", f"--gres=gpu:{SMALL}:1", *run).stdout) == [2]
        refusal = slurm.run("srun", "-w", "gpu1", "--gres=none", *run, status=125).stderr
    assert refusal.count("Slurm's allocation leaves it out") == len(CARDS)


@pytest.mark.heavy
def test_a_task_whose_card_cannot_be_told_sees_none_and_is_told_why(slurm):
    output = slurm.run("srun", "-w", "gpu2", "--gres=gpu:c:1", PROGRAM).stdout
    assert buses(output) == [] and "/dev/zero, which is no PCI card's" in output


@pytest.mark.heavy
def test_jobs_that_share_a_node_see_different_cards(slurm):
    command = ["srun", "-w", "gpu1", "--gres=gpu:1", "sh", "-c", f"{PROGRAM}; echo end; cat"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    jobs = [subprocess.Popen(command, env=slurm.env, cwd=slurm.folder, **pipes) for _ in CARDS]
    try:
        seen = [buses("".join(takewhile("end\n".__ne__, job.stdout))) for job in jobs]
    finally:
        for job in jobs:
            job.communicate("")
    assert sorted(seen) == [[1], [2], [3]]


@pytest.mark.heavy
def test_a_script_sees_the_jobs_cards_and_each_step_its_own(slurm):
    steps = {
        "batch": "",
        "small": f"srun -n1 --gres=gpu:{SMALL}:1",
        "none": "srun -n1 --gres=none",
    }
    script = "; ".join(f"{step} {PROGRAM} > {name}" for name, step in steps.items())
    script += f"; srun -n3 --gpu-bind=single:1 --output=task%t {PROGRAM}; touch done"
    submit = ["sbatch", "-w", "gpu1", "-n3", f"--gres=gpu:{BIG}:2,gpu:{SMALL}:1", "--wrap", script]
    # Submitted from a step of another job, whose variables it inherits.
    slurm.run("srun", "-w", "gpu2", "--gres=gpu:a:1", *submit)
    wait_until((slurm.folder / "done").exists, "the job")

    def seen(name):
        return buses((slurm.folder / name).read_text())

    assert [seen(name) for name in steps] == [[1, 2, 3], [2], []]
    assert sorted(seen(f"task{number}") for number in range(3)) == [[1], [2], [3]]


@pytest.mark.heavy
def test_no_feature_is_promised_where_slurm_has_more_gpus_than_gpucap_knows(
    slurm, mixed, gpucap, tmp_path
):
    other = Node(gpucap, tmp_path, "gpu2", CARDS)
    with Daemon("--no-probe", "--import", mixed.snapshot, "--import", other.snapshot) as hub:
        hub.put("/v1/workloads/any", q="apiVersion >= 1.0")
        result = slurm.run(paths.ROOT / "deploy/slurm/gpucap-slurm-features", "--url", hub.url)
    assert "gpu2 gets no feature: Slurm gives out 4 GPUs" in result.stderr
    assert (slurm.features("gpu1"), slurm.features("gpu2")) == ({"any", "gpucap.any"}, set())


def test_a_node_without_gpus_keeps_its_software_renderer(gpucap, tmp_path):
    printed = gpucap("gres", "--task-prolog", env=Host(tmp_path).env).stdout
    assert printed == "unset GPUCAP_VISIBLE_DEVICES\n"

"""gpucap run, by what the command sees among several different cards."""

import json
import os
import shutil
import signal
import subprocess

import pytest

from support import paths
from support.daemon import Daemon
from support.driver import AMD, INTEL, NVIDIA, Driver, Gpu
from support.host import Host
from support.job import PROGRAM, Seen, no_daemon

GIB = 1 << 30
UUIDS = {"small": "a1" * 16, "big": "b2" * 16, "middle": "c3" * 16}


def three_cards(**faults):
    sizes = {"small": 8, "big": 24, "middle": 16}
    return [
        Gpu(
            name=name,
            memory=size * GIB,
            uuid=UUIDS[name],
            pci=f"0000:0{bus}:00.0",
            faults=faults.get(name, {}),
        )
        for bus, (name, size) in enumerate(sizes.items(), 1)
    ]


@pytest.fixture(autouse=True)
def no_scheduler_or_daemon(monkeypatch):
    for name in ("CUDA", "NVIDIA", "ROCR", "HIP"):
        monkeypatch.delenv(f"{name}_VISIBLE_DEVICES", raising=False)
    for name in ("SLURM_JOB_GPUS", "SLURM_STEP_GPUS", "SLURMD_NODENAME", "_CONDOR_AssignedGPUs"):
        monkeypatch.delenv(name, raising=False)
    with no_daemon() as address:
        monkeypatch.setenv("GPUCAP_FROM", address)
        yield


@pytest.fixture
def driver(tmp_path):
    return Driver(tmp_path / "cards", three_cards())


@pytest.fixture
def job(gpucap, driver):
    """What the job sees; if it is not to start, the explanation."""

    def start(*arguments, status=0, **env):
        env = {"VK_DRIVER_FILES": f"{driver.manifest}:{paths.LAVAPIPE}", **env}
        result = gpucap("run", *arguments, "--", PROGRAM, status=status, env=env)
        assert status == 0 or result.stdout == ""
        return result.stderr if status else Seen(result.stdout).names

    return start


def kernels_run(driver):
    return [driver.reported("kernel", gpu) for gpu in range(3)]


def test_the_job_gets_the_card_that_fits_and_only_that_card_is_checked(job, driver):
    assert job("memory.deviceLocal > 8GiB and memory.deviceLocal < 20GiB") == ["middle"]
    assert kernels_run(driver) == [[], [], ["int32"]]


def test_without_validation_no_kernel_runs(job, driver):
    assert job("--no-validate", "--count", "2") == ["big", "middle"]
    assert kernels_run(driver) == [[], [], []]


@pytest.mark.parametrize(
    "fault", [{"int32": "corrupt"}, {"int32": "crash"}, {"device": "out_of_memory"}]
)
def test_a_card_that_does_not_pass_is_passed_over(job, driver, fault):
    driver.write(three_cards(big=fault))
    assert job("--count", "2") == ["middle", "small"]
    assert "(big): it " in job("--count", "3", status=125)


@pytest.mark.parametrize("requirement", ["verified(fp16)", "shaderFloat16"])
def test_the_kernel_that_the_requirement_names_is_run_too(job, driver, requirement):
    driver.write(three_cards(big={"fp16": "corrupt"}))
    assert job(f"{requirement} and memory.deviceLocal >= 16GiB") == ["middle"]
    assert kernels_run(driver) == [[], ["int32", "fp16"], ["int32", "fp16"]]


def test_requirements_on_tables_and_on_health_can_be_met(job):
    assert job("--no-validate", "format(R8_UNORM).optimal has SAMPLED_IMAGE") == ["big"]
    assert job("health == passed and pciBus == 3") == ["middle"]


def test_a_requirement_on_health_gets_the_verdict_of_every_kernel(job, driver):
    driver.write(three_cards(big={"fp16": "corrupt"}))
    assert job("health == passed") == ["middle"]


def test_when_nothing_fits_each_card_is_explained(job):
    text = job("memory.deviceLocal >= 20GiB", status=125, GPUCAP_VISIBLE_DEVICES="01:00.0")
    assert "(big): GPUCAP_VISIBLE_DEVICES leaves it out" in text
    assert "memory.deviceLocal: wanted >= 20GiB, found 8" in text


def test_a_software_renderer_is_taken_only_when_allowed(job, driver):
    driver.write([])
    text = job(status=125)
    assert "--allow-cpu" in text and "gpucap doctor" in text
    assert [name.split()[0] for name in job("--allow-cpu")] == ["llvmpipe"]


@pytest.mark.parametrize(
    "env, name",
    [
        ({"GPUCAP_VISIBLE_DEVICES": f"0000:01:00.0, GPU-{UUIDS['middle']}"}, "middle"),
        ({"CUDA_VISIBLE_DEVICES": "0"}, "small"),
        ({"CUDA_VISIBLE_DEVICES": "2,7,1"}, "middle"),
        ({"CUDA_VISIBLE_DEVICES": f"GPU-{UUIDS['small']}"}, "small"),
        ({"NVIDIA_VISIBLE_DEVICES": "all"}, "big"),
        ({"NVIDIA_VISIBLE_DEVICES": "4,5,6"}, "big"),
        (
            {"NVIDIA_VISIBLE_DEVICES": f"GPU-{UUIDS['middle']}", "CUDA_VISIBLE_DEVICES": "0"},
            "middle",
        ),
        ({"_CONDOR_AssignedGPUs": "GPU-a1a1a1a1"}, "small"),
        ({"GPUCAP_VISIBLE_DEVICES": "03:00.0", "CUDA_VISIBLE_DEVICES": "0"}, "middle"),
        ({"ROCR_VISIBLE_DEVICES": "0"}, "big"),
    ],
)
def test_only_the_cards_that_the_scheduler_gave_are_considered(job, env, name):
    assert job("--no-validate", **env) == [name]


@pytest.mark.parametrize(
    "env",
    [
        {"GPUCAP_VISIBLE_DEVICES": "none"},
        {"GPUCAP_VISIBLE_DEVICES": ""},
        {"CUDA_VISIBLE_DEVICES": ""},
        {"NVIDIA_VISIBLE_DEVICES": "none"},
        {"CUDA_VISIBLE_DEVICES": "10000"},
        {"GPUCAP_VISIBLE_DEVICES": "02:00.0", "_CONDOR_AssignedGPUs": "GPU-a1a1a1a1"},
    ],
)
def test_a_job_that_was_given_no_card_takes_none(job, env):
    assert job("--no-validate", status=125, **env).count("leaves it out") >= 3


def test_numbers_that_only_cuda_can_read_are_not_guessed(job, driver):
    cards = three_cards()
    cards[0].device_id = 0x1234
    driver.write(cards)
    assert "CUDA_DEVICE_ORDER" in job("--no-validate", status=125, CUDA_VISIBLE_DEVICES="0")
    by_bus = {"CUDA_DEVICE_ORDER": "PCI_BUS_ID"}
    assert job("--no-validate", CUDA_VISIBLE_DEVICES="0", **by_bus) == ["small"]


def test_one_vendors_list_does_not_leave_the_others_cards_to_the_job(job, driver):
    cards = three_cards()
    cards[0].vendor_id, cards[1].vendor_id, cards[2].vendor_id = AMD, INTEL, AMD
    driver.write(cards)
    assert job("--no-validate", ROCR_VISIBLE_DEVICES="0") == ["small"]
    assert job("--no-validate", ROCR_VISIBLE_DEVICES="1,0", HIP_VISIBLE_DEVICES="0") == ["middle"]


def test_slurms_numbers_are_not_guessed_where_slurmd_cannot_be_asked(job, driver, tmp_path):
    slurmd = tmp_path / "slurmd"
    slurmd.write_text("#!/bin/sh\nexit 1\n")
    slurmd.chmod(0o755)
    env = {"SLURM_STEP_GPUS": "2", "CUDA_VISIBLE_DEVICES": "0", "PATH": str(tmp_path)}
    assert "which cards Slurm gave" in job("--no-validate", status=125, **env)
    driver.write(three_cards()[2:])
    assert job("--no-validate", **env) == ["middle"]


@pytest.mark.parametrize(
    "env",
    [
        {"CUDA_VISIBLE_DEVICES": "0"},
        {"CUDA_VISIBLE_DEVICES": f"GPU-{UUIDS['big']}"},
        {"NVIDIA_VISIBLE_DEVICES": f"GPU-{UUIDS['big']}"},
        {"SLURM_STEP_GPUS": "0"},
        {"CUDA_VISIBLE_DEVICES": f"GPU-{UUIDS['big']}", "SLURM_STEP_GPUS": "0"},
    ],
)
def test_a_job_whose_own_card_has_no_vulkan_does_not_take_another(job, driver, tmp_path, env):
    driver.write([Gpu(name="integrated", type="integrated", vendor_id=INTEL, pci="0000:00:02.0")])
    host = Host(tmp_path / "host")
    host.add_card("0000:00:02.0", INTEL, 1, "i915")
    host.add_card("0000:65:00.0", NVIDIA, 2, "nvidia")
    slurmd = host.write("bin/slurmd", "#!/bin/sh\nexit 1")
    slurmd.chmod(0o755)
    here = {"GPUCAP_SYSROOT": host.root, "PATH": slurmd.parent}
    assert job("--no-validate", **here) == ["integrated"]
    assert next(iter(env)).partition("_")[0] in job(status=125, **here, **env).upper()


def test_cards_without_an_address_count_once_against_slurms_number(job, driver, tmp_path):
    driver.write([Gpu(device_id=7, pci=None), Gpu(device_id=7, pci=None)])
    host = Host(tmp_path / "host")
    for bus in (1, 2):
        host.add_card(f"0000:0{bus}:00.0", NVIDIA, 7, "nvidia")
    slurmd = host.write("bin/slurmd", "#!/bin/sh\nexit 1")
    slurmd.chmod(0o755)
    here = {"GPUCAP_SYSROOT": host.root, "PATH": slurmd.parent}
    assert len(job("--no-validate", SLURM_STEP_GPUS="0,1", **here)) == 1


def two_drivers(folder, first, second):
    """Each has a list of faults, one for each card, or None for a card that it does not show."""
    manifests = []
    for name, faults in (("a", first), ("b", second)):
        cards = [
            Gpu(name=f"{name}{bus}", pci=f"0000:0{bus}:00.0", uuid=f"{bus}" * 32, faults=fault)
            for bus, fault in enumerate(faults, 1)
            if fault is not None
        ]
        for card in cards:
            card.driver_uuid = name * 32
        manifests.append(str(Driver(folder / name, cards).manifest))
    return {"VK_DRIVER_FILES": ":".join(manifests)}


def test_a_wrong_value_under_one_driver_rules_the_card_out_under_both(job, tmp_path):
    drivers = two_drivers(tmp_path, [{"int32": "corrupt"}, {}], [{}, {}])
    assert job(**drivers) == ["a2"]
    assert "failed kernel int32" in job("pciBus == 1", status=125, **drivers)


def test_the_job_never_gets_a_card_under_the_driver_that_failed_it(job, tmp_path):
    wrong = {"fp16": "corrupt"}
    drivers = two_drivers(tmp_path, [wrong, {}], [{}, wrong])
    assert job("verified(fp16) and pciBus == 1", **drivers) == ["b1"]
    assert "would also show" in job("verified(fp16)", "--count", "2", status=125, **drivers)


def test_a_card_is_checked_under_each_driver_that_the_job_will_load(job, tmp_path):
    drivers = two_drivers(tmp_path / "sound", [{}, None], [{}, {}])
    assert {name[1] for name in job("--count", "2", **drivers)} == {"1", "2"}
    drivers = two_drivers(tmp_path / "crashing", [{}, None], [{"int32": "crash"}, {}])
    job("--count", "2", status=125, **drivers)


def test_a_driver_under_which_all_cards_fit_is_taken_for_all(job, tmp_path):
    drivers = two_drivers(tmp_path, [{}, {"fp16": "corrupt"}], [{}, {}])
    assert job("verified(fp16)", "--count", "2", **drivers) == ["b1", "b2"]


def test_a_layer_that_the_loader_would_pass_over_starts_no_job(driver, tmp_path):
    shutil.copytree(paths.BUILD / "share/vulkan", tmp_path / "share/vulkan")
    (tmp_path / "bin").mkdir()
    for name in ("gpucap", "gpucap-probe"):
        shutil.copy(paths.BIN / name, tmp_path / "bin")
    env = {**os.environ, "VK_DRIVER_FILES": driver.manifest}

    def gpucap(*words, **more):
        command = [tmp_path / "bin/gpucap", *words]
        return subprocess.run(command, env=env | more, capture_output=True, text=True, timeout=120)

    result = gpucap("run", "--no-validate", "--", PROGRAM)
    assert (result.returncode, result.stdout) == (125, "")
    assert "libVkLayer_gpucap.so" in result.stderr
    result = gpucap("doctor", GPUCAP_VISIBLE_DEVICES="02:00.0", XDG_DATA_DIRS=tmp_path / "share")
    assert "has no effect: the library of" in result.stdout

    (tmp_path / "lib").mkdir()
    shutil.copy(paths.BUILD / "lib/libVkLayer_gpucap.so", tmp_path / "lib")
    assert Seen(gpucap("run", "--no-validate", "--", PROGRAM).stdout).names == ["big"]
    (manifest,) = tmp_path.glob("share/vulkan/implicit_layer.d/*.json")
    manifest.write_text(manifest.read_text(), encoding="utf-8-sig")
    result = gpucap("run", "--no-validate", "--", PROGRAM)
    assert result.returncode == 125 and "byte-order mark" in result.stderr


def test_a_card_that_the_daemon_has_lost_is_not_taken(job, tmp_path):
    hosts = Driver(tmp_path / "hosts", three_cards())
    with Daemon("--driver", hosts.manifest, "--node", "alpha", "--level", "none") as daemon:
        assert job("--no-validate", "--from", daemon.url) == ["big"]
        hosts.write(three_cards()[::2])
        daemon.post("/v1/probe")
        assert job("--no-validate", "--from", daemon.url) == ["middle"]


def test_drivers_that_cannot_serve_the_job_are_not_loaded(gpucap, tmp_path):
    host = Host(tmp_path / "host")
    host.add_card("0000:01:00.0", AMD, 1)
    shows = {
        "radeon": [Gpu(name="card", pci="0000:01:00.0")],
        "intel": [],
        "lvp": [Gpu(type="cpu")],
    }
    drivers = [Driver(tmp_path / name, gpus) for name, gpus in shows.items()]
    for name, driver in zip(shows, drivers):
        host.install(f"{name}.json", driver.library.rename(driver.folder / f"libvulkan_{name}.so"))
    job = ["run", "--no-validate", "--", "printenv", "GPUCAP_MATCH_NAME"]
    assert gpucap(*job, env=host.env).stdout == "card\n"
    assert [driver.load_count() for driver in drivers] == [1, 0, 0]
    drivers[0].write([])
    assert "--allow-cpu" in gpucap(*job, env=host.env, status=125).stderr


def test_one_part_of_a_split_card_does_not_bring_the_others(job, driver):
    driver.write([Gpu(name=name, uuid=name * 32, pci="0000:01:00.0") for name in "ab"])
    assert job("--no-validate", "deviceName == 'a'") == ["a"]


def test_a_daemons_failures_cordons_and_workloads_count(job, driver, gpucap):
    driver.write(three_cards(big={"int32": "corrupt"}, middle={"fp16": "corrupt"}))
    with Daemon("--driver", driver.manifest, "--node", "alpha") as daemon:
        driver.write(three_cards())
        source = ["--from", daemon.url]
        assert job(*source) == ["small"]
        assert job("--no-validate", "--count", "2", GPUCAP_FROM=daemon.url) == ["small", "middle"]
        assert "failed kernel fp16" in job(*source, "shaderFloat16", "--count", "2", status=125)

        gpucap("workload", "save", "large", "pciBus == 3 or pciBus == 2", *source)
        assert job(*source, "--workload", "large", "--no-validate") == ["middle"]
        assert "the daemon saw it fail" in job(
            *source, "--workload=large", "pciBus < 3", status=125
        )

        gpucap("cordon", "alpha/pci-0000-01-00.0", "--reason", "fan", *source)
        assert job(*source, "--no-validate") == ["middle"]
        gpucap("cordon", "alpha", "--reason", "rack move", *source)
        assert "cordoned: rack move" in job(*source, status=125)
    assert job(*source, "--no-validate") == ["big"]


@pytest.mark.heavy
def test_this_hosts_daemon_counts_without_being_named(driver, tmp_path):
    script = """
        ip link set lo up
        unset GPUCAP_FROM
        gpucap run --no-validate -- printenv GPUCAP_MATCH_NAME
        gpucapd --level none --node alpha --db "$0/db" 2>/dev/null &
        until gpucap cordon alpha/pci-0000-02-00.0 >/dev/null 2>&1; do sleep 0.2; done
        gpucap run --no-validate -- printenv GPUCAP_MATCH_NAME
    """
    # The daemon has its usual port in a network of its own, and ends with the script.
    private = ["unshare", "--map-root-user", "--net", "--pid", "--mount-proc", "--kill-child"]
    env = {"VK_DRIVER_FILES": str(driver.manifest), "PATH": f"{paths.BIN}:{os.environ['PATH']}"}
    command = [*private, "sh", "-ec", script, tmp_path]
    result = subprocess.run(
        command, env=os.environ | env, capture_output=True, text=True, timeout=300
    )
    assert (result.stdout, result.stderr) == ("big\nmiddle\n", "")


@pytest.fixture
def run(gpucap):
    def start(*words, **options):
        env = {"VK_DRIVER_FILES": str(paths.LAVAPIPE)}
        return gpucap("run", "--allow-cpu", "--no-validate", *words, env=env, **options)

    return start


def test_the_exit_statuses_are_those_of_env(run, tmp_path):
    run("--", "sh", "-c", "exit 7", status=7)
    assert "'absent-command'" in run("--", "absent-command", status=127).stderr
    run("--", tmp_path, status=126)
    assert "after '--'" in run("true", status=125).stderr
    assert "did you mean" in run("shaderFloat61", "--", "true", status=125).stderr
    run("--count", "0", "--", "true", status=125)


def test_the_command_gets_its_arguments_input_process_and_signals_unchanged():
    script = 'echo $$ "$@"; cat; ls /proc/$$/fd; grep SigIgn /proc/$$/status'
    command = ["sh", "-c", script, "sh", "--help", "--", ""]

    def observe(*prefix):
        process = subprocess.Popen(
            [*prefix, *command],
            env={**os.environ, "VK_DRIVER_FILES": paths.LAVAPIPE},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_IGN),
        )
        return process.communicate("input\n", 120)[0].replace(str(process.pid), "PID", 1)

    assert observe(paths.BIN / "gpucap", "run", "--allow-cpu", "--") == observe()


def test_the_command_is_told_which_device_it_got(run, gpucap):
    probe = gpucap("probe", "--driver", paths.LAVAPIPE, "--no-validate", "--format", "json")
    [device] = json.loads(probe.stdout)["nodes"][0]["devices"]
    assert run("--", "printenv", "GPUCAP_MATCH_DEVICE").stdout == f"{device['id']}\n"

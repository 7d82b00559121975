"""gpucap doctor on hosts that are broken in one way each, and the daemon's word on the same."""

import json
import os
import shutil
import subprocess

import pytest

from support import paths
from support.daemon import Daemon
from support.driver import AMD, NVIDIA, Driver, Gpu, library_of
from support.host import Host
from support.job import LAYER, PROGRAM, Seen
from support.probing import Probed

ADDRESS, OTHER_ADDRESS = "0000:65:00.0", "0000:66:00.0"


class Machine(Host):
    """A working host with one NVIDIA card and lavapipe, for a test to break."""

    def __init__(self, folder):
        super().__init__(folder / "host")
        self.folder = folder
        self.driver = Driver(folder / "driver", [Gpu(name="Card", pci=ADDRESS)])
        self.library = shutil.copy(
            self.driver.library, folder / "driver/libGLX_nvidia.so.550.90.07"
        )
        (folder / "driver/libGLX_nvidia.so.0").symlink_to(self.library)
        self.manifest = self.install("nvidia_icd.json", folder / "driver/libGLX_nvidia.so.0")
        self.install("lvp_icd.json", library_of(paths.LAVAPIPE))
        self.add_nvidia_card(ADDRESS, 0)
        self.write("dev/nvidiactl", "")
        self.load_module("550.90.07")
        self.env["NVIDIA_VISIBLE_DEVICES"] = "void"

    def add_nvidia_card(self, address, minor):
        self.add_card(address, NVIDIA, Gpu().device_id, driver="nvidia")
        self.write(f"proc/driver/nvidia/gpus/{address}/information", f"Device Minor: \t {minor}")
        self.write(f"dev/nvidia{minor}", "")

    def load_module(self, version):
        line = f"NVRM version: NVIDIA UNIX Open Kernel Module for x86_64  {version}  Release Build"
        self.write("proc/driver/nvidia/version", f"{line}\nGCC version:  gcc version 12.2.0")

    def refuse_to_start(self):
        self.driver.write(faults={"load": "error"})

    def spoil(self, library):
        """Puts a file that is no library where the dynamic linker looks first."""
        self.env["LD_LIBRARY_PATH"] = str(self.write(f"spoilt/{library}", "").parent)


@pytest.fixture
def machine(tmp_path):
    return Machine(tmp_path)


@pytest.fixture
def doctor(gpucap, machine):
    """The lines that are not ok, as check: text."""

    def examine(*flags, status=1, level="fault", **env):
        result = gpucap("doctor", "--format=json", *flags, status=status, env=machine.env | env)
        report = json.loads(result.stdout)
        faults = [line for line in report["checks"] if line["status"] == "fault"]
        assert report["faults"] == len(faults) and all(line["fix"] for line in faults)
        found = {}
        for line in report["checks"]:
            if line["status"] == level:
                text = f"{line['detail']}; {line.get('fix')}\n"
                found[line["check"]] = found.get(line["check"], "") + text
        return found

    return examine


def gpus_seen(machine, **env):
    result = subprocess.run([PROGRAM], env=machine.env | env, capture_output=True, text=True)
    return [name for name in Seen(result.stdout).names if not name.startswith("llvmpipe")]


def no_manifest(machine):
    machine.manifest.unlink()


def only_nouveau(machine):
    machine.manifest.unlink()
    machine.install("nouveau_icd.json", Driver(machine.folder / "nvk", []).library)


def no_library(machine):
    os.remove(machine.library)


def no_egl(machine):
    machine.refuse_to_start()
    machine.spoil("libEGL.so.1")


def old_module(machine):
    machine.refuse_to_start()
    machine.load_module("535.183.01")


def compute_container(machine):
    machine.manifest.unlink()
    machine.env["NVIDIA_VISIBLE_DEVICES"] = "0"


def no_node(machine):
    machine.driver.write([])
    (machine.root / "dev/nvidia0").unlink()


def setting(name, value):
    return lambda machine: machine.env.update({name: value})


def other_data_folders(machine):
    (machine.folder / "conda/vulkan/icd.d").mkdir(parents=True)
    shutil.copy(machine.drivers / "lvp_icd.json", machine.folder / "conda/vulkan/icd.d")
    machine.env["XDG_DATA_DIRS"] = str(machine.folder / "conda")


@pytest.mark.parametrize(
    "harm, check, words",
    [
        (lambda machine: machine.spoil("libvulkan.so.1"), "loader", "libvulkan1"),
        (no_manifest, "manifests", "nvidia-vulkan-icd"),
        (only_nouveau, "manifests", "kernel driver nvidia, only nouveau_icd.json"),
        (no_library, "libraries", "libGLX_nvidia.so.0: cannot open"),
        (no_egl, "libraries", "libEGL.so.1"),
        (old_module, "versions", "version 550.90.07, and the kernel module 535.183.01"),
        (compute_container, "container", "NVIDIA_DRIVER_CAPABILITIES=compute,utility,graphics"),
        (no_node, "device_nodes", "/dev/nvidia0 does not exist"),
        (Machine.refuse_to_start, "drivers", 'the loader says "loader_scanned_icd_add'),
        (setting("VK_ICD_FILENAMES", str(paths.LAVAPIPE)), "variables", "VK_ICD_FILENAMES hides"),
        (setting("VK_LOADER_DRIVERS_DISABLE", "nvidia*"), "variables", "DRIVERS_DISABLE hides"),
        (other_data_folders, "variables", "XDG_DATA_DIRS hides"),
    ],
)
def test_doctor_and_the_probe_name_why_a_program_sees_no_gpu(
    gpucap, machine, doctor, harm, check, words
):
    harm(machine)
    assert gpus_seen(machine) == []
    faults = doctor()
    assert next(iter(faults)) == check and words in faults[check]
    (missing,) = Probed(gpucap, env=machine.env, status=None).node["missingDevices"]
    assert words in missing["cause"] and "may have failed" not in missing["cause"]


def test_a_working_host_has_a_line_for_each_check_and_no_fault(gpucap, machine):
    assert gpus_seen(machine) == ["Card"]
    *lines, _, summary = gpucap("doctor", env=machine.env).stdout.splitlines()
    assert summary == "No fault." and {line.split()[0] for line in lines} == {"ok"}
    assert len({line.split()[1] for line in lines}) == 11
    assert any("pci-0000-65-00.0: Card" in line for line in lines)


def test_every_fault_is_listed_with_its_fix(gpucap, machine):
    machine.add_nvidia_card(OTHER_ADDRESS, 1)
    no_manifest(machine)
    (machine.root / "dev/nvidiactl").unlink()
    text = gpucap("doctor", env=machine.env, status=1).stdout
    assert f"GPU {ADDRESS}, {OTHER_ADDRESS}: there is no manifest" in text
    assert "/dev/nvidiactl does not exist" in text and "only a software renderer" in text
    assert text.count("Fix: ") == 3 and text.endswith("3 faults.\n")


@pytest.mark.parametrize("name", ["VK_DRIVER_FILES", "VK_ICD_FILENAMES"])
def test_an_empty_list_of_drivers_is_a_fault(machine, doctor, name):
    assert gpus_seen(machine, **{name: ""}) == []
    assert f"{name} is set and empty" in doctor(**{name: ""})["variables"]


def test_a_closed_device_node_is_named(machine):
    no_node(machine)
    machine.write("dev/nvidia0", "").chmod(0)
    command = [paths.BIN / "gpucap", "doctor"]
    if os.geteuid() == 0:
        command = ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-all", *command]
    result = subprocess.run(command, env=os.environ | machine.env, capture_output=True, text=True)
    assert result.returncode == 1 and "no access to /dev/nvidia0" in result.stdout


def test_a_host_without_a_gpu_is_no_fault_but_a_hidden_one_off_the_bus_is(machine, doctor):
    shutil.rmtree(machine.root / "sys/bus")
    assert "(Card)" in doctor(VK_DRIVER_FILES=str(paths.LAVAPIPE))["variables"]
    machine.refuse_to_start()
    assert "the PCI bus shows no GPU" in doctor(status=0, level="note")["devices"]
    shutil.rmtree(machine.drivers)
    assert "no driver manifest" in doctor()["manifests"]


def test_a_job_is_not_blamed_for_cards_that_it_was_not_given(machine, doctor):
    machine.add_card(OTHER_ADDRESS, AMD, 1)
    assert OTHER_ADDRESS in doctor()["manifests"]
    job = {"GPUCAP_VISIBLE_DEVICES": ADDRESS, "XDG_CONFIG_DIRS": str(paths.BUILD / "share")}
    assert "not given to this job" in doctor(status=0, level="note", **job)["devices"]


def test_confinement_that_does_not_work_is_a_fault(machine, doctor):
    found = {"XDG_CONFIG_DIRS": LAYER["XDG_DATA_DIRS"].partition(":")[0]}
    assert "fits no one" in doctor(GPUCAP_VISIBLE_DEVICES=OTHER_ADDRESS, **found)["confinement"]
    assert "names no device" in doctor(GPUCAP_VISIBLE_DEVICES="none", **found)["confinement"]
    disabled = {"GPUCAP_VISIBLE_DEVICES": "none", "VK_LOADER_LAYERS_DISABLE": "~implicit~", **found}
    assert gpus_seen(machine, **disabled) == ["Card"]
    assert "has no effect" in doctor(**disabled)["confinement"]


def test_it_says_what_the_hosts_daemon_sees_and_this_environment_does_not(machine, doctor):
    extension = "VK_NV_cooperative_matrix"
    gpus = [Gpu(pci=ADDRESS, extensions=[extension]), Gpu(name="Second", pci=OTHER_ADDRESS)]
    on_host = Driver(machine.folder / "on host", gpus)
    with Daemon("--driver", on_host.manifest, "--level", "none", "--node", "alpha") as daemon:
        assert "the host sees pci-0000-66-00.0 (Second)" in doctor("--from", daemon.url)["host"]
        assert extension in doctor("--from", daemon.url, level="note")["host"]
        machine.driver.write(gpus)
        assert "every GPU" in doctor("--from", daemon.url, status=0, level="ok")["host"]


def test_the_daemon_names_a_driver_that_cannot_start_and_the_loaders_error(machine):
    machine.refuse_to_start()
    with Daemon("--level", "none", "--node", "alpha", env=machine.env) as daemon:
        node = daemon.get("/v1/nodes/alpha")
    (report,) = [driver for driver in node["drivers"] if "nvidia" in driver["manifest"]]
    assert report["status"] == "error" and "libGLX_nvidia.so.0" in report["detail"]
    assert "driver nvidia_icd.json: cannot start" in node["reason"]

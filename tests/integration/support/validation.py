"""Runs `gpucap probe` with its kernels, and gives the results by device name."""

import json
import re
from pathlib import Path

from support import paths
from support.driver import Driver

_TABLE = (paths.ROOT / "client/snapshot/kernels.def").read_text()
_ROWS = re.findall(r"^KERNEL\((\w+), (\w+)\)", _TABLE, re.MULTILINE)
KERNELS = [name for name, _ in _ROWS]
BASIC_KERNELS = [name for name, basic in _ROWS if basic == "true"]
MEASUREMENTS = re.findall(r"^MEASUREMENT\((\w+),", _TABLE, re.MULTILINE)
# What the lavapipe of Debian 12 cannot run, and that of the lab can.
NEWER_THAN_LAVAPIPE = ["external_semaphore", "cooperative_matrix", "ray_query"]

LAYER_SETTINGS = """
khronos_validation.enables = VK_VALIDATION_FEATURE_ENABLE_SYNCHRONIZATION_VALIDATION_EXT
khronos_validation.report_flags = error,warn,info
khronos_validation.debug_action = VK_DBG_LAYER_ACTION_LOG_MSG
khronos_validation.log_filename = {log}
"""


class View:
    """One device's validation."""

    def __init__(self, view):
        self.health = view["health"]
        self.kernels = {kernel["name"]: kernel for kernel in view["kernels"]}
        self.measurements = {item["name"]: item["value"] for item in view["measurements"]}

    def having(self, status):
        return {name for name, kernel in self.kernels.items() if kernel["status"] == status}

    def detail(self, kernel):
        return self.kernels[kernel].get("detail", "")


class Validation:
    """One probe of one driver. The snapshot is kept in `folder`, to match against."""

    def __init__(self, gpucap, folder, manifest, *options, env=None):
        self._gpucap = gpucap
        result = gpucap("probe", "--driver", manifest, "--format", "json", *options, env=env)
        self.stderr = result.stderr
        self.snapshot = Path(folder) / "snapshot.json"
        self.snapshot.write_text(result.stdout)
        devices = json.loads(result.stdout)["nodes"][0]["devices"]
        self.views = {device["name"]: View(device["views"][0]) for device in devices}

    def __getitem__(self, name):
        return self.views[name]

    def only(self):
        (view,) = self.views.values()
        return view

    def matching(self, expression):
        """The names of the devices that meet the requirement."""
        arguments = ["--from", self.snapshot, "--allow-cpu", "--format", "json", expression]
        result = self._gpucap("match", *arguments, status=None)
        assert result.returncode in (0, 1), result.stderr
        matches = json.loads(result.stdout)["matches"]
        return {device["name"] for match in matches for device in match["devices"]}


def validate(gpucap, tmp_path_factory, gpus, *options, **settings):
    """Probes GPUs of the test driver, which must find nothing used that they do not offer."""
    driver = Driver(tmp_path_factory.mktemp("cards"), gpus, **settings)
    validation = Validation(gpucap, driver.folder, driver.manifest, *options)
    validation.driver = driver
    assert driver.violations() == []
    return validation


def validate_under_the_layer(gpucap, folder, manifest, tolerated=()):
    log = folder / "layer.log"
    settings = folder / "vk_layer_settings.txt"
    settings.write_text(LAYER_SETTINGS.format(log=log))
    env = {
        "VK_INSTANCE_LAYERS": "VK_LAYER_KHRONOS_validation",
        "VK_LAYER_SETTINGS_PATH": str(settings),
    }
    view = Validation(gpucap, folder, manifest, env=env).only()
    # The layer's greeting shows that it ran, and with which checks.
    messages = log.read_text()
    assert "SYNCHRONIZATION_VALIDATION" in messages
    complaints = re.findall(r"Validation (?:Error|Warning).*\n?.*", messages)
    complaints = [text for text in complaints if not any(part in text for part in tolerated)]
    assert complaints[:3] == []
    return view

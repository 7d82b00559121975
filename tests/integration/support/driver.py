"""Sets up the test driver, which presents chosen GPUs and faults on top of a real driver.

    driver = Driver(tmp_path / "a", [Gpu(name="Big", memory=24 << 30), Gpu()])
    gpucap("probe", "--driver", driver.manifest)
    driver.write([Gpu(name="Big", faults={"int32": "corrupt"})])  # the next probe sees this

tests/driver/README.md lists every setting.
"""

import hashlib
import json
import shutil
from dataclasses import dataclass, field
from pathlib import Path

from support import paths

LIBRARY = paths.TEST_LIB / "libgpucap_test_driver.so"
MOCK_LIBRARY = Path("/usr/lib/chromium/libVkICD_mock_icd.so")

NVIDIA, AMD, INTEL = 0x10DE, 0x1002, 0x8086
DEVICE_TYPES = {"other": 0, "integrated": 1, "discrete": 2, "virtual": 3, "cpu": 4}
PCI_MEMBERS = ("pciDomain", "pciBus", "pciDevice", "pciFunction")


def version(text):
    """Packs "1.3" or "1.3.230" as Vulkan does."""
    major, minor, patch = map(int, (text + ".0").split(".")[:3])
    return major << 22 | minor << 12 | patch


def junk(data: bytes):
    """A text value that repeats `data` to the end of its array, with no terminator."""
    return {"hex": data.hex()}


def raw(structure_type, offset, data: bytes):
    """An entry of the setting `raw`: bytes at an offset of the structure with that sType."""
    return {"type": structure_type, "offset": offset, "hex": data.hex()}


def write_manifest(path, library, api_version="1.3.0"):
    driver = {"library_path": str(library), "api_version": api_version}
    Path(path).write_text(json.dumps({"file_format_version": "1.0.0", "ICD": driver}))
    return Path(path)


def mock_manifest(folder):
    """A manifest for the Khronos mock driver, which advertises much and executes nothing."""
    return write_manifest(Path(folder) / "mock_icd.json", MOCK_LIBRARY, "1.4.0")


def library_of(manifest):
    library = json.loads(Path(manifest).read_text())["ICD"]["library_path"]
    return str(Path(manifest).parent / library) if "/" in library else library


@dataclass
class Gpu:
    """One presented GPU. What is not chosen is the wrapped driver's."""

    name: str | dict = "Test GPU"
    type: str = "discrete"
    vendor_id: int = NVIDIA
    device_id: int = 0x2204
    api_version: str | None = None
    driver_version: int | None = None
    # 32 hexadecimal digits. By default it follows from the driver's folder and the GPU's place.
    uuid: str | None = None
    driver_uuid: str | None = None
    pci: str | None = None  # "0000:65:00.0"
    drm: tuple | None = None  # the minor numbers of the primary and render nodes
    # Bytes of device-local memory. Unless the GPU is integrated, the host cannot map it.
    memory: int | None = None
    budget: int | None = None  # of that memory
    values: dict = field(default_factory=dict)  # {"shaderFloat16": False, "Structure.member": 3}
    extensions: list = field(default_factory=list)
    hidden_extensions: list = field(default_factory=list)  # "*" hides all the wrapped driver's
    faults: dict = field(default_factory=dict)  # {"fp16": "corrupt", "device": "out_of_memory"}
    settings: dict = field(default_factory=dict)  # any other setting, such as "queue_families"

    def describe(self, default_uuid):
        values = {
            "deviceName": self.name,
            "deviceType": DEVICE_TYPES[self.type],
            "vendorID": self.vendor_id,
            "deviceID": self.device_id,
            "apiVersion": self.api_version and version(self.api_version),
            "driverVersion": self.driver_version,
            "deviceUUID": self.uuid or default_uuid,
            "driverUUID": self.driver_uuid,
        }
        values = {name: value for name, value in values.items() if value is not None}
        extensions = list(self.extensions)
        if self.pci:
            numbers = self.pci.replace(".", ":").split(":")
            values |= {name: int(number, 16) for name, number in zip(PCI_MEMBERS, numbers)}
            extensions.append("VK_EXT_pci_bus_info")
        if self.drm:
            values |= {"hasPrimary": True, "primaryMajor": 226, "primaryMinor": self.drm[0]}
            values |= {"hasRender": True, "renderMajor": 226, "renderMinor": self.drm[1]}
            extensions.append("VK_EXT_physical_device_drm")
        if self.budget is not None:
            extensions.append("VK_EXT_memory_budget")
        return {
            "values": values | self.values,
            "extensions": extensions,
            "hidden_extensions": self.hidden_extensions,
            "faults": self.faults,
            **self._memory(),
            **self.settings,
        }

    def _memory(self):
        if self.memory is None and self.budget is None:
            return {}
        local = {"size": self.memory or 8 << 30, "flags": "DEVICE_LOCAL"}
        if self.budget is not None:
            local["budget"] = self.budget
        if self.type == "integrated":
            return {"heaps": [local]}
        return {
            "heaps": [local, {"size": 16 << 30, "flags": 0}],
            "memory_types": [
                {"heap": 0, "flags": "DEVICE_LOCAL"},
                {"heap": 1, "flags": "HOST_VISIBLE|HOST_COHERENT"},
                {"heap": 1, "flags": "HOST_VISIBLE|HOST_CACHED"},
            ],
        }


class Driver:
    """A copy of the test driver in `folder`, independent of any other."""

    def __init__(self, folder, gpus=None, **settings):
        self.folder = Path(folder)
        self.folder.mkdir(parents=True, exist_ok=True)
        self.library = Path(shutil.copy(LIBRARY, self.folder))
        self.write(gpus, **settings)
        self.manifest = write_manifest(self.folder / f"{self.folder.name}_icd.json", self.library)

    def write(self, gpus=None, wraps=paths.LAVAPIPE, **settings):
        """Replaces all settings. No `gpus` means one; an empty list means none.

        Faults of the whole driver go in `faults`, such as {"load": "crash"}.
        """
        gpus = [Gpu()] if gpus is None else gpus
        document = {
            "wraps": library_of(wraps),
            "gpus": [gpu.describe(self.default_uuid(index)) for index, gpu in enumerate(gpus)],
            **settings,
        }
        draft = self.folder / ".settings"
        draft.write_text(json.dumps(document, indent=2, default=str))
        draft.replace(self.folder / "settings.json")

    def default_uuid(self, index):
        return hashlib.sha256(f"{self.folder}/{index}".encode()).hexdigest()[:32]

    def reported(self, kind, gpu=None):
        """The text of each line of that kind that the driver has reported so far."""
        report = self.folder / "report.tsv"
        lines = report.read_text(errors="replace").splitlines() if report.exists() else []
        rows = [line.split("\t", 2) for line in lines]
        return [row[2] for row in rows if row[0] == kind and gpu in (None, int(row[1]))]

    def violations(self):
        """What was chained, called or enabled without being advertised, and refused settings."""
        return sorted(set(self.reported("violation") + self.reported("refused")))

    def load_count(self):
        """How many processes have loaded the driver."""
        return len(self.reported("load"))

    def peak_memory(self, gpu=None):
        """The most bytes that one logical device held at once."""
        return max(map(int, self.reported("allocated", gpu)), default=0)

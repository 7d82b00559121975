"""A folder that stands in for a host's /sys, /dev and /etc, and for its driver folders."""

import json
import os
from pathlib import Path

NVIDIA, AMD, INTEL, ASPEED = 0x10DE, 0x1002, 0x8086, 0x1A03
VGA_CLASS, COMPUTE_CLASS = 0x030000, 0x030200
DRM_MAJOR = 226


def write_manifest(path, library, api_version="1.3.0", **more):
    """Writes a driver manifest for `library`, and returns its path."""
    driver = {"library_path": str(library), "api_version": api_version, **more}
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(json.dumps({"file_format_version": "1.0.0", "ICD": driver}))
    return path


def library_of(manifest):
    return manifest.parent / json.loads(manifest.read_text())["ICD"]["library_path"]


class Host:
    """With `env`, the programs see only the cards and drivers that were added here."""

    def __init__(self, root):
        self.root = Path(root)
        self.drivers = self.root / "usr/share/vulkan/icd.d"
        self.drivers.mkdir(parents=True)
        self.env = {
            "GPUCAP_SYSROOT": str(self.root),
            "XDG_CONFIG_HOME": str(self.root / "home/.config"),
            "XDG_CONFIG_DIRS": str(self.root / "etc/xdg"),
            "XDG_DATA_HOME": str(self.root / "home/.local/share"),
            "XDG_DATA_DIRS": str(self.root / "usr/share"),
        }
        self._minors = 0

    def write(self, path, text):
        file = self.root / path
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(f"{text}\n")
        return file

    def install(self, name, library, **more):
        return write_manifest(self.drivers / name, library, **more)

    def add_card(self, address, vendor, device, driver="amdgpu", numa=-1, pci_class=VGA_CLASS):
        """Puts a card on the bus. Returns its render node, which needs a kernel `driver`."""
        card = Path("sys/bus/pci/devices") / address
        self.write(card / "class", f"{pci_class:#08x}")
        self.write(card / "vendor", f"{vendor:#06x}")
        self.write(card / "device", f"{device:#06x}")
        self.write(card / "numa_node", numa)
        if not driver:
            return None
        os.symlink(f"../../drivers/{driver}", self.root / card / "driver")
        primary, render = self._minors, 128 + self._minors
        self._minors += 1
        for name, minor in ((f"card{primary}", primary), (f"renderD{render}", render)):
            self.write(card / "drm" / name / "dev", f"{DRM_MAJOR}:{minor}")
            character = self.write(f"sys/dev/char/{DRM_MAJOR}:{minor}/dev", "").parent
            os.symlink(f"../../../{address}", character / "device")
        return self.write(f"dev/dri/renderD{render}", "")

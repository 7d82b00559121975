"""A folder that stands in for a host's /sys, /dev and /etc, and for its driver folders."""

import os
from pathlib import Path

from support.driver import write_manifest

VGA_CLASS, COMPUTE_CLASS = 0x030000, 0x030200
DRM_MAJOR = 226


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

    def install(self, name, library):
        return write_manifest(self.drivers / name, library)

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

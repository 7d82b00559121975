"""Where the tests find the checkout, the build and the drivers."""

import os
import platform
from pathlib import Path

ROOT = Path(__file__).resolve().parents[3]
BUILD = Path(os.environ.get("GPUCAP_TEST_BUILD", ROOT / "build")).resolve()
BIN = BUILD / "bin"
TEST_BIN = BUILD / "tests" / "bin"
TEST_LIB = BUILD / "tests" / "lib"
SHARED = ROOT.parent / "shared"

# Newer packages of Mesa leave the architecture out of the name.
LAVAPIPE = Path(f"/usr/share/vulkan/icd.d/lvp_icd.{platform.machine()}.json")
if not LAVAPIPE.exists():
    LAVAPIPE = LAVAPIPE.with_name("lvp_icd.json")
SWIFTSHADER = Path("/usr/lib/chromium/vk_swiftshader_icd.json")

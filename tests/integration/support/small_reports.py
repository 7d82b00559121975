"""Device reports and profiles with a handful of facts, as Vulkan Profiles JSON."""

import json

SCHEMA = "https://schema.khronos.org/vulkan/profiles-0.8-latest.json#"


def write_profiles(path, **blocks):
    """Writes a profile for each capabilities block, under the same name."""
    profiles = {
        name: {"version": 1, "api-version": "1.1.0", "label": name, "capabilities": [name]}
        for name in blocks
    }
    path.write_text(json.dumps({"$schema": SCHEMA, "capabilities": blocks, "profiles": profiles}))
    return path


def limits(**values):
    return {"properties": {"VkPhysicalDeviceProperties": {"limits": values}}}


def write_report(path, name="Test GPU", kind="DISCRETE_GPU", float64=False, **values):
    """One device. `values` are limits, in place of or beside the defaults."""
    block = limits(
        **{
            "maxComputeSharedMemorySize": 32768,
            "maxComputeWorkGroupSize": [1024, 1024, 64],
            "maxImageDimension2D": 16384,
            "minStorageBufferOffsetAlignment": 64,
            "minTexelOffset": -8,
            "maxSamplerLodBias": 15.5,
            "sparseAddressSpaceSize": 2**64 - 1,
            **values,
        }
    )
    block["properties"]["VkPhysicalDeviceProperties"].update(
        apiVersion=1 << 22 | 1 << 12,
        deviceName=name,
        deviceType=f"VK_PHYSICAL_DEVICE_TYPE_{kind}",
        vendorID=0x10DE,
        deviceID=0x2684,
    )
    block["extensions"] = {"VK_KHR_maintenance1": 2}
    block["features"] = {
        "VkPhysicalDeviceFeatures": {"robustBufferAccess": True, "shaderFloat64": float64}
    }
    return write_profiles(path, device=block)


def write_fleet(folder):
    """Three nodes: `big`, `small` with half the shared memory, and `soft`, a CPU."""
    folder.mkdir(exist_ok=True)
    write_report(folder / "big.json", "Big GPU", maxComputeSharedMemorySize=65536)
    write_report(folder / "small.json", "Small GPU")
    write_report(folder / "soft.json", "Renderer", "CPU", maxComputeSharedMemorySize=131072)
    return folder

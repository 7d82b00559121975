"""Cards with video, for the test driver."""

from support.driver import Gpu

NV12 = "G8_B8R8_2PLANE_420_UNORM"
P010 = "G10X6_B10X6R10X6_2PLANE_420_UNORM_3PACK16"


def row(operation, width=4096, depth=8, profile=None, more=None, **capabilities):
    """The 4:2:0 profiles of `operation` that have the members in `profile`."""
    encodes = operation.startswith("ENCODE")
    usage = "VIDEO_ENCODE_SRC" if encodes else "VIDEO_DECODE_DST|VIDEO_DECODE_DPB|SAMPLED"
    picture = {"format": NV12 if depth == 8 else P010, "imageType": "2D", "imageUsageFlags": usage}
    return {
        "profile": {
            "videoCodecOperation": operation,
            "chromaSubsampling": "420_BIT",
            "lumaBitDepth": f"{depth}_BIT",
            "chromaBitDepth": f"{depth}_BIT",
            **(profile or {}),
        },
        "capabilities": {
            "maxCodedExtent": [width, 2304],
            "minCodedExtent": [64, 64],
            "minBitstreamBufferOffsetAlignment": 128,
            "minBitstreamBufferSizeAlignment": 128,
            "maxDpbSlots": 17,
            **capabilities,
        },
        "formats": [picture],
        **(more or {}),
    }


def h264(name, **rest):
    return row("DECODE_H264", profile={"stdProfileIdc": name, "pictureLayout": 0}, **rest)


def card(name, rows, queued=None, extensions=(), **rest):
    """It has the extensions of its rows, and a queue for the operations in `queued` or for all."""
    operations = sorted({entry["profile"]["videoCodecOperation"] for entry in rows})
    names = {"VK_KHR_video_queue", *extensions}
    families = [{"queueFlags": "GRAPHICS|COMPUTE|TRANSFER"}]
    for operation in operations:
        direction = operation.split("_")[0]
        names |= {f"VK_KHR_video_{operation.lower()}", f"VK_KHR_video_{direction.lower()}_queue"}
        if queued is None or operation in queued:
            families.append({"queueFlags": f"VIDEO_{direction}", "videoCodecOperations": operation})
    settings = {"video_profiles": rows, "queue_families": families}
    return Gpu(name=name, extensions=sorted(names), settings=settings, **rest)

#include "client/snapshot/vendor.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "client/base/array.h"
#include "client/base/text.h"

enum {
    VENDOR_NVIDIA = 0x10de,
    DRIVER_AMD_PROPRIETARY = 1,
    DRIVER_AMD_OPEN_SOURCE = 2,
    DRIVER_NVIDIA = 4,
    DRIVER_INTEL_WINDOWS = 5,
    DRIVER_MOLTENVK = 14
};

static const struct {
    uint32_t id;
    const char *name;
} vendors[] = {
    {0x1002, "amd"},      {0x1010, "imgtec"},    {0x106b, "apple"},   {VENDOR_NVIDIA, "nvidia"},
    {0x13b5, "arm"},      {0x1414, "microsoft"}, {0x144d, "samsung"}, {0x14e4, "broadcom"},
    {0x19e5, "huawei"},   {0x1ae0, "google"},    {0x1af4, "virtio"},  {0x1ed5, "moorethreads"},
    {0x5143, "qualcomm"}, {0x8086, "intel"},     {0x10005, "mesa"},
};

const char *vendor_name(uint32_t vendor_id)
{
    for (size_t i = 0; i < COUNT_OF(vendors); i++)
        if (vendors[i].id == vendor_id)
            return vendors[i].name;
    return NULL;
}

const char *vendor_name_at(size_t index)
{
    return index < COUNT_OF(vendors) ? vendors[index].name : NULL;
}

bool vendor_id(const char *name, uint32_t *id)
{
    for (size_t i = 0; i < COUNT_OF(vendors); i++) {
        if (strcasecmp(vendors[i].name, name) == 0) {
            *id = vendors[i].id;
            return true;
        }
    }
    return false;
}

static size_t driver_parts(uint32_t vendor, uint32_t driver_id, uint32_t version, uint32_t parts[4])
{
    /* Mesa's NVK numbers itself as Vulkan does, on NVIDIA's cards too. */
    static const uint8_t nvidia[] = {10, 8, 8, 6, 0};
    static const uint8_t intel_windows[] = {18, 14, 0};
    static const uint8_t vulkan[] = {10, 10, 12, 0};
    const uint8_t *widths = vulkan;
    if (driver_id == DRIVER_NVIDIA || (!driver_id && vendor == VENDOR_NVIDIA))
        widths = nvidia;
    else if (driver_id == DRIVER_INTEL_WINDOWS)
        widths = intel_windows;

    if (driver_id == DRIVER_MOLTENVK) {
        parts[0] = version / 10000;
        parts[1] = version / 100 % 100;
        parts[2] = version % 100;
        return 3;
    }
    size_t count = 0;
    for (unsigned shift = 32; widths[count]; count++) {
        shift -= widths[count];
        parts[count] = version >> shift & ((1U << widths[count]) - 1);
    }
    return count;
}

char *vendor_driver_version(struct arena *arena, uint32_t vendor, uint32_t driver_id,
                            uint32_t version)
{
    uint32_t parts[4] = {0};
    size_t count = driver_parts(vendor, driver_id, version, parts);
    char *text = arena_printf(arena, "%u", parts[0]);
    for (size_t i = 1; i < count; i++)
        text = arena_printf(arena, "%s.%u", text, parts[i]);
    return text;
}

/* The version with which `text` starts, or NULL. AMDVLK writes 2023.Q3.1. */
static char *leading_version(struct arena *arena, const char *text)
{
    char *version = arena_array(arena, strlen(text) + 1, 1);
    char *out = version;
    for (size_t digits; (digits = strspn(text, "0123456789")) > 0 && digits <= 5;) {
        out += sprintf(out, "%s%.*s", out > version ? "." : "", (int)digits, text);
        text += digits;
        if (*text != '.')
            break;
        text += text[1] == 'Q' ? 2 : 1;
    }
    return strchr(version, '.') ? version : NULL;
}

/* vulkan.gpuinfo.org unpacks Intel's 101.4257 as Vulkan would, to 0.405.161. */
static char *repack_intel(struct arena *arena, const char *version)
{
    char *end;
    unsigned long minor = strtoul(version + strlen("0."), &end, 10);
    unsigned long patch = *end == '.' ? strtoul(end + 1, NULL, 10) : 0;
    return vendor_driver_version(arena, 0, DRIVER_INTEL_WINDOWS, minor << 12 | patch);
}

const char *vendor_printed_version(struct arena *arena, uint32_t vendor, uint32_t driver_id,
                                   const char *info, const char *unpacked)
{
    const char *printed = NULL;
    if (text_starts_with(info, "Mesa ")) {
        /* Mesa packs 26.2.0-devel as 26.1.99, and old lavapipe any version as 0.0.1. */
        if (!*unpacked || strcmp(unpacked, "0.0.1") == 0 || text_ends_with(unpacked, ".99"))
            printed = leading_version(arena, info + strlen("Mesa "));
    } else if (driver_id == DRIVER_NVIDIA || driver_id == DRIVER_AMD_PROPRIETARY ||
               driver_id == DRIVER_AMD_OPEN_SOURCE || driver_id == DRIVER_INTEL_WINDOWS ||
               driver_id == DRIVER_MOLTENVK || (!driver_id && vendor == VENDOR_NVIDIA)) {
        printed = leading_version(arena, info);
    }
    if (!printed && driver_id == DRIVER_INTEL_WINDOWS && text_starts_with(unpacked, "0.") &&
        strchr(unpacked + strlen("0."), '.'))
        printed = repack_intel(arena, unpacked);
    return printed ? printed : unpacked;
}

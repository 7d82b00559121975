#include "client/snapshot/vendor.h"

#include <strings.h>

#include "client/base/array.h"

enum {
    VENDOR_NVIDIA = 0x10de,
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

size_t vendor_driver_parts(uint32_t vendor, uint32_t driver_id, uint32_t version, uint32_t parts[4])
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
    size_t count = vendor_driver_parts(vendor, driver_id, version, parts);
    char *text = arena_printf(arena, "%u", parts[0]);
    for (size_t i = 1; i < count; i++)
        text = arena_printf(arena, "%s.%u", text, parts[i]);
    return text;
}

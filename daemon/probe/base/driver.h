/* The Vulkan loader and an instance on the one driver that the environment names. */
#pragma once

#ifndef VK_NO_PROTOTYPES
#define VK_NO_PROTOTYPES
#endif
#include <vulkan/vulkan_core.h>

#include "client/catalog/catalog.h"

struct driver {
    const struct catalog *catalog;
    const char *library;
    PFN_vkGetInstanceProcAddr get_function;
    VkInstance instance;
    uint32_t loader_version;
    uint32_t api_version; /* asked of the instance, without a patch number */
    /* The loader can pass on physical device functions that it does not know. */
    bool forwards_unknown_functions;
    PbExtension **offered; /* instance extensions */
    size_t offered_count;
    const char **enabled;
    size_t enabled_count;
    VkPhysicalDevice *devices;
    uint32_t device_count;
};

#define DRIVER_FUNCTION(driver, name)                                                              \
    ((PFN_##name)(driver)->get_function((driver)->instance, #name))

/* Gives a driver with at least one device, or ends the probe with the reason. */
struct driver *driver_open(struct arena *arena, const PbProbeRequest *request);

bool driver_has_enabled(const struct driver *driver, const char *extension);

/* Fills the `groups` of `event`. */
void driver_list_groups(struct arena *arena, const struct driver *driver, PbProbeEvent *event);

/* Such as "VK_ERROR_DEVICE_LOST". */
const char *driver_result_name(struct arena *arena, VkResult result);

/* A version without its patch number and variant. */
uint32_t version_without_patch(uint32_t version);

/* Vulkan structures that Debian 12's headers lack. They are declared apart from
 * the probe's, so that a mistake in either shows. */
#pragma once

#include <vulkan/vulkan_core.h>

enum {
    TYPE_LAYERED_API_LIST = 1000562002,
    TYPE_LAYERED_API_VULKAN = 1000562004,
};

struct layered_api {
    VkStructureType type;
    void *next;
    uint32_t vendor_id;
    uint32_t device_id;
    uint32_t api;
    char device_name[VK_MAX_PHYSICAL_DEVICE_NAME_SIZE];
};

struct layered_api_list {
    VkStructureType type;
    void *next;
    uint32_t count;
    struct layered_api *apis;
};

struct layered_api_vulkan {
    VkStructureType type;
    void *next;
    VkPhysicalDeviceProperties2 properties;
};

struct cooperative_matrix {
    VkStructureType type;
    void *next;
    uint32_t m, n, k;
    uint32_t a_type, b_type, c_type, result_type;
    VkBool32 saturating;
    uint32_t scope;
};

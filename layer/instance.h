/* What the layer keeps for a Vulkan instance. It does not change after vkCreateInstance. */
#pragma once

#include <stdatomic.h>
#include <vulkan/vulkan_core.h>

struct instance {
    VkInstance handle;
    char *names; /* the value of GPUCAP_VISIBLE_DEVICES, or NULL if it was unset */
    /* Set once the names have been judged aloud, since programs enumerate many times. */
    atomic_flag explained;

    /* The next layer's functions. */
    PFN_vkGetInstanceProcAddr get_function;
    PFN_vkDestroyInstance destroy;
    PFN_vkEnumeratePhysicalDevices list_devices;
    PFN_vkEnumeratePhysicalDeviceGroups list_groups;
    PFN_vkEnumerateDeviceExtensionProperties list_extensions;
    PFN_vkGetPhysicalDeviceProperties2 get_properties;

    void *dispatch_key;
    struct instance *next;
};

/* One physical device, with what it may be asked: its version, its extensions
 * and the functions that those provide. */
#pragma once

#include "client/base/map.h"
#include "daemon/probe/base/driver.h"
#include "daemon/probe/base/newer_vulkan.h"

/* Each is NULL unless the device provides it. */
struct gpu_functions {
    PFN_vkGetPhysicalDeviceProperties2 properties;
    PFN_vkGetPhysicalDeviceFeatures2 features;
    PFN_vkGetPhysicalDeviceMemoryProperties2 memory;
    PFN_vkGetPhysicalDeviceQueueFamilyProperties2 queue_families;
    PFN_vkGetPhysicalDeviceFormatProperties2 format;
    PFN_vkGetPhysicalDeviceImageFormatProperties2 image;
    PFN_vkGetPhysicalDeviceExternalImageFormatPropertiesNV nv_image;
    PFN_vkGetPhysicalDeviceExternalBufferProperties external_buffer;
    PFN_vkGetPhysicalDeviceExternalSemaphoreProperties external_semaphore;
    PFN_vkGetPhysicalDeviceExternalFenceProperties external_fence;
    PFN_vkGetPhysicalDeviceCalibrateableTimeDomainsEXT time_domains;
    PFN_vkGetPhysicalDeviceMultisamplePropertiesEXT multisample;
    PFN_vkGetPhysicalDeviceCooperativeMatrixPropertiesNV nv_matrices;
    khr_matrix_function matrices;
    PFN_vkGetPhysicalDeviceVideoCapabilitiesKHR video_capabilities;
    PFN_vkGetPhysicalDeviceVideoFormatPropertiesKHR video_formats;
    video_quality_function video_quality;
};

struct gpu {
    struct arena *arena;
    const struct driver *driver;
    const struct catalog *catalog;
    VkPhysicalDevice handle;
    VkPhysicalDeviceProperties properties;
    uint32_t api_version; /* the lower of the device's and the instance's, without a patch */
    struct map extensions;
    struct gpu_functions get;
    PbCapabilitySet *set; /* what has been recorded so far */
};

/* Records the extensions. NULL if the driver will not list them. */
struct gpu *gpu_open(struct arena *arena, const struct driver *driver, uint32_t index,
                     gpucap_error *error);

/* An extension of the device, or an enabled one of the instance. */
bool gpu_has(const struct gpu *gpu, const char *extension);

/* Whether the device has `extension`, or the `version` that took it into core. */
bool gpu_has_promoted(const struct gpu *gpu, uint32_t version, const char *extension);

bool gpu_provides(const struct gpu *gpu, const struct catalog_provider *providers, size_t count);

/* The bits of a 32-bit flags type that the catalog knows, and those that the device provides. */
struct gpu_bits {
    uint32_t known, provided;
};
struct gpu_bits gpu_bits(const struct gpu *gpu, const char *flags_type);

void gpu_mark_recorded(struct gpu *gpu, PbPart part);

/* Puts the structure `link` into the pNext chain of the structure `head`. */
void chain_add(void *head, void *link);

/* Takes the lowest bit out of `*bits`; 0 once there is none. */
uint32_t bits_take(uint32_t *bits);

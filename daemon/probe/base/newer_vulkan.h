/* Vulkan that is newer than the oldest supported headers (1.3.239) and is asked
 * for outside the catalog's chains. Own names keep newer headers from clashing. */
#pragma once

#include "daemon/probe/base/driver.h"

enum {
    TYPE_KHR_MATRIX = 1000506001,
    TYPE_LAYERED_API_LIST = 1000562002,
    TYPE_LAYERED_API = 1000562003,
    TYPE_LAYERED_VULKAN = 1000562004,
    LAYERED_API_VULKAN = 0
};

/* VkCooperativeMatrixPropertiesKHR */
struct khr_matrix {
    uint32_t type;
    void *next;
    uint32_t m, n, k;
    uint32_t a_type, b_type, c_type, result_type;
    VkBool32 saturating;
    uint32_t scope;
};

/* vkGetPhysicalDeviceCooperativeMatrixPropertiesKHR */
typedef VkResult (*khr_matrix_function)(VkPhysicalDevice, uint32_t *, struct khr_matrix *);

/* VkPhysicalDeviceLayeredApiPropertiesKHR */
struct layered_api {
    uint32_t type;
    void *next;
    uint32_t vendor_id, device_id;
    uint32_t api;
    char device_name[VK_MAX_PHYSICAL_DEVICE_NAME_SIZE];
};

/* VkPhysicalDeviceLayeredApiPropertiesListKHR */
struct layered_api_list {
    uint32_t type;
    void *next;
    uint32_t count;
    struct layered_api *apis;
};

/* VkPhysicalDeviceLayeredApiVulkanPropertiesKHR */
struct layered_vulkan {
    uint32_t type;
    void *next;
    VkPhysicalDeviceProperties2 properties;
};

/* VkPhysicalDeviceVideoEncodeQualityLevelInfoKHR */
struct video_quality_question {
    uint32_t type;
    const void *next;
    const VkVideoProfileInfoKHR *profile;
    uint32_t level;
};

/* vkGetPhysicalDeviceVideoEncodeQualityLevelPropertiesKHR */
typedef VkResult (*video_quality_function)(VkPhysicalDevice device,
                                           const struct video_quality_question *question,
                                           void *properties);

/* Runs the validation kernels of client/snapshot/kernels.def on one physical
 * device. The suite makes and destroys its own logical device, links to no
 * loader, and prints nothing. */
#pragma once

#ifndef VK_NO_PROTOTYPES
#define VK_NO_PROTOTYPES
#endif
#include <vulkan/vulkan_core.h>

#include "client/base/message.h"

enum suite_level {
    SUITE_LEVEL_DEFAULT,
    /* Also runs deep_memory, which the default level reports as skipped. */
    SUITE_LEVEL_DEEP,
};

/* Any callback may be NULL. What a callback is handed lasts until it returns. */
struct suite_listener {
    void *context;
    /* Comes before the first call to the driver on behalf of kernel `index`. */
    void (*started)(void *context, size_t index);
    /* At least once a second or so in a long kernel or wait. Counts are in bytes. */
    void (*progressed)(void *context, size_t index, uint64_t done, uint64_t total);
    /* Comes before `finished`, and only from a kernel that passed. */
    void (*measured)(void *context, const PbMeasurement *measurement);
    /* Once for every kernel from `first_kernel` on, in order, whatever happens. */
    void (*finished)(void *context, size_t index, const PbKernelResult *result);
};

struct suite_params {
    PFN_vkGetInstanceProcAddr get_instance_proc_addr;
    VkInstance instance;
    uint32_t instance_version; /* VkApplicationInfo.apiVersion */
    /* The extensions enabled on `instance`. Enable these where they are offered:
     * VK_EXT_debug_utils (labels the queue with the running kernel, for debuggers
     * and the test driver), VK_KHR_get_physical_device_properties2,
     * VK_KHR_external_memory_capabilities and VK_KHR_external_semaphore_capabilities. */
    const char *const *instance_extensions;
    size_t instance_extension_count;
    VkPhysicalDevice physical_device;
    /* The shapes of VK_KHR_cooperative_matrix, which not every loader may be asked for. */
    PbCooperativeMatrix *const *matrices;
    size_t matrix_count;
    bool budget_known; /* what the driver says of free memory can be believed */
    enum suite_level level;
    size_t first_kernel; /* to resume after a crash; otherwise 0 */
    uint64_t kernels;    /* a bit for each index to run, the others being skipped; 0 means all */
    struct suite_listener listener;
};

/* False if the device never finished some work, so that the logical device was
 * left alive: the instance must then not be destroyed. */
bool suite_run(const struct suite_params *params);

size_t suite_kernel_count(void);
const char *suite_kernel_name(size_t index);

/* The failed result, with its basic flag and withdrawals, of a kernel that could
 * not report for itself because the driver crashed or hung. Calls no driver. */
PbKernelResult *suite_failure(struct arena *arena, size_t index, const char *detail);

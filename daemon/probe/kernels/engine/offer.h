/* What a physical device offers to the kernels, and how to enable it. */
#pragma once

#include "daemon/probe/kernels/suite.h"

/* Bits. Each has a row in capabilities.c. */
enum capability {
    CAN_FP16 = 1 << 0,
    CAN_FP64 = 1 << 1,
    CAN_INT8 = 1 << 2,
    CAN_INT16 = 1 << 3,
    CAN_INT64 = 1 << 4,
    CAN_DOT_PRODUCT = 1 << 5,
    CAN_BUFFER_INT64_ATOMICS = 1 << 6,
    CAN_SHARED_INT64_ATOMICS = 1 << 7,
    CAN_BUFFER_FLOAT_ATOMICS = 1 << 8,
    CAN_SHARED_FLOAT_ATOMICS = 1 << 9,
    CAN_MEMORY_FD = 1 << 10,
    CAN_DMA_BUF = 1 << 11,
    CAN_DEDICATE = 1 << 12,
    CAN_HOST_POINTER = 1 << 13,
    CAN_SEMAPHORE_FD = 1 << 14,
    CAN_STORE_8 = 1 << 15,
    CAN_STORE_16 = 1 << 16,
    CAN_ADDRESS = 1 << 17,
    CAN_ACCELERATE = 1 << 18,
    CAN_RAY_QUERY = 1 << 19,
    CAN_MEMORY_MODEL = 1 << 20,
    CAN_MATRICES = 1 << 21,
};

enum {
    /* A driver may load more libraries for these, or compile every shader differently.
     * The kernels that need them get a logical device of their own. */
    INTRUSIVE_CAPABILITIES = CAN_ACCELERATE | CAN_RAY_QUERY | CAN_MEMORY_MODEL | CAN_MATRICES,
    FAMILY_LIMIT = 4
};

/* A queue family that can compute. */
struct family {
    uint32_t index;
    bool draws;
    uint32_t timestamp_bits;
};

struct offer {
    const struct suite_params *params;
    uint32_t api_version; /* the lesser of the instance's and the device's */
    VkPhysicalDeviceProperties properties;
    VkPhysicalDeviceMemoryProperties memory;
    VkExtensionProperties *extensions;
    uint32_t extension_count;
    uint32_t capabilities;

    /* Those that do not draw come first: their work runs beside a job's, not in its way. */
    struct family families[FAMILY_LIMIT];
    size_t family_count;

    uint32_t subgroup_operations; /* in compute shaders */
    uint32_t subgroup_size;
    uint32_t widest_subgroup;
    uint64_t host_pointer_alignment;
};

#define INSTANCE_FUNCTION(offer, name)                                                             \
    ((PFN_##name)(offer)->params->get_instance_proc_addr((offer)->params->instance, #name))

void offer_survey(struct offer *offer, struct arena *arena, const struct suite_params *params);

/* The feature or extension behind the first of `capabilities` that is not offered, or NULL. */
const char *offer_lacks(const struct offer *offer, uint32_t capabilities);

bool offer_has_instance_extension(const struct offer *offer, const char *name);

/* Makes a device with one queue and `capabilities`, all of which must be offered. */
VkResult offer_create_device(const struct offer *offer, uint32_t capabilities,
                             const struct family *family, VkDevice *device);

/* The bytes of a heap that this process may still take. False if that is not known. */
bool offer_free_budget(const struct offer *offer, uint32_t heap, uint64_t *bytes);

/* Each gives 0 where the device cannot be asked. */
VkExternalMemoryFeatureFlags offer_external_buffer(const struct offer *offer,
                                                   VkExternalMemoryHandleTypeFlagBits type,
                                                   VkBufferUsageFlags usage);
VkExternalSemaphoreFeatureFlags
offer_external_semaphore(const struct offer *offer, VkExternalSemaphoreHandleTypeFlagBits type);

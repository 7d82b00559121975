/* What the driver keeps beside each logical device of the wrapped driver. A
 * device is used by one thread at a time. */
#pragma once

#include "client/base/map.h"
#include "tests/driver/faults.h"

struct device {
    struct device *next;
    struct arena *arena;
    struct gpu *gpu;
    VkDevice handle;
    PFN_vkGetDeviceProcAddr get_real;
    VkQueueFlags pool_flags; /* of the family of the latest command pool */
    uint32_t family;         /* of its queue */
    unsigned number;         /* from 1, among its GPU's */
    bool lost;

    /* These start anew with each kernel. */
    struct fault fault;
    uint64_t submission_count;
    uint64_t allocation_count;

    struct map allocations; /* by VkDeviceMemory */
    struct map bindings;    /* by VkBuffer */
    uint64_t heap_use[VK_MAX_MEMORY_HEAPS];
    uint64_t peak_use;
    /* The host's view of where the latest recorded copy to host memory goes. */
    uint8_t *readback;
    uint64_t readback_size;
    uint8_t *weak_byte; /* of device memory, for the fault `decay` */
};

/* By a VkDevice, VkQueue or VkCommandBuffer. */
struct device *device_of(const void *handle);

/* A bit for each presented memory type. */
uint32_t device_memory_types(const struct device *device);

union external_allocation {
    VkImportMemoryFdInfoKHR import;
    VkExportMemoryAllocateInfo export;
};
/* The chain to hand to the wrapped driver, which may be built in `room`. */
const void *external_allocation(const VkMemoryAllocateInfo *info, union external_allocation *room);

#define REAL_DEVICE(device, name) ((PFN_##name)(device)->get_real((device)->handle, #name))

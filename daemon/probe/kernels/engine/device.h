/* The logical device that the kernels share, with its queue and functions. */
#pragma once

#include "daemon/probe/kernels/engine/offer.h"

struct functions {
#define FUNCTION(name) PFN_vk##name name;
#include "daemon/probe/kernels/engine/functions.def"
#undef FUNCTION
};

enum device_state {
    DEVICE_CLOSED,
    DEVICE_WORKING,
    DEVICE_LOST,
    /* Work may still be running, so nothing on the device may be destroyed. */
    DEVICE_STALLED,
};

struct device {
    enum device_state state;
    VkDevice handle;
    VkQueue queue;
    const struct family *family;
    VkFence overdue;       /* of the work that stalled it by not finishing in time */
    uint32_t capabilities; /* those enabled */
    struct functions vk;
    PFN_vkGetDeviceProcAddr get_function;
    /* NULL without VK_EXT_debug_utils. */
    PFN_vkQueueBeginDebugUtilsLabelEXT begin_label;
    PFN_vkQueueEndDebugUtilsLabelEXT end_label;
};

VkResult device_open(struct device *device, const struct offer *offer, uint32_t capabilities,
                     const struct family *family);
/* Abandons a stalled device. Accepts a closed one. */
void device_close(struct device *device);

/* Names the queue's work for debuggers and hang reports. */
void device_begin_label(const struct device *device, const char *name);
void device_end_label(const struct device *device);

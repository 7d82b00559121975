/* The physical devices that an instance's names select, in the names' order. */
#pragma once

#include "layer/instance.h"

struct selection {
    VkPhysicalDevice *devices; /* the caller frees it, whatever the result */
    uint32_t count;
};

/* The first call for an instance says on standard error which names select nothing, and why. */
VkResult selection_make(struct instance *instance, struct selection *selection);

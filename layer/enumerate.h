/* The two ways in which a program learns of physical devices, cut down to the selection. */
#pragma once

#include "layer/instance.h"

VkResult enumerate_devices(struct instance *instance, uint32_t *count, VkPhysicalDevice *out);

/* Groups come in the order of their first selected members, and lose the others. */
VkResult enumerate_groups(struct instance *instance, uint32_t *count,
                          VkPhysicalDeviceGroupProperties *out);

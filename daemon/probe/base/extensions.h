/* Lists of instance and device extensions. */
#pragma once

#include "daemon/probe/base/driver.h"

/* Those of `device`, or with VK_NULL_HANDLE those of the instance. Each has a
 * clean name that no other has. */
VkResult extensions_list(struct arena *arena, const struct driver *driver, VkPhysicalDevice device,
                         PbExtension ***extensions, size_t *count);

/* Finds out why a driver gave no instance or no device, where the loader returns only a code. */
#pragma once

#include "daemon/probe/base/driver.h"

/* How the details of such outcomes begin, which is how the runner tells them apart. */
#define START_NO_LOADER "the Vulkan loader cannot be loaded"
#define START_FAILED "cannot start: "
/* This one may also follow START_FAILED. */
#define START_NO_LIBRARY "library cannot be loaded"

/* For a vkCreateInstance with `info` that returned `result`. It tries once more, listening to the
 * loader. The text begins with START_FAILED. */
char *start_failure_explain(struct arena *arena, const struct driver *driver,
                            const VkInstanceCreateInfo *info, VkResult result);

/* For a driver that shows no device: such a text if it lacks a library that it opens late, or
 * NULL. */
char *start_failure_find_late_library(struct arena *arena, const struct driver *driver);

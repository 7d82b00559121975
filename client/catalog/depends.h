/* The conditions that vk.xml puts on a <require>, such as
 * "(VK_KHR_synchronization2,VK_VERSION_1_3)+VK_KHR_ray_tracing_pipeline". */
#pragma once

#include "client/catalog/registry.h"

/* The ways in which one of `base` and `condition` can both hold. A way that
 * needs more than two extensions is left out, as is everything if the condition
 * is malformed: nothing is then asked of a driver that might not have it. */
struct providers depends_apply(struct arena *arena, struct providers base, const char *condition);

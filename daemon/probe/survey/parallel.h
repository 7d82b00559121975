/* Asks a driver many questions side by side. Vulkan lets any thread ask about a
 * physical device at any time. */
#pragma once

#include "client/base/arena.h"

/* Calls `work` once for each index below `count`, on a few threads, and returns when all
 * are done. Each call gets an arena of its thread's own, which lasts as long as `owner`. */
void parallel_run(struct arena *owner, size_t count,
                  void (*work)(void *context, size_t index, struct arena *arena), void *context);

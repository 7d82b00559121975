/* The daemon's rule for memory: without it, say so and stop. The service manager
 * restarts the daemon, and the store has everything that was acknowledged. */
#pragma once

#include <stdlib.h>

#include "daemon/log.h"

/* Returns `allocation`, unless it is NULL. */
static inline void *must_have(void *allocation)
{
    if (!allocation) {
        log_error("out of memory");
        abort();
    }
    return allocation;
}

/* How many threads of the probe can run at once. */
#pragma once

#include <sched.h>

/* The call fails only on a machine with more processors than the set holds. */
static inline int processor_count(void)
{
    cpu_set_t allowed;
    return sched_getaffinity(0, sizeof allowed, &allowed) == 0 ? CPU_COUNT(&allowed) : CPU_SETSIZE;
}

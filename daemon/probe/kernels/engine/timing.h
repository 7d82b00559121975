/* Times work on the device, apart from the time for which it waits its turn. */
#pragma once

#include "daemon/probe/kernels/engine/commands.h"

/* Two timestamps around some commands, on a queue that has timestamps. Both are in
 * one submission, since a device that sleeps may reset its counter. */
bool stopwatch_new(struct run *run, VkQueryPool *stopwatch);
void record_stopwatch_start(struct run *run, VkQueryPool stopwatch);
void record_stopwatch_stop(struct run *run, VkQueryPool stopwatch);
/* After the commands have finished. Records nothing. */
VkResult stopwatch_read(struct run *run, VkQueryPool stopwatch, double *seconds);

/* Work whose rate is wanted. `record` records `units` of it. */
struct workload {
    void (*record)(struct run *run, const void *context, uint32_t units);
    const void *context;
    uint32_t unit_limit;
};

/* Grows the work until a submission takes a few milliseconds, and gives the best of
 * several in units per second. The rate is 0 if every sample mostly waited. */
bool timing_measure(struct run *run, const struct workload *workload, double *rate);

#include "daemon/probe/kernels/engine/timing.h"

enum {
    STAMP_COUNT = 2,
    SAMPLE_COUNT = 3,
    DISCARD_LIMIT = 8,
    /* Of the submissions that only find the size of a sample. */
    GROWTH_STEP_LIMIT = 16,
    GROWTH_LIMIT = 16,
};

/* Long enough to dwarf the cost of a submission, and too short to delay a neighbour. */
static const double sample_seconds = 0.004;
/* A sample grows up to this to outweigh its wait. */
static const double longest_sample_seconds = 0.02;

bool stopwatch_new(struct run *run, VkQueryPool *stopwatch)
{
    VkQueryPoolCreateInfo info = {.sType = VK_STRUCTURE_TYPE_QUERY_POOL_CREATE_INFO,
                                  .queryType = VK_QUERY_TYPE_TIMESTAMP,
                                  .queryCount = STAMP_COUNT};
    return CREATE(run, QueryPool, &info, stopwatch);
}

void record_stopwatch_start(struct run *run, VkQueryPool stopwatch)
{
    run->vk->CmdResetQueryPool(run->commands, stopwatch, 0, STAMP_COUNT);
    run->vk->CmdWriteTimestamp(run->commands, VK_PIPELINE_STAGE_TOP_OF_PIPE_BIT, stopwatch, 0);
    commands_barrier(run);
}

void record_stopwatch_stop(struct run *run, VkQueryPool stopwatch)
{
    run->vk->CmdWriteTimestamp(run->commands, VK_PIPELINE_STAGE_BOTTOM_OF_PIPE_BIT, stopwatch, 1);
}

VkResult stopwatch_read(struct run *run, VkQueryPool stopwatch, double *seconds)
{
    uint64_t stamps[STAMP_COUNT] = {0};
    VkResult result =
        run->vk->GetQueryPoolResults(run->device->handle, stopwatch, 0, STAMP_COUNT, sizeof(stamps),
                                     stamps, sizeof(*stamps), VK_QUERY_RESULT_64_BIT);
    uint32_t bits = run->device->family->timestamp_bits;
    uint64_t mask = bits < 64 ? (UINT64_C(1) << bits) - 1 : UINT64_MAX;
    *seconds = (double)((stamps[1] - stamps[0]) & mask) * run->limits->timestampPeriod / 1e9;
    return result;
}

/* In seconds. */
struct sample {
    double working;
    double total; /* from the submission to the answer */
};

static bool sample_by_device(struct run *run, const struct workload *workload, uint32_t units,
                             VkQueryPool stopwatch, struct sample *sample)
{
    if (!commands_begin(run))
        return false;
    record_stopwatch_start(run, stopwatch);
    workload->record(run, workload->context, units);
    record_stopwatch_stop(run, stopwatch);
    if (!commands_finish_timed(run, &sample->total))
        return false;
    /* A clock that misbehaves is no reason to fail a basic kernel. */
    if (stopwatch_read(run, stopwatch, &sample->working) != VK_SUCCESS ||
        !(sample->working > 0 && sample->working < sample->total))
        sample->working = sample->total;
    return true;
}

/* An empty submission shows how long one waits just now. */
static bool sample_by_host(struct run *run, const struct workload *workload, uint32_t units,
                           struct sample *sample)
{
    double waiting;
    if (!commands_begin(run) || !commands_finish_timed(run, &waiting) || !commands_begin(run))
        return false;
    workload->record(run, workload->context, units);
    if (!commands_finish_timed(run, &sample->total))
        return false;
    sample->working = sample->total - waiting;
    return true;
}

/* So that the work takes somewhat more than `seconds`. */
static uint32_t grown(const struct workload *workload, uint32_t units, struct sample sample,
                      double seconds)
{
    double growth = sample.working > 0 ? 1.5 * seconds / sample.working : GROWTH_LIMIT;
    double wanted = 1 + units * (growth < GROWTH_LIMIT ? growth : GROWTH_LIMIT);
    return wanted < workload->unit_limit ? (uint32_t)wanted : workload->unit_limit;
}

/* Work that had to wait has shared the card, with its caches and its power, even
 * where the device's clock leaves the wait itself out. */
bool timing_measure(struct run *run, const struct workload *workload, double *rate)
{
    *rate = 0;
    VkQueryPool stopwatch = VK_NULL_HANDLE;
    if (run->clock_proved && run->device->family->timestamp_bits && !stopwatch_new(run, &stopwatch))
        return false;
    uint32_t units = 1;
    int kept = 0, discarded = 0, steps = 0;
    while (kept < SAMPLE_COUNT && discarded < DISCARD_LIMIT) {
        struct sample sample;
        if (!(stopwatch ? sample_by_device(run, workload, units, stopwatch, &sample)
                        : sample_by_host(run, workload, units, &sample)))
            return false;
        double waiting = sample.total - sample.working;
        bool mostly_waited = waiting >= sample.working;
        double wanted = mostly_waited && waiting > sample_seconds ? waiting : sample_seconds;
        if (wanted > longest_sample_seconds)
            wanted = longest_sample_seconds;
        /* Whatever the clocks make of it, a slow answer may be the work's own doing. */
        bool may_grow = sample.total < 2 * longest_sample_seconds && units < workload->unit_limit;
        if (sample.working < wanted && may_grow && steps++ < GROWTH_STEP_LIMIT) {
            units = grown(workload, units, sample, wanted);
        } else if (mostly_waited) {
            discarded++;
        } else {
            kept++;
            if (units / sample.working > *rate)
                *rate = units / sample.working;
        }
    }
    return true;
}

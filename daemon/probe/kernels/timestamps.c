/* Timestamps around some work must advance, and by no more than the host's clock
 * did. There is no lower bound: on a busy card the work waits its turn unseen. */
#include "daemon/probe/kernels/kernel.h"

enum {
    WORK_SIZE = 4 << 20,
    WORK_ROUNDS = 4,
    STAMP_COUNT = 2,
};

/* How far a device's clock may run ahead: a factor, and seconds on top of it. */
static const double tolerance = 1.5;
static const double slack = 0.001;

static const struct withdrawal withdrawals[] = {
    {.name = "timestampComputeAndGraphics"},  {.name = "timestampPeriod"},
    {.name = "timestampValidBits"},           {.name = "timeDomains"},
    {.name = "VK_EXT_calibrated_timestamps"}, {.name = "VK_KHR_calibrated_timestamps"},
};

/* Both stamps are in one submission, since a device that sleeps may reset its counter. */
static bool take_stamps(struct run *run, uint64_t stamps[STAMP_COUNT], double *host_seconds)
{
    VkQueryPoolCreateInfo info = {.sType = VK_STRUCTURE_TYPE_QUERY_POOL_CREATE_INFO,
                                  .queryType = VK_QUERY_TYPE_TIMESTAMP,
                                  .queryCount = STAMP_COUNT};
    VkQueryPool pool = VK_NULL_HANDLE;
    struct gpu_buffer work;
    if (!CREATE(run, QueryPool, &info, &pool) ||
        !gpu_buffer_new(run, &work, WORK_SIZE, PLACE_DEVICE) || !commands_begin(run))
        return false;
    run->vk->CmdResetQueryPool(run->commands, pool, 0, STAMP_COUNT);
    run->vk->CmdWriteTimestamp(run->commands, VK_PIPELINE_STAGE_TOP_OF_PIPE_BIT, pool, 0);
    commands_barrier(run);
    for (int i = 0; i < WORK_ROUNDS; i++)
        record_poison(run, &work);
    run->vk->CmdWriteTimestamp(run->commands, VK_PIPELINE_STAGE_BOTTOM_OF_PIPE_BIT, pool, 1);

    double start = run_clock();
    if (!commands_finish(run) ||
        !CALL(run, GetQueryPoolResults, pool, 0, STAMP_COUNT, STAMP_COUNT * sizeof(*stamps), stamps,
              sizeof(*stamps), VK_QUERY_RESULT_64_BIT))
        return false;
    *host_seconds = run_clock() - start;
    return true;
}

static void test(struct run *run)
{
    uint32_t bits = run->offer->family.timestampValidBits;
    if (bits == 0) {
        run_skip(run, "the device does not offer timestamps on its main queue");
        return;
    }
    uint64_t stamps[STAMP_COUNT] = {POISON, POISON};
    double host_seconds = 0;
    if (!take_stamps(run, stamps, &host_seconds))
        return;
    uint64_t mask = bits < 64 ? (UINT64_C(1) << bits) - 1 : UINT64_MAX;
    double seconds = (double)((stamps[1] - stamps[0]) & mask) * run->limits->timestampPeriod / 1e9;
    double most = host_seconds * tolerance + slack;
    if (!(seconds > 0 && seconds <= most))
        run_fail(run, "the work took %.3g s by the device, expected above 0 and at most %.3g s",
                 seconds, most);
}

const struct kernel kernel_timestamps = {test, WITHDRAWS(withdrawals)};

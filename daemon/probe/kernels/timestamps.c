/* Timestamps around some work must advance, and by no more than the host's clock
 * did. There is no lower bound: on a busy card the work waits its turn unseen. */
#include "daemon/probe/kernels/engine/timing.h"
#include "daemon/probe/kernels/kernel.h"

enum {
    WORK_SIZE = 4 << 20,
    WORK_ROUNDS = 4,
};

/* How far a device's clock may run ahead: a factor, and seconds on top of it. */
static const double tolerance = 1.5;
static const double slack = 0.001;

static const struct withdrawal withdrawals[] = {
    {.name = "timestampComputeAndGraphics"},  {.name = "timestampPeriod"},
    {.name = "timestampValidBits"},           {.name = "timeDomains"},
    {.name = "VK_EXT_calibrated_timestamps"}, {.name = "VK_KHR_calibrated_timestamps"},
};

static void test(struct run *run)
{
    VkQueryPool stopwatch = VK_NULL_HANDLE;
    struct gpu_buffer work;
    if (!stopwatch_new(run, &stopwatch) || !gpu_buffer_new(run, &work, WORK_SIZE, PLACE_DEVICE) ||
        !commands_begin(run))
        return;
    record_stopwatch_start(run, stopwatch);
    for (int i = 0; i < WORK_ROUNDS; i++)
        record_poison(run, &work);
    record_stopwatch_stop(run, stopwatch);

    double host_seconds, seconds;
    if (!commands_finish_timed(run, &host_seconds) ||
        !run_check(run, stopwatch_read(run, stopwatch, &seconds), "vkGetQueryPoolResults"))
        return;
    double most = host_seconds * tolerance + slack;
    if (!(seconds > 0 && seconds <= most))
        run_fail(run, "the work took %.3g s by the device, expected above 0 and at most %.3g s",
                 seconds, most);
}

const struct kernel kernel_timestamps = {test, .queue = QUEUE_TIMES, WITHDRAWS(withdrawals)};

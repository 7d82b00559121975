/* A pattern and its complement through upload, a copy on the device, and readback. */
#include "daemon/probe/kernels/kernel.h"

enum {
    SIZE = 2 << 20,
    SEED = 1
};

static bool round_trip(struct run *run, const struct gpu_buffer *first,
                       const struct gpu_buffer *second, uint32_t seed)
{
    struct gpu_buffer upload, readback;
    if (!gpu_buffer_new_pattern(run, &upload, SIZE, seed) ||
        !gpu_buffer_new(run, &readback, SIZE, PLACE_READBACK) || !commands_begin(run))
        return false;
    record_copy(run, &upload, first);
    record_copy(run, first, second);
    record_copy(run, second, &readback);
    return commands_finish(run) && gpu_buffer_expect_pattern(run, &readback, seed, "memory");
}

static void test(struct run *run)
{
    struct gpu_buffer first, second;
    if (gpu_buffer_new(run, &first, SIZE, PLACE_DEVICE) &&
        gpu_buffer_new(run, &second, SIZE, PLACE_DEVICE) && round_trip(run, &first, &second, SEED))
        round_trip(run, &first, &second, ~(uint32_t)SEED);
}

const struct kernel kernel_memory = {.run = test};

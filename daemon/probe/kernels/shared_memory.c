/* Every word of maxComputeSharedMemorySize, in several workgroups at once. */
#include "daemon/probe/kernels/common/edge.h"

#include "shaders/shared_memory.comp.h"

enum {
    GROUP_COUNT = 4,
    SIZE_LIMIT = 2 << 20
};

static const struct withdrawal withdrawals[] = {{.name = "maxComputeSharedMemorySize"}};

static void test(struct run *run)
{
    uint32_t size = run->limits->maxComputeSharedMemorySize;
    if (!edge_is_testable(run, withdrawals[0].name, size, sizeof(uint32_t), SIZE_LIMIT))
        return;
    uint32_t share = size / sizeof(uint32_t);
    size_t count = (size_t)share * GROUP_COUNT;
    const uint32_t *values = pattern_new(run, count, 1);
    struct job job = {.shader = SHADER(shared_memory_comp),
                      .input = values,
                      .input_size = count * sizeof(*values),
                      .output_size = count * sizeof(*values),
                      .group_count = GROUP_COUNT,
                      .constants = {share},
                      .constant_count = 1};
    const uint32_t *found = compute_run(run, &job);
    const char *what = arena_printf(run->arena, "%u bytes of shared memory", size);
    for (size_t i = 0; found && i < count; i++) {
        size_t opposite = i / share * share + (share - 1 - i % share);
        if (!expect_word(run, what, i, found[i], values[opposite]))
            return;
    }
}

const struct kernel kernel_shared_memory = {test, WITHDRAWS(withdrawals)};

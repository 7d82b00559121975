/* Every word of maxComputeSharedMemorySize, both ways, on every compute unit. */
#include "daemon/probe/kernels/common/edge.h"
#include "daemon/probe/kernels/common/spread.h"

#include "shaders/shared_memory.comp.h"

enum {
    /* A unit holds only two or three workgroups of this size at once. */
    GROUP_COUNT = 1024,
    GROUP_SIZE = 128,
    ROUND_COUNT = 2,
    SIZE_LIMIT = 2 << 20
};

static const struct withdrawal withdrawals[] = {{.name = "maxComputeSharedMemorySize"}};

static void test(struct run *run)
{
    uint32_t size = run->limits->maxComputeSharedMemorySize;
    if (!edge_is_testable(run, withdrawals[0].name, size, sizeof(uint32_t), SIZE_LIMIT))
        return;
    uint32_t word_count = size / sizeof(uint32_t);
    uint32_t digests[GROUP_SIZE] = {0};
    for (int round = 0; round < ROUND_COUNT; round++) {
        for (uint32_t i = 0; i < word_count; i++)
            digests[i % GROUP_SIZE] =
                digest_add(digests[i % GROUP_SIZE], (word_count - 1 - i) * 0x85ebca6bU);
    }

    uint32_t group_count = spread_group_count(run, GROUP_COUNT);
    struct job job = {.shader = SHADER(shared_memory_comp),
                      .input = pattern_new(run, group_count, 1),
                      .input_size = group_count * sizeof(uint32_t),
                      .output_size = group_count * sizeof(digests),
                      .group_count = group_count,
                      .constants = {word_count},
                      .constant_count = 1};
    const uint32_t *found = compute_run(run, &job);
    const char *what = arena_printf(run->arena, "%u bytes of shared memory", size);
    if (found)
        expect_digests(run, what, found, group_count, GROUP_SIZE, digests, GROUP_SIZE);
}

const struct kernel kernel_shared_memory = {test, WITHDRAWS(withdrawals)};

/* Every word of maxPushConstantsSize. */
#include "daemon/probe/kernels/common/edge.h"

#include "shaders/push_constants.comp.h"

enum {
    SIZE_LIMIT = 64 << 10
};

static const struct withdrawal withdrawals[] = {{.name = "maxPushConstantsSize"}};

static void test(struct run *run)
{
    uint32_t size = run->limits->maxPushConstantsSize;
    if (!edge_is_testable(run, withdrawals[0].name, size, sizeof(uint32_t), SIZE_LIMIT))
        return;
    uint32_t count = size / sizeof(uint32_t);
    const uint32_t *values = pattern_new(run, count, 1);
    struct job job = {.shader = SHADER(push_constants_comp),
                      .output_size = count * sizeof(*values),
                      .group_count = count,
                      .constants = {count},
                      .constant_count = 1,
                      .push_constants = values,
                      .push_constant_size = count * sizeof(*values)};
    const uint32_t *found = compute_run(run, &job);
    const char *what = arena_printf(run->arena, "%u bytes of push constants", size);
    if (found)
        expect_words(run, what, found, values, count);
}

const struct kernel kernel_push_constants = {test, WITHDRAWS(withdrawals)};

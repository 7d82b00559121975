#include "daemon/probe/kernels/common/edge.h"

#include "shaders/workgroup.comp.h"

bool edge_is_testable(struct run *run, const char *limit, uint32_t value, uint32_t least,
                      uint32_t most)
{
    if (value >= least && value <= most)
        return true;
    return run_give_up(run, "%s is %u, and only %u to %u can be tested", limit, value, least, most);
}

bool edge_test_workgroup(struct run *run, uint32_t x, uint32_t y, uint32_t z)
{
    uint32_t count = x * y * z;
    const uint32_t *values = pattern_new(run, count, 1);
    struct job job = {.shader = SHADER(workgroup_comp),
                      .input = values,
                      .input_size = count * sizeof(*values),
                      .output_size = 2 * sizeof(*values) * count,
                      .constants = {x, y, z, count},
                      .constant_count = 4};
    const uint32_t *found = compute_run(run, &job);
    if (!found)
        return false;
    const char *what = arena_printf(run->arena, "workgroup of %u by %u by %u", x, y, z);
    for (uint32_t i = 0; i < count; i++) {
        if (!expect_word(run, what, i, found[i], values[count - 1 - i]))
            return false;
    }
    return true;
}

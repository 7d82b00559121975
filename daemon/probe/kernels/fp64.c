/* Double-precision arithmetic, on values that a float cannot hold. */
#include "daemon/probe/kernels/common/floating.h"

#include "shaders/fp64.comp.h"

enum {
    CASE_COUNT = 1024,
    GROUP_SIZE = 64,
    FACTOR_BOUND = 1 << 25,
};

static const struct withdrawal withdrawals[] = {
    {.name = "shaderFloat64"},
    {.name = "shaderBufferFloat64Atomics"},
    {.name = "shaderBufferFloat64AtomicAdd"},
    {.name = "shaderBufferFloat64AtomicMinMax"},
    {.name = "shaderSharedFloat64Atomics"},
    {.name = "shaderSharedFloat64AtomicAdd"},
    {.name = "shaderSharedFloat64AtomicMinMax"},
};

struct values {
    double items[FLOATING_OPERANDS];
};

/* A multiple of 1/1024. The product of two has 50 bits, so a sum of two products is exact. */
static double factor(uint32_t seed, uint32_t index)
{
    return pattern_signed(seed, index, FACTOR_BOUND) / 1024.0;
}

static void test(struct run *run)
{
    struct values *operands = ARENA_ARRAY(run->arena, struct values, CASE_COUNT);
    for (uint32_t i = 0; i < CASE_COUNT; i++) {
        operands[i] = (struct values){
            {factor(1, i) * factor(2, i), factor(3, i) * factor(4, i), factor(5, i), factor(6, i)}};
    }
    struct job job = {.shader = SHADER(fp64_comp),
                      .input = operands,
                      .input_size = CASE_COUNT * sizeof(*operands),
                      .output_size = CASE_COUNT * sizeof(*operands),
                      .group_count = CASE_COUNT / GROUP_SIZE};
    const struct values *results = compute_run(run, &job);
    for (size_t i = 0; results && i < CASE_COUNT; i++) {
        if (!floating_expect(run, i, operands[i].items, results[i].items))
            return;
    }
}

const struct kernel kernel_fp64 = {test, .needs = CAN_FP64, WITHDRAWS(withdrawals)};
